"""Names a stop that no route can reach, for want of roads or within the limits on length and time."""

import functools
import math
from collections.abc import Callable

import numpy as np

from island_de.problem.checking.length import is_too_far, overrun
from island_de.problem.errors import InputError
from island_de.problem.model.instance import Instance, exceeds
from island_de.problem.model.timing import Timing
from island_de.problem.wording import apart, counted


def require_each_stop_in_reach(instance: Instance) -> None:
    if instance.limits_length or instance.timetable or instance.distances.missing_roads:
        _require_roads(instance)
    if timing := instance.times:
        _require_time(instance, timing)


def _require_roads(instance: Instance) -> None:
    distances = instance.distances
    out, back = shortest_ways(distances.between, np.zeros(instance.nodes), distances.matrix is not None, 0)
    _refuse(instance, np.isinf(out), "cannot be reached", "no road leads to it from the depot, even by other stops")
    _refuse(instance, np.isinf(back), "cannot be left", "no road leads back to the depot, even by other stops")
    if instance.distances.missing_roads:
        _require_no_dead_end(instance)
    badness = (out + back + instance.service) * is_too_far(instance, out + back, np.arange(instance.nodes))
    if text := overrun(instance, (out + back)[worst := 1 + int(badness[1:].argmax())], [worst]):
        _refuse(instance, badness, "cannot be served even alone", f"the shortest route to it {text}")
    if (timetable := instance.timetable) and not instance.times:
        minutes = timetable.minutes(out + back, 1)
        longest, limit = apart(minutes.max(), timetable.horizon)
        cause = f"the shortest route to it takes {longest} minutes, beyond the horizon of {limit}"
        _refuse(instance, minutes * exceeds(minutes, timetable.horizon), "cannot be served even alone", cause)


def _require_time(instance: Instance, timing: Timing) -> None:
    service, travel = (
        timing.time_at(np.arange(instance.nodes)),
        functools.partial(timing.travel, instance.distances),
    )
    out, back = shortest_ways(travel, service, (timing.durations or instance.distances).matrix is not None, 0)
    arrivals, moment = timing.earliest[0] + out, timing.moment
    late = np.where(exceeds(arrivals, timing.latest), arrivals - timing.latest, 0)
    there, closing = moment(arrivals[late.argmax()]), moment(timing.latest[late.argmax()])
    cause = f"a vehicle gets there at {there} at the earliest, but it closes at {closing}"
    _refuse(instance, late, "cannot be reached in time", cause)
    returns = np.maximum(arrivals, timing.earliest) + service + back
    home, closing = moment(returns[1:].max()), moment(timing.latest[0])
    cause = f"a vehicle is back at {home} at the earliest, but the depot closes at {closing}"
    _refuse(instance, returns * exceeds(returns, timing.latest[0]), "cannot be served in time", cause)
    durations, limit = out + service + back, instance.longest_duration
    if limit < math.inf:
        cause = (
            f"the quickest route to it takes {timing.span(durations.max())}, beyond the limit of {timing.span(limit)}"
        )
        _refuse(instance, durations * exceeds(durations, limit), "cannot be served even alone", cause)


def _refuse(instance: Instance, badness: np.ndarray, fault: str, cause: str) -> None:
    """Names the worst stop, unless all have a badness of 0."""
    if count := int(np.count_nonzero(badness[1:])):
        others = f" ({counted(count - 1, 'other stop')} too)" if count > 1 else ""
        raise InputError(f"{instance.label(1 + int(badness[1:].argmax()))} {fault}{others}: {cause}")


def _require_no_dead_end(instance: Instance) -> None:
    assert instance.distances.matrix is not None
    locations = instance.distances.location_of(np.arange(instance.nodes))
    roads = np.isfinite(instance.distances.matrix)[locations][:, locations]
    np.fill_diagonal(roads, False)
    linked = roads | roads.T
    cause = "all its roads join it to one other stop, which a route would have to visit twice"
    _refuse(instance, (linked.sum(axis=1) == 1) & ~linked[0], "is a dead end", cause)


def shortest_ways(
    between: Callable[..., np.ndarray], delays: np.ndarray, is_matrix: bool, *depots: int
) -> tuple[np.ndarray, np.ndarray]:
    """From and to the nearest depot. In a matrix the way through other stops may be shorter than the direct one."""
    nodes, sources = np.arange(len(delays)), np.array(depots)[:, None]
    out, back = between(sources, nodes).min(axis=0), between(nodes, sources).min(axis=0)
    if is_matrix:
        for ways, outward in ((out, True), (back, False)):
            unsettled = np.ones(len(nodes), bool)
            for _ in nodes:
                node = np.argmin(np.where(unsettled, ways, np.inf))
                unsettled[node] = False
                onward = between(node, nodes) if outward else between(nodes, node)
                np.minimum(ways, ways[node] + delays[node] + onward, out=ways)
    return out, back
