"""A vehicle-routing solver for clusters. The names in `__all__` are the whole public API."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from island_de.api import read_instance, solve
    from island_de.problem.building import build_instance
    from island_de.problem.checker import check
    from island_de.problem.errors import InputError, RunError, StoppedError
    from island_de.problem.instance import Instance
    from island_de.results.reader import load
    from island_de.results.records import InstanceResults, Run, Study

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "Instance",
    "InstanceResults",
    "Run",
    "RunError",
    "StoppedError",
    "Study",
    "build_instance",
    "check",
    "load",
    "read_instance",
    "solve",
]

_HOMES = {
    "api": ("read_instance", "solve"),
    "problem.building": ("build_instance",),
    "problem.checker": ("check",),
    "problem.errors": ("InputError", "RunError", "StoppedError"),
    "problem.instance": ("Instance",),
    "results.reader": ("load",),
    "results.records": ("InstanceResults", "Run", "Study"),
}


def __getattr__(name: str) -> Any:
    """Imports on first use, so that `island-de --help` need not wait for numpy."""
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"island_de.{module}"), name)
    raise AttributeError(f"module 'island_de' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
