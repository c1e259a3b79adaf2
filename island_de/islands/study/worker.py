"""What every rank does: follow the coordinator's orders, and take its part in each run that it is given."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator

from island_de.evolution.factory import Plugging
from island_de.evolution.island import State
from island_de.evolution.plugins.plugin import Plugin
from island_de.evolution.settings import Settings
from island_de.islands.mpi.world import Patience, World
from island_de.islands.study.messages import (
    Abandon,
    Assign,
    Dismiss,
    EndBy,
    Failed,
    Finish,
    Improved,
    Interrupted,
    Leaving,
    Pause,
    Paused,
    Progress,
    Reached,
    Report,
    Restore,
    Saved,
)
from island_de.islands.study.part import Part
from island_de.islands.study.post import Post
from island_de.islands.study.signals import Signals
from island_de.islands.study.topology import make_topology
from island_de.islands.study.usage import EXCHANGE, OTHER, WAIT
from island_de.problem.errors import describe_failure
from island_de.problem.model.instance import Instance, Routes
from island_de.results.checkpoint import Task
from island_de.search.assignment import marked_tour
from island_de.search.model import Model

# Rank 0 hears of progress about this often a second, however many teams there are.
_PROGRESS_MESSAGES_A_SECOND = 40
# And of better routings at most so often, from all ranks together, and with at most so many stops in all.
_ROUTINGS_A_SECOND, _STOPS_A_SECOND = 1000, 50_000

Order = Assign | Restore | Pause | Finish | Dismiss


class _Abandoned(Exception):
    """Ends whatever this rank is doing or waiting for in a run that has failed elsewhere."""


class Worker:
    def __init__(
        self,
        world: World,
        instances: list[Instance],
        settings: Settings,
        start: Routes | None,
        plugin: Plugin | None,
        coordinate: Callable[[list[tuple[int, object]]], None],
        signals: Signals,
    ) -> None:
        """`coordinate` is given every message that is no order, and is called often."""
        self._world, self._instances, self._settings, self._start = world, instances, settings, start
        self._plugin, self._coordinate, self._signals = plugin, coordinate, signals
        self._orders: deque[Order] = deque()
        self._abandoned: Task | None = None
        self._end: EndBy | None = None
        self._models: dict[int, tuple[Model, Plugging | None]] = {}
        self._signal_passed_on = False

    def serve(self) -> None:
        while not isinstance(order := self._next_order(None), Dismiss):
            if isinstance(order, Assign):
                self._take_part(order)
        self._world.send(0, Leaving())

    def _take_orders(self) -> None:
        if self._signals.received and not self._signal_passed_on:
            self._signal_passed_on = True
            self._world.send(0, Interrupted())
        news = []
        for source, message in self._world.orders.receive():
            if isinstance(message, Abandon):
                self._abandoned = message.task
            elif isinstance(message, EndBy):
                self._end = message
            elif isinstance(message, Order):
                self._orders.append(message)
            else:
                news.append((source, message))
        self._coordinate(news)

    def _listen(self, post: Post | None) -> None:
        self._take_orders()
        if post is not None:
            self._collect(post)

    def _collect(self, post: Post) -> None:
        if post.task == self._abandoned:
            raise _Abandoned
        post.collect()

    def _wait_until(self, done: Callable[[], object], post: Post | None) -> None:
        patience = Patience()
        self._listen(post)
        while not done():
            patience.nap()
            self._listen(post)

    def _next_order(self, post: Post | None) -> Order:
        if not self._orders:
            self._wait_until(lambda: self._orders, post)
        return self._orders.popleft()

    def _prepared(self, index: int) -> tuple[Model, Plugging | None]:
        """Only the latest instance's model is kept."""
        if index not in self._models:
            self._models.clear()
            model = Model(instance := self._instances[index], self._settings.vehicle_cost)
            self._models[index] = model, Plugging(self._plugin, instance, model) if self._plugin else None
        return self._models[index]

    def _take_part(self, order: Assign) -> None:
        index, run = order.task
        try:
            topology = make_topology(self._settings.topology, self._settings.islands, self._plugin)
            post, instance = Post(self._world, order.task, order.team, topology), self._instances[index]
            model, plugging = self._prepared(index)
            saved = self._saved_states(post) if order.resumed else None
            start = None if self._start is None else marked_tour(instance, self._start)
            part = Part(model, self._settings.for_instance(instance), run, start, post, saved, plugging)
            pace = self._world.size * max(1 / _ROUTINGS_A_SECOND, model.stops / _STOPS_A_SECOND)
            self._evolve(part, post, max(pace, order.news_seconds))
        except _Abandoned:
            pass
        except Exception as error:
            self._world.send(0, Failed(order.task, describe_failure(error, self._world.rank)))

    def _saved_states(self, post: Post) -> Iterator[tuple[int, State]]:
        for _ in post.inboxes:
            if not isinstance(order := self._next_order(post), Restore):
                self._orders.appendleft(order)
                raise _Abandoned
            yield order.island, order.state

    def _evolve(self, part: Part, post: Post, news_seconds: float) -> None:
        patience, next_news, next_routing = Patience(), 0.0, 0.0 if news_seconds < math.inf else math.inf
        has_worked, known_end = True, math.inf
        while not part.is_finished:
            if time.monotonic() > next_routing and (best := part.new_best()):
                next_routing = time.monotonic() + news_seconds
                self._world.send(0, Improved(post.task, *best))
            has_worked = self._work_or_wait(part, post, patience, OTHER if has_worked else WAIT)
            if self._world.rank == post.team[0] and time.monotonic() > next_news:
                teams = self._world.size / len(post.team)
                next_news = time.monotonic() + max(0.25, teams / _PROGRESS_MESSAGES_A_SECOND)
                self._world.send(0, Progress(post.task, part.progress))
            self._take_orders()
            known_end = self._agree_on_end(part, post, known_end)
            with post.meter.on(EXCHANGE if has_worked else WAIT):
                self._collect(post)
            if self._orders and isinstance(order := self._orders[0], Pause | Finish):
                self._orders.popleft()
                if order.task == post.task:
                    if isinstance(order, Finish):
                        part.record()
                        break
                    self._hand_in_states(part, post)
                    if order.stop:
                        return
        self._agree_on_end(part, post, known_end)
        post.mark(final=True)
        self._world.send(0, Report(post.task, part.results()))

    def _agree_on_end(self, part: Part, post: Post, known: float) -> float:
        """`known` is the last generation as far as rank 0 has been told. Returns it anew."""
        if self._end and self._end.task == post.task:
            part.end_by(known := min(known, self._end.generation))
        if part.last_generation < known:
            self._world.send(0, Reached(post.task, part.last_generation))
        return part.last_generation

    def _work_or_wait(self, part: Part, post: Post, patience: Patience, activity: int) -> bool:
        """`activity` gets the time that the step does not claim for itself."""
        with post.meter.on(activity):
            has_worked = part.step()
        if has_worked:
            patience.reset()
        else:
            with post.meter.on(WAIT):
                patience.nap()
        return has_worked

    def _hand_in_states(self, part: Part, post: Post) -> None:
        part.come_to_rest(lambda done: self._wait_until(done, post))
        for island, state in part.states():
            self._world.send(0, Saved(post.task, island, state))
            self._wait_until(self._world.orders.has_room, post)
        self._world.send(0, Paused(post.task, part.results()))
        post.go_on()
