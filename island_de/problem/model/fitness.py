"""The paper's equations 5 and 6, and plain distance."""

import math
from typing import Literal

import numpy as np

from island_de.problem.model.distances import Distances
from island_de.problem.model.fleet import HOUR, VehicleType
from island_de.problem.model.instance import Instance
from island_de.problem.options import DEFAULT_BALANCE_WEIGHT

Fitness = Literal["distance", "fit1", "fit2"]
# A longest day that is shorter by one part in so many outweighs any cost.
_FINEST_LENGTH = 1e6


def fitness_of(fitness: Fitness, distance: float, routes: int, vehicle_cost: float = 0.0) -> float:
    """`distance` includes any penalty. A fixed cost per vehicle counts as distance."""
    total = distance + vehicle_cost * routes
    if fitness == "fit1":
        return total / max(routes, 1)
    return total * routes if fitness == "fit2" else total


def penalties(instance: Instance, vehicle_cost: float) -> np.ndarray:
    """What the fitness counts for leaving each node out; infinite if that breaks a rule.

    Under `serve_most`, one required stop outweighs the cost of any routing, and one point of priority all such stops.
    """
    prizes = np.full(instance.nodes, np.inf) if instance.prizes is None else instance.prizes.copy()
    prizes[: instance.depots] = 0
    if instance.serve_most:
        points = 0 if instance.priorities is None else instance.priorities[prizes == np.inf]
        prizes[prizes == np.inf] = stop_worth(instance, vehicle_cost) * (1 + points * _power_above(instance.stops))
    return prizes


def stop_worth(instance: Instance, vehicle_cost: float) -> float:
    """A power of ten, so that the fitness reads as the count of required stops left out, followed by the cost."""
    if not instance.serve_most:
        return 1.0
    vehicles = min(instance.stops, instance.fleet.size) * vehicle_worth(instance, vehicle_cost)
    return _power_above(vehicles + _dearest(instance, vehicle_cost))


def for_balance(days: np.ndarray, cost: float, weight: float, *, is_even: bool) -> float:
    """What the fitness adds for these days' lengths. `cost` is that of their routes."""
    return weight * (cost * unevenness(days) if is_even else float(days.max(initial=0)))


def unevenness(days: np.ndarray) -> float:
    """The square of the coefficient of variation."""
    return float(days.var() / days.mean() ** 2) if 0 < days.sum() < math.inf else 0.0


def balance_weight(instance: Instance) -> float:
    """Of the unevenness; or of a unit of the longest day, a power of ten so high that the cost only breaks ties."""
    if instance.balance != "longest":
        given = DEFAULT_BALANCE_WEIGHT if instance.balance_weight is None else instance.balance_weight
        return given if instance.balance else 0.0
    days = min(instance.stops, instance.fleet.size) * _dearest_alone(instance)
    return _power_above(_FINEST_LENGTH * days / (longest_alone(instance) or 1))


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
    prizes = np.zeros(0) if instance.prizes is None else instance.prizes[instance.depots :]
    routes = instance.stops * (vehicle_cost + _dearest_alone(instance))
    if instance.balance == "longest":
        routes += balance_weight(instance) * (
            _horizon(instance) if instance.times else instance.stops * longest_alone(instance)
        )
    elif instance.balance:
        routes *= 1 + balance_weight(instance) * min(instance.stops, instance.fleet.size)
    return routes + math.fsum(prizes[prizes < np.inf])


def _longest_leg(distances: Distances) -> float:
    return distances.longest_road or 2 * float(distances.between(0, np.arange(distances.nodes)).max()) + 1


def _dearest_alone(instance: Instance) -> float:
    """No stop adds more to a routing."""
    legs = {each.profile: _longest_leg(instance.travel.roads_of(each)) for each in instance.travel.one_of_each_profile}
    costs = (each.fixed_cost + 2 * legs[each.profile] * each.distance_cost for each in instance.fleet.kinds)
    return max(costs) + float(dearest_times(instance).max())


def longest_alone(instance: Instance) -> float:
    """No stop adds more to a day's length, but for waiting and breaks."""
    travel = instance.travel
    if instance.times is None:
        return 2 * max(_longest_leg(travel.roads_of(each)) for each in travel.one_of_each_profile)
    legs = (
        _longest_leg(timing.durations) if timing.durations else timing.pace * _longest_leg(travel.roads_of(each))
        for each in travel.one_of_each_profile
        if (timing := travel.times_of(each))
    )
    slowest = min(each.speed_factor for each in instance.fleet.types)
    return 2 * max(legs) / slowest + float(travel.longest_service.max())


def _waits_until(instance: Instance) -> float:
    """Nothing opens later."""
    timing = instance.travel.quickest
    times = [
        timing.earliest,
        *(each[each < math.inf] for each in (timing.closures, timing.releases) if each is not None),
    ]
    breaks = (each.windows[-1][0] for kind in instance.fleet.kinds for each in kind.breaks_in_windows)
    return max(
        [*(float(each.max(initial=0)) for each in times), *breaks, *(each.shift_start for each in instance.fleet.types)]
    )


def _with_breaks(vehicle: VehicleType, work: float) -> float:
    due = sum(stint.duration * (1 + work / stint.limit) for stint in vehicle.stints)
    return work + due + sum(each.duration for each in vehicle.breaks_in_windows)


def _limit(instance: Instance, vehicle: VehicleType) -> float:
    timing = instance.travel.quickest
    hours = timing.hours_at_end(vehicle)[1] - timing.hours_at_start(vehicle)[0]
    return max(0.0, min(instance.longest_duration, vehicle.max_duration, hours))


def _horizon(instance: Instance) -> float:
    """No day is longer."""
    work, waits = instance.stops * longest_alone(instance), _waits_until(instance)
    return max(
        min(_limit(instance, each), waits + _with_breaks(each, work + instance.stops * each.reload_time))
        for each in instance.fleet.kinds
    )


def dearest_times(instance: Instance) -> np.ndarray:
    """For each kind of vehicle, the most that one stop more adds to the cost of time and of lateness."""
    kinds, timing = list(instance.fleet.kinds), instance.times
    if timing is None or not (timing.has_soft_windows or any(each.pays_for_time for each in kinds)):
        return np.zeros(len(kinds))
    work, waits, late = longest_alone(instance), _waits_until(instance), float(timing.late_prices.max())
    times = [min(_limit(instance, each), waits + _with_breaks(each, work + each.reload_time)) for each in kinds]
    hourly = [
        each.cost_per_hour + each.overtime_cost_per_hour + max(each.driving_cost_per_hour, each.service_cost_per_hour)
        for each in kinds
    ]
    return np.asarray(np.array(times) * np.array(hourly) / HOUR + late * _horizon(instance))


def _power_above(value: float) -> float:
    return float(10.0 ** math.ceil(math.log10(1 + value)))
