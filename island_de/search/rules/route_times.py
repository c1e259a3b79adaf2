"""The times along the routes of a plan, worked out only as far as a move needs them."""

from typing import Annotated, NamedTuple

import numpy as np

from island_de.search.compiling import inlined
from island_de.search.compiling.declared import Floats, Floats2, Floats3, Int64s2, Width
from island_de.search.compiling.integers import int64, uint32
from island_de.search.plan import Plan, excess_under, penalty_for, set_excess
from island_de.search.rules.cut import Columns
from island_de.search.rules.time_summaries import EARLIEST, LATEST, WARP, Summary, join, lateness, read, write

# In a choice of tails, a unit of lateness counts as this much travel.
_WARP_WEIGHT = 5.0


class RouteTimes(NamedTuple):
    outward: Floats2
    inward: Floats2
    summaries: Annotated[Floats2, Width(4)]
    max_durations: Floats
    paces: Floats
    """Each route's travel takes this multiple of the matrices' times."""
    weight: float
    heads: Annotated[Floats3, Width(4)]
    """heads[route, i] sums up the depot and the first i stops, and tails[route, i] the last i stops and the depot."""
    tails: Annotated[Floats3, Width(4)]
    known: Annotated[Int64s2, Width(2)]
    """The last head and the last tail of each route that are up to date. Others are worked out when they are needed."""
    columns: Columns

    def orders(self) -> list[np.ndarray]:
        """Keys that put narrow windows first, early ones first, and late ones first."""
        earliest, latest = self.summaries[:, EARLIEST], self.summaries[:, LATEST]
        return [latest - earliest, latest - earliest, earliest, -latest]


@inlined
def travel_from(rule: RouteTimes, route: int, origin: int, destination: int) -> float:
    return rule.outward[origin, destination] * rule.paces[route]


@inlined
def travel_to(rule: RouteTimes, route: int, destination: int, origin: int) -> float:
    """The same, but read along the destination's row."""
    return rule.inward[destination, origin] * rule.paces[route]


@inlined
def forget(rule: RouteTimes | None, plan: Plan, route: int) -> None:
    """Keeps only the heads and tails that the route has in common with its copy."""
    if rule is not None:
        copy = uint32(plan.routes + route)
        size, old_size, head, tail = int64(plan.sizes[route]), int64(plan.sizes[copy]), 0, 0
        most = min(size, old_size, rule.known[route, 0])
        while head < most and plan.stops[route, uint32(head + 1)] == plan.stops[copy, uint32(head + 1)]:
            head += 1
        most = min(size, old_size, rule.known[route, 1])
        while tail < most and plan.stops[route, uint32(size - tail)] == plan.stops[copy, uint32(old_size - tail)]:
            tail += 1
        rule.known[route, 0], rule.known[route, 1] = head, tail


@inlined
def _head(rule: RouteTimes, plan: Plan, route: int, count: int) -> Summary:
    """The summary of the depot and so many stops."""
    if count <= rule.known[route, 0]:
        return read(rule.heads[route, uint32(count)])
    summary = read(rule.heads[route, uint32(rule.known[route, 0])])
    for at in range(rule.known[route, 0] + 1, count + 1):
        last, stop = plan.stops[route, uint32(at - 1)], plan.stops[route, uint32(at)]
        summary = join(summary, travel_from(rule, route, last, stop), read(rule.summaries[stop]))
        write(rule.heads[route, uint32(at)], summary)
    rule.known[route, 0] = count
    return summary


@inlined
def _tail(rule: RouteTimes, plan: Plan, route: int, count: int) -> Summary:
    if count <= rule.known[route, 1]:
        return read(rule.tails[route, uint32(count)])
    summary, end = read(rule.tails[route, uint32(rule.known[route, 1])]), int64(plan.sizes[route]) + 1
    for at in range(rule.known[route, 1] + 1, count + 1):
        stop, following = plan.stops[route, uint32(end - at)], plan.stops[route, uint32(end - at + 1)]
        summary = join(read(rule.summaries[stop]), travel_from(rule, route, stop, following), summary)
        write(rule.tails[route, uint32(at)], summary)
    rule.known[route, 1] = count
    return summary


@inlined
def whole_of(rule: RouteTimes, plan: Plan, route: int) -> Summary:
    """Joins the head and the tail that are known, by the stops between them."""
    leg = max(0, int64(plan.sizes[route]) - rule.known[route, 1])
    return whole_from(rule, plan, route, _head(rule, plan, route, leg), plan.stops[route, uint32(leg)], leg)


@inlined
def excess_in(rule: RouteTimes | None, route: int, whole: Summary) -> float:
    if rule is None:
        return 0.0
    return rule.weight * lateness(whole, rule.max_durations[route])


@inlined
def rate(rule: RouteTimes | None, plan: Plan, route: int) -> None:
    if rule is not None:
        excess = excess_in(rule, route, whole_of(rule, plan, route))
        set_excess(plan, route, rule.columns.penalty, excess * (plan.sizes[route] > 0))


@inlined
def added_penalty(rule: RouteTimes | None, plan: Plan, route: int, excess: float) -> float:
    """If the route's excess became this."""
    if rule is None:
        return -0.0  # Adding this is no operation at all.
    penalty = rule.columns.penalty
    return penalty_for(plan, route, penalty, max(0.0, excess - excess_under(plan, route, penalty)))


@inlined
def whole_from(rule: RouteTimes | None, plan: Plan, route: int, head: Summary, last: int, leg: int) -> Summary:
    """If the route began with this head, which ends at `last`, and went on from the far end of this leg."""
    if rule is None:
        return head
    travel = travel_from(rule, route, last, plan.stops[route, uint32(leg + 1)])
    return join(head, travel, _tail(rule, plan, route, int64(plan.sizes[route]) - leg))


@inlined
def whole_with(rule: RouteTimes | None, plan: Plan, route: int, stop: int, leg: int) -> Summary:
    """If the stop were put on this leg."""
    if rule is None:
        return 0.0, 0.0, 0.0, 0.0
    travel = travel_to(rule, route, stop, plan.stops[route, uint32(leg)])
    there = join(_head(rule, plan, route, leg), travel, read(rule.summaries[stop]))
    return whole_from(rule, plan, route, there, stop, leg)


@inlined
def penalty_of(rule: RouteTimes | None, plan: Plan, route: int, whole: Summary) -> float:
    """What it adds if the route gets this summary."""
    return added_penalty(rule, plan, route, excess_in(rule, route, whole))


@inlined
def head_in(rule: RouteTimes | None, plan: Plan, route: int, count: int) -> Summary:
    if rule is None:
        return 0.0, 0.0, 0.0, 0.0
    return _head(rule, plan, route, count)


@inlined
def extended(rule: RouteTimes | None, route: int, summary: Summary, last: int, stop: int) -> Summary:
    """By one more stop."""
    if rule is None:
        return summary
    return join(summary, travel_from(rule, route, last, stop), read(rule.summaries[stop]))


@inlined
def least_penalty(rule: RouteTimes | None, plan: Plan, route: int, head: Summary) -> float:
    """If the route began with this head."""
    if rule is None:
        return 0.0
    return added_penalty(rule, plan, route, rule.weight * head[WARP])


@inlined
def timely_legs(
    rule: RouteTimes | None, plan: Plan, route: int, stop: int, first: int, end: int, bound: float
) -> tuple[int, int]:
    """Narrows a range of legs to those on which the windows alone do not make the stop cost `bound` or more."""
    if rule is None:
        return first, end
    penalty, own = rule.columns.penalty, rule.summaries[uint32(stop)]
    grace = (bound / penalty_for(plan, route, penalty, 1.0) + excess_under(plan, route, penalty)) / rule.weight
    opens, closes, start = own[EARLIEST] - grace, own[LATEST] + grace, first
    for leg in range(first + 1, end):
        other = rule.summaries[plan.stops[route, uint32(leg)]]
        if other[EARLIEST] > closes:
            return start, leg
        start = leg if other[LATEST] < opens else start
    return start, end


@inlined
def closes_before(rule: RouteTimes | None, stop: int, other: int) -> bool:
    """Whether the stop's window closes before the other's opens."""
    if rule is None:
        return False
    return rule.summaries[uint32(stop), LATEST] < rule.summaries[uint32(other), EARLIEST]


@inlined
def penalty_at_seam(rule: RouteTimes | None, plan: Plan, route: int, position: int, way: int, stop: int) -> float:
    if rule is None:
        return 0.0
    near, own = plan.stops[uint32(route), uint32(position)], read(rule.summaries[uint32(stop)])
    if way > 0:
        joined = join(_head(rule, plan, route, position), travel_to(rule, route, stop, near), own)
    else:
        joined = join(
            own, travel_from(rule, route, stop, near), _tail(rule, plan, route, int64(plan.sizes[route]) + 1 - position)
        )
    return added_penalty(rule, plan, route, rule.weight * joined[WARP])


@inlined
def penalty_with_string(rule: RouteTimes | None, plan: Plan, leaving: tuple, arriving: tuple) -> float:
    if rule is None:
        return 0.0
    route, first, end = leaving
    summary, last = _head(rule, plan, route, first - 1), plan.stops[uint32(route), uint32(first - 1)]
    for at in range(arriving[1], arriving[2]):
        stop = plan.stops[uint32(arriving[0]), uint32(at)]
        summary, last = join(summary, travel_from(rule, route, last, stop), read(rule.summaries[stop])), stop
    excess = excess_in(rule, route, whole_from(rule, plan, route, summary, last, end - 1))
    penalty = rule.columns.penalty
    return penalty_for(plan, route, penalty, excess - excess_under(plan, route, penalty))


@inlined
def timely_cut(rule: RouteTimes | None, plan: Plan, a: int, cut_a: int, b: int, cut_b: int) -> int:
    """The leg at which route b can best exchange tails with a: the least late, then the quickest.

    Both routes have been ruined, and are about to change again.
    """
    if rule is None:
        return cut_b
    forget(rule, plan, a)
    forget(rule, plan, b)
    head, tail = _head(rule, plan, a, cut_a), _tail(rule, plan, a, int64(plan.sizes[a]) - cut_a)
    last, first, size, least = plan.stops[a, cut_a], plan.stops[a, cut_a + 1], int64(plan.sizes[b]), np.inf
    best_leg = int64(cut_b)
    for leg in range(size + 1):
        before, after = plan.stops[b, leg], plan.stops[b, leg + 1]
        onward, inward = rule.outward[last, after], rule.inward[first, before]
        warp = join(head, onward, _tail(rule, plan, b, size - leg))[1]
        warp += join(_head(rule, plan, b, leg), inward, tail)[1]
        score = _WARP_WEIGHT * warp + onward + inward - rule.outward[before, after]
        if score < least:
            least, best_leg = score, int64(leg)
    rule.known[a, 0] = rule.known[a, 1] = rule.known[b, 0] = rule.known[b, 1] = 0
    return best_leg


@inlined
def open_at(rule: RouteTimes | None, plan: Plan, route: int, leg: int) -> None:
    """Must come before a stop is put on this leg."""
    if rule is not None:
        rule.known[route, 0] = min(rule.known[route, 0], leg)
        rule.known[route, 1] = min(rule.known[route, 1], int64(plan.sizes[route]) - leg)
