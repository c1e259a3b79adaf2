"""SWAP* (Vidal 2022) for strings: two routes trade a string each, which goes to its cheapest place in the other."""

from island_de.search.compiling import inlined
from island_de.search.costs import estimated_change, most_relief, spare_load
from island_de.search.integers import int64, uint32
from island_de.search.plan import PRICE, Move, Plan, stop_at
from island_de.search.region import Region
from island_de.search.rules.load import DELIVERY
from island_de.search.strings import String, cheapest_place, contents, detour_of, first_place, saving, trade

_PHI = 0.0


@inlined
def swap(
    region: Region, plan: Plan, move: Move, given: String, host: int, longest: int, threshold: float, opening: float
) -> bool:
    """Makes the best trade of `given` for a string of up to `longest` stops, or for none, if below the threshold.

    Gives up at once if moving `given` alone adds more distance than `opening`.
    """
    home, nothing = given.route, String(host, int64(1), int64(1))
    saved, place = saving(region, plan, given), first_place(region, plan, given, host)
    detour = detour_of(place)
    if detour - saved > opening:
        return False
    load, way = contents(region, plan, given)
    best = estimated_change(region, plan, home, -load, -saved - way)
    best += estimated_change(region, plan, host, load, detour + way)
    is_found, taken, place_back = best < threshold, nothing, 0
    best, size = min(best, threshold), int64(plan.sizes[host])
    is_whole = given.end - given.first == plan.sizes[home]
    spare_home, spare_host = spare_load(plan, home) + load, spare_load(plan, host) - load
    price, slack = plan.terms[uint32(home), PRICE], most_relief(plan, home) + most_relief(plan, host) + saved - detour
    for first in range(1, size + 1):
        offered, end = 0.0, first
        while end <= size and end - first < longest and offered <= spare_home:
            offered, end = offered + region.load.amounts[stop_at(plan, host, end), DELIVERY], end + 1
            # Most offers overload a route by more than the whole length of their two legs could pay for.
            overload = max(0.0, offered - spare_home) + max(0.0, -offered - spare_host)
            legs = plan.legs[uint32(host), uint32(first - 1)] + plan.legs[uint32(host), uint32(end - 1)]
            if price * overload - legs >= best + slack:
                continue
            offer = String(host, first, end)
            net_load, net_way = load - offered, way - contents(region, plan, offer)[1]
            at_home = estimated_change(region, plan, home, -net_load, -saved - way + _PHI * (way - net_way))
            freed = saving(region, plan, offer)
            at_host = estimated_change(region, plan, host, net_load, detour - freed + net_way)
            if not at_home + at_host < best or (is_whole and end - first == size):
                continue
            back = cheapest_place(region, plan, offer, given)
            at_home = estimated_change(region, plan, home, -net_load, detour_of(back) - saved - net_way)
            if at_home + at_host < best:
                there = cheapest_place(region, plan, given, offer)
                change = at_home + estimated_change(region, plan, host, net_load, detour_of(there) - freed + net_way)
                if change < best:
                    is_found, best, taken, place, place_back = True, change, offer, there, back
    if is_found:
        trade(plan, move, given, place, taken, place_back)
    return is_found
