"""What every rank does: evolve its islands of each run that it is given."""

import functools
import time
from collections import deque
from collections.abc import Callable

from island_de.evolution.factory import make_island
from island_de.evolution.island import Budget, State
from island_de.evolution.settings import Settings
from island_de.islands.host import Host, is_final
from island_de.islands.messages import Assign, Dismiss, Failed, Interrupted, Leaving, Pause, Progress, Report
from island_de.islands.placement import hosted
from island_de.islands.ring import Ring
from island_de.islands.world import Patience, World
from island_de.problem.errors import describe_failure
from island_de.problem.instance import Instance, Routes
from island_de.search.model import Model

# Rank 0 hears of progress about this often a second, however many teams there are.
_PROGRESS_MESSAGES_A_SECOND = 40


class Worker:
    def __init__(
        self,
        world: World,
        instances: list[Instance],
        settings: Settings,
        start: Routes | None,
        coordinate: Callable[[list[tuple[int, object]]], None],
    ) -> None:
        """`coordinate` is given every message that is no order, and is called often."""
        self._world, self._instances, self._settings, self._start = world, instances, settings, start
        self._coordinate = coordinate
        self._orders: deque[Assign | Pause | Dismiss] = deque()
        self._prepared = functools.lru_cache(maxsize=1)(self._prepare)
        self._signalled = self._signal_passed_on = False

    def interrupt(self) -> None:
        self._signalled = True

    def serve(self) -> None:
        while True:
            self._wait_until(lambda: self._orders)
            order = self._orders.popleft()
            if isinstance(order, Dismiss):
                self._world.send(0, Leaving())
                return
            if isinstance(order, Assign):
                self._take_part(order)

    def _listen(self, ring: Ring | None) -> None:
        if self._signalled and not self._signal_passed_on:
            self._signal_passed_on = True
            self._world.send(0, Interrupted())
        if ring is not None:
            ring.collect()
        news = []
        for source, message in self._world.receive():
            if isinstance(message, Assign | Pause | Dismiss):
                self._orders.append(message)
            else:
                news.append((source, message))
        self._coordinate(news)

    def _wait_until(self, done: Callable[[], object], ring: Ring | None = None) -> None:
        patience = Patience()
        self._listen(ring)
        while not done():
            patience.nap()
            self._listen(ring)

    def _prepare(self, index: int) -> tuple[Model, Settings]:
        instance = self._instances[index]
        return Model(instance), self._settings.for_instance(instance)

    def _take_part(self, order: Assign) -> None:
        ring = Ring(self._world, order.team, hosted(order.team, self._world.rank, self._settings.islands))
        ending: Report | Failed | None
        try:
            ending = self._evolve(order, ring)
        except Exception as error:
            ending = Failed(order.task, describe_failure(error, self._world.rank))
        ring.close()
        if ending is not None:
            self._world.send(0, ending)
        # Once the ring is drained, no migrant of this run can stray into the next.
        self._wait_until(ring.is_drained, ring)

    def _evolve(self, order: Assign, ring: Ring) -> Report | None:
        """The results, or None if the run was stopped."""
        model, settings = self._prepared(order.task[0])
        final = {index: state for index, state in order.saved.items() if is_final(state)}
        spent = max((state["clock"][0] for state in order.saved.values()), default=0.0)
        budget = Budget(settings.generations, settings.time_limit, time.monotonic() - spent, len(ring.inboxes))
        hosts = {}
        for index in sorted(ring.inboxes.keys() - final.keys()):
            hosts[index] = Host(make_island(model, settings, order.task[1], index, self._start), index, settings, ring)
            if index in order.saved:
                hosts[index].restore(order.saved[index])

        def states() -> dict[int, State]:
            return final | {index: host.state() for index, host in hosts.items()}

        waiting, stalled, patience, next_news = deque(hosts.values()), 0, Patience(), 0.0
        while waiting:
            host = waiting.popleft()
            stalled = 0 if host.step(budget) else stalled + 1
            waiting.extend([] if host.finished else [host])
            if not stalled:
                patience.reset()
            elif stalled % len(waiting) == 0:
                patience.nap()
            if self._world.rank == order.team[0] and time.monotonic() > next_news:
                next_news = time.monotonic() + max(
                    0.25, self._world.size / len(order.team) / _PROGRESS_MESSAGES_A_SECOND
                )
                self._world.send(0, Progress(order.task, budget.progress(host.island.generation)))
            self._listen(ring)
            if self._orders and isinstance(pause := self._orders[0], Pause):
                self._orders.popleft()
                if pause.task == order.task:
                    ring.pause()
                    self._wait_until(ring.is_quiet, ring)
                    self._world.send(0, Report(order.task, states(), final=False))
                    if pause.stop:
                        return None
        return Report(order.task, states(), final=True)
