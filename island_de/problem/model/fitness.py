"""The paper's equations 5 and 6, and plain distance."""

import math
from typing import Literal

import numpy as np

from island_de.problem.model.instance import Instance

Fitness = Literal["distance", "fit1", "fit2"]


def fitness_of(fitness: Fitness, distance: float, routes: int, vehicle_cost: float = 0.0) -> float:
    """`distance` includes any penalty. A fixed cost per vehicle counts as distance."""
    total = distance + vehicle_cost * routes
    if fitness == "fit1":
        return total / max(routes, 1)
    return total * routes if fitness == "fit2" else total


def penalties(instance: Instance, vehicle_cost: float) -> np.ndarray:
    """What the fitness counts for leaving each node out; infinite if that breaks a rule.

    Under `serve_most`, one required stop outweighs the cost of any routing. The value is a power of ten, so that the
    fitness reads as the count of such stops followed by the cost.
    """
    prizes = np.full(instance.nodes, np.inf) if instance.prizes is None else instance.prizes.copy()
    prizes[: instance.depots] = 0
    if instance.serve_most:
        vehicles = min(instance.stops, instance.fleet.size) * vehicle_worth(instance, vehicle_cost)
        prizes[prizes == np.inf] = _power_above(vehicles + _dearest(instance, vehicle_cost))
    return prizes


def vehicle_worth(instance: Instance, vehicle_cost: float) -> float:
    """What the fitness counts for each vehicle in use if vehicles rank first: a power of ten above any cost."""
    if not instance.vehicles_first:
        return 0.0
    if not instance.recourse:
        return _power_above(_dearest(instance, vehicle_cost))
    # A stop may take a return to the depot for each load of its demand, and one more.
    loads = float((instance.pickup + instance.delivery).max()) / min(each.capacity for each in instance.fleet.types)
    return _power_above(_dearest(instance, vehicle_cost) * (2 + loads))


def _dearest(instance: Instance, vehicle_cost: float) -> float:
    """No routing costs more, apart from recourse and from required stops that it leaves out."""
    distances, types = instance.distances, instance.fleet.types
    longest = distances.longest_road or 2 * float(distances.between(0, np.arange(instance.nodes)).max()) + 1
    alone = vehicle_cost + max(each.fixed_cost + 2 * longest * each.distance_cost for each in types)
    prizes = np.zeros(0) if instance.prizes is None else instance.prizes[instance.depots :]
    return instance.stops * alone + math.fsum(prizes[prizes < np.inf])


def _power_above(value: float) -> float:
    return float(10.0 ** math.ceil(math.log10(1 + value)))
