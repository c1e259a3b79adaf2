"""Simulated annealing over ruin-and-recreate moves, on one region. Broken rules have a price that adapts."""

import math
from typing import NamedTuple

import numpy as np

from island_de.search.compiling import hot_kernel, inlined
from island_de.search.costs import Prices, refresh, route_cost, settle, trace_loads
from island_de.search.integers import uint16
from island_de.search.plan import EXCESS, LENGTH, PRICE, REMOVED, TOUCHED, Move, Plan, claim_stops, end_move, restore
from island_de.search.random import below, uniform
from island_de.search.reconnect import exchange_tails, turn_part, turn_route
from island_de.search.recreate import recreate
from island_de.search.region import Region
from island_de.search.risk import Risk
from island_de.search.ruin import ruin
from island_de.search.rules import Rules

_MOVES_PER_STEP = 32
# The shares of moves that also exchange two tails, turn a part of a route round, or turn a whole route round.
_TAILS, _TURN_PART, _TURN_ROUTE = 0.15, 0.03, 0.03
# Late in a search that has met no feasible plan, the price on each offending route rises by this factor a step.
_URGENCY = 1.02


class Schedule(NamedTuple):
    """Temperatures and prices are in the region's units."""

    moves: int
    first_temperature: float
    last_temperature: float
    keep_from: int
    """The result is the best plan met from this move on."""
    lowest_price: float
    highest_price: float
    vehicle_price: float
    price_step: float
    """How fast the price of excess follows the share of feasible plans."""
    feasible_share: float


@inlined
def _fill(plan: Plan, move: Move, tour: np.ndarray) -> None:
    """Loads a tour into the plan; the nodes that it lacks count as removed."""
    for route in range(plan.routes):
        plan.stops[route, 0] = plan.stops[route, 1] = 0
    route, routed = 0, 0
    for node in tour:
        plan.stops[route, plan.sizes[route] + 1] = node
        if node == 0:
            claim_stops(plan, route)
            route += 1
        else:
            plan.sizes[route] += 1
            routed += 1
    for node in range(routed + 1, len(plan.route_of)):
        move.removed[move.counts[REMOVED]] = node
        move.counts[REMOVED] += 1


@inlined
def _write_tour(plan: Plan, tour: np.ndarray) -> None:
    size = 0
    for route in range(plan.routes):
        for i in range(1, plan.sizes[route] + 2):
            tour[size] = plan.stops[route, i]
            size += 1


@inlined
def _standing(plan: Plan, vehicle_price: float) -> tuple[float, float]:
    excess, cost = 0.0, 0.0
    for route in range(plan.routes):
        excess += plan.totals[route, EXCESS]
        cost += plan.totals[route, LENGTH] + (vehicle_price if plan.sizes[route] > 0 else 0.0)
    return excess, cost


@inlined
def _change(plan: Plan, move: Move, prices: Prices) -> float:
    change = 0.0
    for i in range(move.counts[TOUCHED]):
        route = move.touched[i]
        change += route_cost(plan, prices, route) - route_cost(plan, prices, uint16(plan.routes + route))
    return change


@inlined
def _reconnect(region: Region, rules: Rules, plan: Plan, move: Move, stream: np.ndarray, ordered: bool) -> None:
    draw = uniform(stream)
    if draw < _TAILS:
        if move.counts[TOUCHED] > 1:
            exchange_tails(region, rules, plan, move, stream)
    elif draw < _TAILS + _TURN_PART:
        if region.symmetric:
            turn_part(region, rules, plan, move)
    elif draw > 1 - _TURN_ROUTE and (ordered or not region.symmetric):
        turn_route(region, plan, move)


@inlined
def _reprice(plan: Plan, schedule: Schedule, factor: float, offenders_factor: float) -> None:
    for route in range(plan.routes):
        price = plan.totals[route, PRICE] * factor * (offenders_factor if plan.totals[route, EXCESS] > 0 else 1.0)
        plan.totals[route, PRICE] = min(max(price, schedule.lowest_price), schedule.highest_price)


@hot_kernel
def anneal(
    region: Region,
    rules: Rules,
    amounts: np.ndarray,
    risk: Risk | None,
    plan: Plan,
    profile: np.ndarray | None,
    move: Move,
    schedule: Schedule,
    stream: np.ndarray,
    centres: np.ndarray,
    tour: np.ndarray,
    best_tour: np.ndarray,
) -> None:
    """Completes `tour` and improves it by moves around `centres`. The plan keeps the adapted prices."""
    prices = Prices(schedule.vehicle_price, 1.0)
    _fill(plan, move, tour)
    for route in range(plan.routes):
        refresh(region, rules, plan, profile, prices, uint16(route))
        settle(region, rules, plan, amounts, risk, move.scratch, uint16(route), False)
    mean_size = len(plan.route_of) / max(1, len(tour) + move.counts[REMOVED] + 1 - len(plan.route_of))
    temperature = schedule.first_temperature
    cooling = (schedule.last_temperature / temperature) ** (_MOVES_PER_STEP / (schedule.moves + 1))
    best_excess, best_cost, excess, cost, feasible_moves = np.inf, np.inf, 0.0, 0.0, 0
    for count in range(schedule.moves + 1):
        # Move 0 only inserts the stops that the tour lacks, at any cost.
        threshold = np.inf
        if count > 0:
            threshold = -temperature * math.log(1 - uniform(stream))
            if risk is not None:
                prices = Prices(prices.vehicle, 1.25 * uniform(stream))
            ruin(region, plan, move, stream, centres[below(stream, len(centres))], mean_size)
            _reconnect(region, rules, plan, move, stream, profile is not None)
            for i in range(move.counts[TOUCHED]):
                refresh(region, rules, plan, profile, prices, move.touched[i])
        allowance = threshold - _change(plan, move, prices)
        accepted = recreate(region, rules, plan, profile, move, prices, stream, allowance)
        if risk is not None and accepted:
            for i in range(move.counts[TOUCHED]):
                settle(region, rules, plan, amounts, risk, move.scratch, move.touched[i], False)
            accepted = _change(plan, move, prices) <= threshold
        if accepted:
            excess, cost = _standing(plan, prices.vehicle)
        else:
            for i in range(move.counts[TOUCHED]):
                restore(plan, move.touched[i])
                trace_loads(region, rules, plan, profile, move.touched[i])
        end_move(move)

        if risk is not None and count >= schedule.keep_from and excess == 0 and (best_excess > 0 or cost < best_cost):
            for route in range(plan.routes):
                settle(region, rules, plan, amounts, risk, move.scratch, uint16(route), True)
            excess, cost = _standing(plan, prices.vehicle)
        if count >= schedule.keep_from and (excess < best_excess or (excess == best_excess and cost < best_cost)):
            best_excess, best_cost = excess, cost
            _write_tour(plan, best_tour)
        feasible_moves += excess == 0
        # In case none follows, the latest feasible plan stands in; any later one replaces it.
        if count < schedule.keep_from and excess == 0 and count % _MOVES_PER_STEP == 0:
            best_excess, best_cost = 0.0, np.inf
            _write_tour(plan, best_tour)
        if count % _MOVES_PER_STEP == _MOVES_PER_STEP - 1:
            factor = math.exp(schedule.price_step * (schedule.feasible_share - feasible_moves / _MOVES_PER_STEP))
            urgent = best_cost == np.inf or best_excess > 0
            _reprice(plan, schedule, factor, _URGENCY if urgent and 4 * count > 3 * schedule.moves else 1.0)
            temperature, feasible_moves = temperature * cooling, 0
