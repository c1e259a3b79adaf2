"""The vehicles that a region's plan may use, and what they and its optional stops cost in its units."""

from typing import NamedTuple

import numpy as np

from island_de.search.cost import cost_of_routes
from island_de.search.metric import distances_from
from island_de.search.model import LEAST_RATE, URGENT_PRIZE, Model
from island_de.search.plan import CAPACITY, DISTANCE_COST, END, FIXED_COST, KIND, RELOADING, START, Plan
from island_de.search.region.region import Region
from island_de.search.routing import Routing

# A plan has up to so many empty routes for each kind of vehicle, and for so many kinds.
_SPARE_ROUTES, _SPARE_KINDS = 2, 8


class Scale(NamedTuple):
    unit: float
    """The region's units in one unit of cost. A usual vehicle's distance then counts as it is."""
    round_trips: np.ndarray
    prizes: np.ndarray


def spare_vehicles(model: Model, routing: Routing, centre: int, most: int, rng: np.random.Generator) -> np.ndarray:
    """The kinds of the plan's empty routes; no more than `most` of any."""
    spare, fleet = (
        np.clip(model.spare_vehicles(routing.vehicles), 0, max(0, min(_SPARE_ROUTES, most))),
        model.rules.fleet,
    )
    if fleet and np.count_nonzero(spare) > _SPARE_KINDS:
        away = distances_from(model.metric, centre, model.depots)[fleet.depots[:, START]]
        is_unfit = (spare == 0) | model.is_barred(np.arange(len(spare)), centre)
        doubt = np.where(is_unfit, np.inf, (away + away.mean() + 1e-9) * rng.random(len(spare)))
        spare[np.argsort(doubt, kind="stable")[_SPARE_KINDS:]] = 0
    return np.repeat(np.arange(len(spare), dtype=np.int32), spare)


def set_vehicles(model: Model, region: Region, plan: Plan, kinds: np.ndarray, vehicle_cost: float) -> Scale:
    """Writes the terms of each route's vehicle."""
    fleet, terms = model.rules.fleet, plan.terms
    if fleet is None or region.rules.fleet is None:
        terms[:, CAPACITY], terms[:, DISTANCE_COST] = model.rules.load.capacity, 1
        terms[:, FIXED_COST] = vehicle_cost * region.unit
        return Scale(region.unit, region.round_trips, np.full(len(region.nodes), np.inf))
    rates, fixed, prizes = fleet.distance_costs[kinds], fleet.fixed_costs[kinds], model.prizes[region.nodes]
    terminals, unit = plan.terminals, region.unit / (rates.mean() or _stand_in_rate(region, fixed, prizes))
    terms[:, CAPACITY], terms[:, KIND] = fleet.capacities[kinds], kinds
    terms[:, DISTANCE_COST], terms[:, FIXED_COST] = rates * unit / region.unit, (fixed + vehicle_cost) * unit
    if region.rules.forbidden_arcs and len(region.rules.forbidden_arcs.steering.legs):
        terms[:, DISTANCE_COST] = np.maximum(terms[:, DISTANCE_COST], LEAST_RATE)
    region.rules.fleet.trip_cost[0] = vehicle_cost * unit
    one_of_each = np.unique(kinds, return_index=True)[1]
    ways = region.outward[terminals[one_of_each, START]] + region.inward[terminals[one_of_each, END]]
    alone = cost_of_routes(terms[one_of_each, FIXED_COST, None], terms[one_of_each, DISTANCE_COST, None], ways)
    cheapest = alone.min(axis=0)
    if len(reloading := one_of_each[fleet.max_trips[kinds[one_of_each]] > 1]):
        ways = region.outward[terminals[reloading, RELOADING]] + region.inward[terminals[reloading, RELOADING]]
        cheapest = np.minimum(cheapest, (terms[reloading, DISTANCE_COST, None] * ways).min(axis=0))
    urgent = URGENT_PRIZE * (alone.max() + model.highest_prize * unit) or unit
    return Scale(unit, cheapest, np.where((prizes > model.highest_prize) & (prizes < np.inf), urgent, prizes * unit))


def _stand_in_rate(region: Region, fixed: np.ndarray, prizes: np.ndarray) -> float:
    """Where distance is free, the other costs must set the temperature."""
    others = np.append(fixed, prizes[prizes < np.inf])
    cost = float(np.median(others[others > 0])) if others.any() else 1.0
    return cost * region.unit / max(1.0, float(np.median(region.round_trips)))
