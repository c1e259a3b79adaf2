"""A vehicle-routing solver for clusters. The names in `__all__` are the whole public API."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from island_de.api.keys import decode_keys, evaluate_keys
    from island_de.api.reading import check, read_instance, read_solution
    from island_de.api.showing import export, plot, report, scaling
    from island_de.api.solving import plan, solve
    from island_de.evolution.plugins.plugin import Island, Plugin, Problem
    from island_de.formats.benchmarks.solution import Solution
    from island_de.islands.study.listener import Improvement
    from island_de.problem.building.arrays import build_instance
    from island_de.problem.checking.checker import Verdict
    from island_de.problem.errors import InputError, RunError, StoppedError
    from island_de.problem.model.instance import Instance
    from island_de.results.reader import load
    from island_de.results.records import InstanceResults, Run, Study

__version__ = "0.1.0"
__all__ = [
    "Improvement",
    "InputError",
    "Instance",
    "InstanceResults",
    "Island",
    "Plugin",
    "Problem",
    "Run",
    "RunError",
    "Solution",
    "StoppedError",
    "Study",
    "Verdict",
    "build_instance",
    "check",
    "decode_keys",
    "evaluate_keys",
    "export",
    "load",
    "plan",
    "plot",
    "read_instance",
    "read_solution",
    "report",
    "scaling",
    "solve",
]

_HOMES = {
    "api.keys": ("decode_keys", "evaluate_keys"),
    "api.reading": ("check", "read_instance", "read_solution"),
    "api.showing": ("export", "plot", "report", "scaling"),
    "api.solving": ("plan", "solve"),
    "evolution.plugins.plugin": ("Island", "Plugin", "Problem"),
    "formats.benchmarks.solution": ("Solution",),
    "islands.study.listener": ("Improvement",),
    "problem.building.arrays": ("build_instance",),
    "problem.checking.checker": ("Verdict",),
    "problem.errors": ("InputError", "RunError", "StoppedError"),
    "problem.model.instance": ("Instance",),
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
