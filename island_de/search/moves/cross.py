"""CROSS exchange (Taillard et al. 1997): two routes trade strings of any length, each for the other's place.

The first seam joins two near stops. Few lengths keep both loads, so the best second seam takes one pass to find.
"""

import numpy as np

from island_de.search.compiling import inlined
from island_de.search.compiling.integers import int64, uint32
from island_de.search.moves.strings import TURNED, String, trade
from island_de.search.plan import EXCESS, LENGTH_MASK, OVERLOAD, WORK, Move, Plan, position_of, stop_at
from island_de.search.random import below
from island_de.search.region.region import Region
from island_de.search.seam.estimates import (
    estimated_change,
    is_timed,
    is_too_late,
    lateness_at_seam,
    lateness_of_trade,
    load_of,
    most_relief,
    spare_load,
)

Walk = tuple[int, int, int]
"""A route, the position of the node behind the first seam, and a direction of 1 or -1."""
# Between long routes with room to spare, trying every pair of lengths would take longer than many other moves.
_MOST_LENGTHS = 14


@inlined
def _node(plan: Plan, walk: Walk, steps: int) -> int:
    return stop_at(plan, walk[0], walk[1] + walk[2] * steps)


@inlined
def _leg(plan: Plan, walk: Walk, steps: int) -> int:
    """The one that leads on from there."""
    return plan.legs[uint32(walk[0]), uint32(walk[1] + walk[2] * steps - (walk[2] < 0))]


@inlined
def _stops_ahead(plan: Plan, walk: Walk) -> int:
    return int64(plan.sizes[walk[0]]) - walk[1] if walk[2] > 0 else walk[1] - 1


@inlined
def _string(walk: Walk, steps: int) -> String:
    first = walk[1] + 1 if walk[2] > 0 else walk[1] - steps
    return String(walk[0], first, first + steps)


@inlined
def _second_seam(
    region: Region, plan: Plan, move: Move, lengths: np.ndarray, a: Walk, b: Walk, threshold: float
) -> tuple:
    """How many stops each route gives; none at all if no trade is below the threshold."""
    start_a, start_b = _node(plan, a, 0), _node(plan, b, 0)
    joined_a = float(lengths[start_a, _node(plan, b, 1)] - _leg(plan, a, 0))
    joined_b = float(lengths[start_b, _node(plan, a, 1)] - _leg(plan, b, 0))
    relief = most_relief(plan, a[0]) + most_relief(plan, b[0])
    overload = plan.totals[a[0], EXCESS] + plan.totals[b[0], EXCESS]
    overload += max(0.0, threshold - joined_a - joined_b) / plan.weights[a[0], OVERLOAD]
    room_a, room_b = spare_load(plan, a[0]) + overload, spare_load(plan, b[0]) + overload
    best, best_steps, most_b = threshold, (0, 0), _stops_ahead(plan, b)
    fewest, surplus, net_way = 0, 0.0, 0
    for steps_a in range(1, _stops_ahead(plan, a) + 1):
        last_a, next_a, cut_a = _node(plan, a, steps_a), _node(plan, a, steps_a + 1), _leg(plan, a, steps_a)
        surplus += load_of(region, last_a)
        while fewest < most_b and (surplus > room_b or is_too_late(region, last_a, _node(plan, b, fewest + 1), a[2])):
            net_way -= _leg(plan, b, fewest) & LENGTH_MASK if fewest else 0
            fewest += 1
            surplus -= load_of(region, _node(plan, b, fewest))
        if surplus > room_b:
            break
        steps_b, load, way = fewest, surplus, net_way
        while -load <= room_a and steps_b <= min(most_b, fewest + _MOST_LENGTHS):
            last_b, next_b, cut_b = _node(plan, b, steps_b), _node(plan, b, steps_b + 1), _leg(plan, b, steps_b)
            if steps_b > 0 and is_too_late(region, last_b, next_a, a[2]):
                break
            into_a, into_b = joined_a + (lengths[last_b, next_a] - cut_a), joined_b + (lengths[last_a, next_b] - cut_b)
            if steps_b == 0:
                into_a = float(lengths[start_a, next_a] - _leg(plan, a, 0) - cut_a)
                into_b = joined_b + lengths[last_a, next_b]
            if into_a + into_b < best + relief and min(cut_a, cut_b) >= 0:
                change = estimated_change(region, plan, a[0], -load, into_a - way)
                change += estimated_change(region, plan, b[0], load, into_b + way)
                if change < best and is_timed(region):
                    given, taken = _string(a, steps_a), _string(b, steps_b)
                    change += lateness_of_trade(region, plan, given, taken) + lateness_of_trade(
                        region, plan, taken, given
                    )
                if change < best and steps_a + steps_b < plan.sizes[a[0]] + plan.sizes[b[0]]:
                    best, best_steps = change, (steps_a, steps_b)
            way -= cut_b & LENGTH_MASK if steps_b else 0
            steps_b, load = steps_b + 1, load - load_of(region, next_b)
        net_way += cut_a & LENGTH_MASK
        move.counts[WORK] += 4 + steps_b - fewest
    return best_steps


@inlined
def cross(
    region: Region, plan: Plan, move: Move, stream: np.ndarray, stop: int, near: int, threshold: float, opening: float
) -> bool:
    """Makes the best trade that puts `stop` beside `near`, if that is below the threshold.

    Gives up at once if the first seam adds more distance than `opening`.
    """
    ways = below(stream, 4)
    way_a = 2 * (ways & 1) - 1
    way_b = (ways & 2) - 1 if region.symmetric and not is_timed(region) else way_a
    route_a, route_b = int64(plan.route_of[stop]), int64(plan.route_of[near])
    a = route_a, position_of(plan, route_a, stop) - way_a, way_a
    b = route_b, position_of(plan, route_b, near), way_b
    lengths, cut_a, cut_b = region.outward if way_a > 0 else region.inward, _leg(plan, a, 0), _leg(plan, b, 0)
    seam = lengths[near, stop] + lengths[_node(plan, a, 0), _node(plan, b, 1)] - cut_a - cut_b
    if seam > opening or min(cut_a, cut_b) < 0:
        return False
    if is_timed(region) and seam + lateness_at_seam(region, plan, route_b, b[1], way_b, stop) > opening:
        return False
    steps_a, steps_b = _second_seam(region, plan, move, lengths, a, b, threshold)
    if steps_a == 0:
        return False
    given, taken, turn = _string(a, steps_a), _string(b, steps_b), TURNED * (way_a != way_b)
    return trade(region, plan, move, given, taken.first - 1 + turn, taken, given.first - 1 + turn)
