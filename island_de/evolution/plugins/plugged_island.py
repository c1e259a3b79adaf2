"""The classic DE with some of its operators from a plug-in."""

import functools
import numbers
from collections.abc import Callable
from typing import Any

import numpy as np

from island_de.evolution.classic.island import ClassicIsland
from island_de.evolution.island import State, random_source
from island_de.evolution.plugins.blame import MisfitError, blaming
from island_de.evolution.plugins.loops import RECORDS, STEPS, Views, make_loop
from island_de.evolution.plugins.plugin import Plugin, Problem
from island_de.evolution.plugins.random_state import restore_state, state_of
from island_de.evolution.settings import MOST_KEYS, MOST_POPULATION_KEYS, Settings
from island_de.problem.errors import RunError
from island_de.problem.model.instance import Instance, Routes
from island_de.search.compiling import run_time
from island_de.search.model import Model

# Such a matrix takes 800 MB on each rank.
_MOST_TABULATED_STOPS = 10_000


class PluggedIsland(ClassicIsland):
    def __init__(
        self,
        model: Model,
        settings: Settings,
        run: int,
        index: int,
        start: Routes | None,
        plugin: Plugin,
        problem: Problem,
    ) -> None:
        self._plugin, self._arrays, self._rng = plugin, problem, random_source(settings.seed, run, index, 0)
        super().__init__(model, settings, run, index, start)

    def _count_keys(self) -> int:
        if self._plugin.dimension is None:
            return super()._count_keys()
        with blaming(self._plugin.name, "dimension"):
            keys, most = self._plugin.dimension(self._arrays), min(MOST_KEYS, MOST_POPULATION_KEYS // self._size)
            if not (isinstance(keys, numbers.Integral) and 0 < keys <= most):
                raise MisfitError(f"must return a whole number from 1 to {most:,}, not {keys!r}")
        return int(keys)

    @functools.cached_property
    def _views(self) -> Views:
        shown = map(_read_only, (self.population.keys, self._scores[:, 0], self.strategy.mutant))
        keys, fitness, mutant = shown
        return Views(np.zeros(1, np.int64), np.zeros(2 * self._stops, np.int32), keys, fitness, mutant, self._arrays)

    @functools.cached_property
    def _loop(self) -> Callable[..., int]:
        """It is compiled if every operator is. Each is first tried from Python, where a fault is easier to tell."""
        operators = {step: part for step, part in self._plugin.parts.items() if step in STEPS}
        if not all(map(run_time.is_compiled, operators.values())):
            return _plain_loop(self._plugin)
        self._try_operators()
        with blaming(self._plugin.name, " or ".join(operators)):
            return run_time.specialised(_loop_to_compile(self._plugin), RECORDS, self._arguments(0, 0, 0))

    def _try_operators(self) -> None:
        views, rng = self._views, random_source(0)
        members, tour = views.keys[: self._size], np.append(np.arange(1, self._stops + 1), 0).astype(np.int32)
        arguments = {
            "mutation": (members, _read_only(np.zeros((self._size, 2))[:, 0]), 0, 0.5, rng),
            "crossover": (members[0], members[1], 0.5, rng),
            "decoder": (members[0], views.problem),
            "fitness": (tour, 1.0, 1.0, views.problem),
        }
        for step, operator in _operators_of(self._plugin).items():
            with blaming(self._plugin.name, step):
                _checked(step, operator)(*arguments[step])

    def _arguments(self, first: int, end: int, generations: int) -> tuple[Any, ...]:
        return *self._problem, self.strategy, self._views, self._rng, first, end, generations, self.evaluations

    def _run(self, first: int, end: int, generations: int) -> int:
        loop = self._loop
        with blaming(self._plugin.name, lambda: STEPS[self._views.step[0]]):
            return loop(*self._arguments(first, end, generations))

    def _evaluate(self, first: int, end: int) -> None:
        self._run(first, end, 0)

    def _evolve(self, generations: int) -> int:
        return self._run(0, 0, generations)

    def state(self) -> State:
        return super().state() | {"generator": state_of(self._rng)}

    def restore(self, state: State) -> None:
        restore_state(self._rng, state["generator"])
        super().restore(state)


@functools.lru_cache(8)
def _operators_of(plugin: Plugin) -> dict[str, Any]:
    return {step: run_time.bounds_checked(part) for step, part in plugin.parts.items() if step in STEPS}


@functools.lru_cache(8)
def _loop_to_compile(plugin: Plugin) -> Callable[..., int]:
    return make_loop(_operators_of(plugin), run_time.compiled)


def _plain_loop(plugin: Plugin) -> Callable[..., int]:
    return make_loop({step: _checked(step, part) for step, part in _operators_of(plugin).items()}, lambda each: each)


def _checked(step: str, operator: Callable[..., Any]) -> Callable[..., Any]:
    dimensions, kinds, wanted = {
        "fitness": (0, "fiu", "a number"),
        "decoder": (1, "iu", "one row of whole numbers"),
    }.get(step, (1, "fiu", "one row of numbers"))

    def checked(*arguments: Any) -> Any:
        result = operator(*arguments)
        is_ragged = isinstance(result, list | tuple) and not all(np.isscalar(each) for each in result)
        if is_ragged or (array := np.asarray(result)).ndim != dimensions or array.dtype.kind not in kinds:
            shape = f" of {result.dtype} with the shape {result.shape}" if isinstance(result, np.ndarray) else ""
            raise MisfitError(f"must return {wanted}, not {type(result).__name__}{shape}")
        return result

    return checked


def _read_only(array: np.ndarray) -> np.ndarray:
    view = array.view()
    view.flags.writeable = False
    return view


def problem_of(instance: Instance, model: Model, plugin: Plugin) -> Problem:
    """Only a decoder and a fitness are shown it, so otherwise it has no distances."""
    nodes = np.arange(instance.nodes if plugin.decoder or plugin.fitness else 0)
    if len(nodes) > _MOST_TABULATED_STOPS + 1:
        raise RunError(
            f"a plug-in's decoder or fitness gets all distances, which {instance.stops:,} stops are too many for"
        )
    distances = np.empty((len(nodes), len(nodes)))
    for node in nodes:
        distances[node] = np.minimum(instance.distances.between(node, nodes), model.metric.missing)
    delivery, pickup = (_read_only(np.array(amounts, float)) for amounts in (instance.delivery, instance.pickup))
    return Problem(
        int(model.stops),
        _read_only(distances),
        delivery,
        pickup,
        instance.fleet.largest_capacity(0),
        int(model.max_trips),
    )
