"""How a whole plan stands under the rules."""

from island_de.search.compiling import helper, inlined
from island_de.search.compiling.integers import uint16
from island_de.search.cost import route_cost
from island_de.search.plan import DISTANCE_COST, EXCESS, EXTRA_WAY, FIXED, Plan, excess_under
from island_de.search.region.region import Region
from island_de.search.rules import balance, fleet, forbidden_arcs, length
from island_de.search.seam.routes import add_up
from island_de.search.unassigned import missed_prizes


@helper
def standing(region: Region, plan: Plan) -> tuple[float, float, float, bool]:
    """The excess, that of missing roads, the cost without penalties, and whether no forbidden arc is used.

    It also writes the excess of each rule to the plan.
    """
    excess, off_road, driving, fixed, is_clear = 0.0, 0.0, 0.0, 0.0, True
    for penalty in range(len(plan.excesses)):
        own = 0.0
        for route in range(plan.routes):
            own += excess_under(plan, uint16(route), penalty)
        plan.excesses[penalty], excess = own, excess + own
    for route in range(plan.routes):
        way, avoids_arcs, missing = forbidden_arcs.true_way(region.rules.forbidden_arcs, plan, uint16(route))
        # Summed apart, whole distances cost the same in any order of the routes, so that a tie stays one.
        driving += route_cost(-0.0, plan.terms[route, DISTANCE_COST], way + plan.totals[route, EXTRA_WAY])
        off_road, fixed, is_clear = off_road + missing, fixed + plan.totals[route, FIXED], is_clear & avoids_arcs
    cost = driving + fixed + balance.true_price(region.rules.balance, plan, driving + fixed)
    return excess, off_road, cost + missed_prizes(region.unassigned), is_clear


@inlined
def is_within_fleet(region: Region) -> bool:
    return fleet.spare_vehicles(region.rules.fleet) >= 0


@inlined
def may_seem_feasible(region: Region) -> bool:
    """Whether a plan without excess must be settled exactly before it is kept. Only an estimate of risk can err."""
    return region.rules.risk is not None


@inlined
def adapt_matrix(region: Region, moves: int, is_clear: bool) -> bool:
    """Before each move. Returns whether it has changed, after which the routes must be refreshed."""
    return forbidden_arcs.adapt(region.rules.forbidden_arcs, moves, is_clear, region.outward, region.inward)


@inlined
def credit(region: Region) -> float:
    """How much a move's later insertions may take back of what its earlier ones cost."""
    return forbidden_arcs.credit(region.rules.forbidden_arcs)


@inlined
def weights_changed(region: Region, plan: Plan) -> None:
    rules = region.rules
    has_moved = balance.follow(rules.balance, plan)
    for route in range(plan.routes):
        length.lift_load_weight(rules.length, plan, uint16(route))
        balance.settle(rules.balance, plan, uint16(route))
        if has_moved or plan.totals[route, EXCESS] > 0:
            add_up(region, plan, uint16(route))
