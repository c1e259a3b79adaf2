"""What a plug-in is, as its author sees it."""

import functools
import hashlib
import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

from island_de.problem.errors import InputError
from island_de.problem.model.instance import Instance, Routes

OPERATORS = ("mutation", "crossover", "decoder", "dimension", "fitness")
PARTS = (*OPERATORS, "topology", "island")


class Problem(NamedTuple):
    """An instance as read-only arrays, which compiled code can use. Node 0 is the depot."""

    stops: int
    distances: np.ndarray
    """From row to column. A missing road is longer than any routing without one."""
    delivery: np.ndarray
    pickup: np.ndarray
    capacity: float
    vehicles: int
    """The most routes that are allowed."""


class Island(Protocol):
    """A search method of your own. Each island of each run is one such object."""

    evaluations: int
    """How many routings it has tried so far."""

    def evolve(self) -> None:
        """Does one generation."""

    def best(self) -> Routes:
        """Its best routing at present, as lists of stops."""

    def emigrants(self, count: int) -> list[np.ndarray]:
        """Up to so many vectors of numbers, which mean whatever its `admit` takes them to mean."""

    def admit(self, migrants: list[np.ndarray]) -> int:
        """Takes in other islands' emigrants, and returns how many it accepted."""

    def state(self) -> Mapping[str, np.ndarray]:
        """All that it needs to go on from a checkpoint, as arrays of numbers."""

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        """Goes on from there. It is called on a newly made island."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Plugin:
    """Your own parts of a search, for `solve`. Each is a plain function or a numba one; see docs/plugins.md."""

    name: str = "plugin"
    mutation: Callable[[np.ndarray, np.ndarray, int, float, np.random.Generator], np.ndarray] | None = None
    """(keys, fitness, target, scale, rng), to the mutant."""
    crossover: Callable[[np.ndarray, np.ndarray, float, np.random.Generator], np.ndarray] | None = None
    """(target, mutant, rate, rng), to the trial."""
    decoder: Callable[[np.ndarray, Problem], np.ndarray] | None = None
    """(keys, problem), to the stops in visiting order, with a 0 between routes."""
    dimension: Callable[[Problem], int] | None = None
    """(problem), to the number of keys that the decoder takes. By default it is that of the stops."""
    fitness: Callable[[np.ndarray, float, float, Problem], float] | None = None
    """(tour, distance, excess, problem), to the number that is minimised."""
    topology: Callable[[int, int], Iterable[int]] | None = None
    """(island, islands), to the islands that it sends migrants to."""
    island: Callable[[Instance, int, np.random.Generator], Island] | None = None
    """(instance, index, rng), to a new island."""
    _source: bytes = field(default=b"", repr=False)

    def __post_init__(self) -> None:
        if not (isinstance(self.name, str) and self.name):
            raise InputError(f"a plug-in's name must be text, not {self.name!r}")
        if not self.parts:
            raise InputError(f"the plug-in {self.name} defines none of {', '.join(PARTS)}")
        for name, part in self.parts.items():
            if not callable(part):
                raise InputError(f"the {name} of the plug-in {self.name} must be a function, not {type(part).__name__}")
        if self.dimension and not self.decoder:
            raise InputError(f"the plug-in {self.name} has a dimension, but no decoder that it could be for")
        if self.island and (operators := [name for name in OPERATORS if name in self.parts]):
            raise InputError(f"the plug-in {self.name} has an island of its own, so its {operators[0]} would go unused")

    @property
    def parts(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in PARTS if getattr(self, name) is not None}

    @functools.cached_property
    def source_hash(self) -> str:
        """SHA-256 of its module's file, or else of its functions' sources."""
        sources = "".join(f"{name}: {_source_of(part)}" for name, part in self.parts.items() if not self._source)
        return hashlib.sha256(self._source or sources.encode(errors="replace")).hexdigest()


def _source_of(part: Any) -> str:
    """A function typed at a prompt has only its bytecode."""
    if isinstance(part, functools.partial):
        return _source_of(part.func)
    part = getattr(part, "py_func", part)
    try:
        return inspect.getsource(part if inspect.isroutine(part) or inspect.isclass(part) else type(part))
    except (OSError, TypeError):
        if (code := getattr(part, "__code__", None)) is None:
            return str(getattr(part, "__qualname__", type(part).__qualname__))
        return repr((code.co_code, code.co_names, [each for each in code.co_consts if not inspect.iscode(each)]))
