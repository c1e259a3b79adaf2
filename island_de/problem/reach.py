"""Names a stop that no route can reach, for want of roads or within the limits on length and time."""

import numpy as np

from island_de.problem.checker import exceeds
from island_de.problem.errors import InputError
from island_de.problem.instance import Instance
from island_de.problem.wording import apart, counted


def require_each_stop_in_reach(instance: Instance) -> None:
    if instance.max_length is None and instance.timetable is None and not instance.distances.missing_roads:
        return
    out, back = _shortest_ways(instance)
    _refuse(instance, np.isinf(out), "cannot be reached", "no road leads to it from the depot, even by other stops")
    _refuse(instance, np.isinf(back), "cannot be left", "no road leads back to the depot, even by other stops")
    if instance.distances.missing_roads:
        _require_no_dead_end(instance)
    if instance.max_length is not None:
        length = out + back + instance.service
        longest, limit = apart(length.max(), instance.max_length)
        cause = f"the shortest route to it is {longest} long, service included, above the limit of {limit}"
        _refuse(instance, length * exceeds(length, instance.max_length), "cannot be served even alone", cause)
    if timetable := instance.timetable:
        minutes = timetable.minutes(out + back, 1)
        longest, limit = apart(minutes.max(), timetable.horizon)
        cause = f"the shortest route to it takes {longest} minutes, beyond the horizon of {limit}"
        _refuse(instance, minutes * exceeds(minutes, timetable.horizon), "cannot be served even alone", cause)


def _refuse(instance: Instance, badness: np.ndarray, fault: str, cause: str) -> None:
    """Names the worst stop, unless all have a badness of 0."""
    if count := int(np.count_nonzero(badness[1:])):
        others = f" ({counted(count - 1, 'other stop')} too)" if count > 1 else ""
        raise InputError(f"{instance.label(1 + int(badness[1:].argmax()))} {fault}{others}: {cause}")


def _require_no_dead_end(instance: Instance) -> None:
    assert instance.distances.matrix is not None
    roads = np.isfinite(instance.distances.matrix)
    np.fill_diagonal(roads, False)
    linked = roads | roads.T
    cause = "all its roads join it to one other stop, which a route would have to visit twice"
    _refuse(instance, (linked.sum(axis=1) == 1) & ~linked[0], "is a dead end", cause)


def _shortest_ways(instance: Instance) -> tuple[np.ndarray, np.ndarray]:
    """From and to the depot. In a matrix the way through other stops may be shorter than the direct one."""
    nodes, between = np.arange(instance.stops + 1), instance.distances.between
    out, back = between(0, nodes), between(nodes, 0)
    if instance.distances.matrix is not None:
        for ways, outward in ((out, True), (back, False)):
            unsettled = np.ones(len(nodes), bool)
            for _ in nodes:
                node = np.argmin(np.where(unsettled, ways, np.inf))
                unsettled[node] = False
                np.minimum(ways, ways[node] + (between(node, nodes) if outward else between(nodes, node)), out=ways)
    return out, back
