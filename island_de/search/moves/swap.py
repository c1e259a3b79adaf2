"""SWAP* (Vidal 2022) for strings: two routes trade a string each, which goes to its cheapest place in the other."""

from typing import NamedTuple

from island_de.search.compiling import inlined
from island_de.search.compiling.integers import int64, uint32
from island_de.search.moves.strings import (
    TURNED,
    String,
    cheapest_place,
    contents,
    detour_of,
    first_place,
    saving,
    trade,
)
from island_de.search.plan import OVERLOAD, WORK, Move, Plan, stop_at
from island_de.search.region.region import Region
from island_de.search.seam.estimates import estimated_change, load_of, most_relief, spare_load

# A long route offers only so many strings, those around the place that the gift would take.
_MOST_OFFERS = 32


class _Gift(NamedTuple):
    """The string that a swap starts from."""

    string: String
    load: float
    way: float
    saved: float
    detour: float
    """In the other route, while that has all its stops."""


@inlined
def _change(region: Region, plan: Plan, gift: _Gift, offer: String, bound: float) -> tuple[float, int, int]:
    """In cost, with the places of the gift and of the offer. It is worked out only as far as it may beat `bound`.

    It takes the offer to cost no less than its own way, and the gift no less than before, which is nearly always so.
    """
    load, way = contents(region, plan, offer)
    home, host, net_load, net_way = gift.string.route, offer.route, gift.load - load, gift.way - way
    freed = saving(region, plan, offer)
    at_host = estimated_change(region, plan, host, net_load, gift.detour - freed + net_way)
    if not at_host + estimated_change(region, plan, home, -net_load, -gift.saved - net_way) < bound:
        return bound, 0, 0
    back = cheapest_place(region, plan, offer, gift.string)
    at_home = estimated_change(region, plan, home, -net_load, detour_of(back) - gift.saved - net_way)
    if not at_home + at_host < bound:
        return bound, 0, 0
    there = cheapest_place(region, plan, gift.string, offer)
    return at_home + estimated_change(region, plan, host, net_load, detour_of(there) - freed + net_way), there, back


@inlined
def swap(
    region: Region, plan: Plan, move: Move, given: String, host: int, longest: int, threshold: float, opening: float
) -> bool:
    """Makes the best trade of `given` for a string of up to `longest` stops, or for none, if below the threshold.

    Gives up at once if moving `given` alone adds more distance than `opening`.
    """
    saved, place = saving(region, plan, given), first_place(region, plan, given, host)
    if detour_of(place) - saved > opening:
        return False
    load, way = contents(region, plan, given)
    home, gift, size = given.route, _Gift(given, load, way, saved, detour_of(place)), int64(plan.sizes[host])
    for_nothing = estimated_change(region, plan, home, -load, -saved - way)
    for_nothing += estimated_change(region, plan, host, load, gift.detour + way)
    best, taken, place_back = min(for_nothing, threshold), String(host, 1, 1), 0
    # Two routes that trade all their stops gain nothing.
    longest = min(longest, size - (given.end - given.first == plan.sizes[home]))
    most, least = load + spare_load(plan, home), load - spare_load(plan, host)
    leeway = most_relief(plan, home) + most_relief(plan, host) + saved - gift.detour
    nearest = max(1, min((place & (TURNED - 1)) - _MOST_OFFERS // 2, size - _MOST_OFFERS + 1))
    move.counts[WORK] += min(size, _MOST_OFFERS) * longest
    for first in range(nearest, min(size + 1, nearest + _MOST_OFFERS)):
        offered, end = 0.0, first
        while end <= size and end - first < longest and offered <= most:
            offered, end = offered + load_of(region, stop_at(plan, host, end)), end + 1
            # Most offers overload a route by more than the whole length of their two legs could pay for.
            overload = max(0.0, offered - most) + max(0.0, least - offered)
            legs = plan.legs[uint32(host), uint32(first - 1)] + plan.legs[uint32(host), uint32(end - 1)]
            if plan.weights[uint32(home), OVERLOAD] * overload - legs < best + leeway:
                change, there, back = _change(region, plan, gift, String(host, first, end), best)
                if change < best:
                    best, taken, place, place_back = change, String(host, first, end), there, back
    return best < threshold and trade(region, plan, move, given, place, taken, place_back)
