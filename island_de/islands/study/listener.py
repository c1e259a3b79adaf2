"""How rank 0 tells a display, or a caller's function, what is happening."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from island_de.evolution.settings import Settings
from island_de.problem.checking.checker import Verdict, check
from island_de.problem.model.days import vehicles_used
from island_de.problem.model.instance import Instance, Routes
from island_de.problem.wording import routing_summary
from island_de.results.records import Run


@dataclass(frozen=True, eq=False, repr=False)
class Improvement:
    """A run's new best feasible routing. It is measured only if somebody asks."""

    instance: Instance
    run: int
    seconds: float
    """Since the run was started or resumed."""
    fitness: float
    _vehicle_cost: float
    _routes: Callable[[], Routes]

    @cached_property
    def routes(self) -> Routes:
        return self._routes()

    @cached_property
    def _verdict(self) -> Verdict:
        return check(self.instance, self.routes)

    @cached_property
    def distance(self) -> float:
        if self.instance.has_costs:
            return self._verdict.distance
        # The search waits for this, and the checker takes ten seconds for a million stops.
        path = np.concatenate([[0], *([*route, 0] for route in self.routes)])
        return math.fsum(self.instance.distances.between(path[:-1], path[1:]))

    @property
    def _routing_cost(self) -> float:
        return self._verdict.cost if self.instance.has_costs else self.distance

    @property
    def cost(self) -> float:
        return self._routing_cost + self._vehicle_cost * len(self.routes)

    @property
    def gap(self) -> float | None:
        return self.instance.gap(
            self._verdict.measure if self.instance.balance else self._routing_cost, vehicles_used(self.routes)
        )

    def describe(self) -> str:
        unvisited = self.instance.stops - sum(map(len, self.routes))
        longest = self._verdict.longest_day if self.instance.balance else math.nan
        return routing_summary(self.distance, self.cost, len(self.routes), unvisited, self.gap, longest)

    def __repr__(self) -> str:
        return f"<Improvement in run {self.run} after {self.seconds:.1f} s: {self.describe()}>"


class Listener:
    """Shows nothing, but passes each new best on to the callback, if there is one."""

    news_seconds = math.inf
    """How often it would like to hear of a better routing."""
    callback: Callable[[Improvement], object] | None = None
    callback_error: Exception | None = None
    unshown: tuple[str, ...] = ()
    """Warnings on the settings."""

    def began(self, instances: list[Instance], settings: Settings, ranks: int, finished_runs: int) -> None: ...

    def note(self, text: str) -> None: ...

    def warn(self, text: str) -> None:
        self.unshown += (text,)

    def resumed(self, instance: Instance, run: int, share: float) -> None:
        self.note(f"{instance.name}: resuming run {run} from its checkpoint at {100 * share:.0f} %")

    def compiling(self, seconds: float) -> None: ...

    def progressed(self, runs: float) -> None:
        """Finished runs, plus the shares of those under way."""

    def improved(self, best: Improvement) -> bool:
        """Returns whether the run is to end."""
        try:
            return bool(self.callback and (self.callback_error or self.callback(best)))
        except Exception as error:
            self.callback_error = error
            raise

    def saved(self, instance: Instance, run: Run) -> None:
        """Called only once the run is safely in the result file."""
