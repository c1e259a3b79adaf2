"""The one formula for what a route costs. Penalties come on top of it."""

from island_de.problem.model.instance import Amount
from island_de.search.compiling import inlined


def cost_of_routes(fixed_cost: Amount, distance_cost: Amount, way: Amount) -> Amount:
    """`way` is what the vehicle is expected to drive."""
    return fixed_cost + distance_cost * way


route_cost = inlined(cost_of_routes)
