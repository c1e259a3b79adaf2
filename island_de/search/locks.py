"""The locked legs of a plan's routes, which no move may break. They are read from the stops, so a ruin may precede."""

from island_de.search.compiling import inlined
from island_de.search.integers import int64
from island_de.search.plan import Plan, stop_at
from island_de.search.region import LOCKED, Region


@inlined
def is_locked(region: Region, plan: Plan, route: int, leg: int) -> bool:
    return region.outward[stop_at(plan, route, leg), stop_at(plan, route, leg + 1)] == LOCKED


@inlined
def has_lock(region: Region, plan: Plan, route: int, first: int, last: int) -> bool:
    """Between these two positions."""
    while first < last and not is_locked(region, plan, route, first):
        first += 1
    return first < last


@inlined
def is_borrowed(region: Region, plan: Plan, route: int) -> bool:
    """A borrowed stretch is known by its locked way from the depot."""
    return is_locked(region, plan, route, int64(0))
