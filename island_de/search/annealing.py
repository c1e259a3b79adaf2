"""Simulated annealing over ruin-and-recreate moves, on one region. Broken rules have a price that adapts."""

import math
from typing import NamedTuple

import numpy as np

from island_de.search.compiling import hot_kernel, inlined
from island_de.search.costs import Prices, refresh, route_cost, settle, trace_loads
from island_de.search.plan import EXCESS, LENGTH, PRICE, REMOVED, TOUCHED, Move, Plan, claim_stops, end_move, restore
from island_de.search.random import below, uniform
from island_de.search.reconnect import exchange_tails, turn_part, turn_route
from island_de.search.recreate import recreate
from island_de.search.region import Region
from island_de.search.risk import Risk
from island_de.search.ruin import ruin
from island_de.search.rules import Rules

_MOVES_PER_STEP = 32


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
        change += route_cost(plan, prices, route) - route_cost(plan, prices, np.uint16(plan.routes + route))
    return change


@inlined
def _reconnect(region: Region, rules: Rules, plan: Plan, move: Move, stream: np.ndarray, ordered: bool, tune) -> None:
    draw = uniform(stream)
    if draw < tune[5]:
        if move.counts[TOUCHED] > 1:
            exchange_tails(region, rules, plan, move, stream)
    elif draw < tune[5] + tune[6]:
        if region.symmetric:
            turn_part(region, plan, move)
    elif draw > 0.97 and (ordered or not region.symmetric):
        turn_route(plan, move)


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
    tune,
) -> None:
    """Completes `tour` and improves it by moves around `centres`. Returns the adapted price of excess."""
    prices = Prices(schedule.vehicle_price, 1.0)
    _fill(plan, move, tour)
    for route in range(plan.routes):
        refresh(region, rules, plan, profile, prices, np.uint16(route))
        settle(region, rules, plan, amounts, risk, move.scratch, np.uint16(route))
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
            ruin(region, plan, move, stream, centres[below(stream, len(centres))], mean_size, tune)
            _reconnect(region, rules, plan, move, stream, profile is not None, tune)
            for i in range(move.counts[TOUCHED]):
                refresh(region, rules, plan, profile, prices, move.touched[i])
        allowance = threshold - _change(plan, move, prices)
        accepted = recreate(region, rules, plan, profile, move, prices, stream, allowance, tune)
        if risk is not None and accepted:
            for i in range(move.counts[TOUCHED]):
                settle(region, rules, plan, amounts, risk, move.scratch, move.touched[i])
            accepted = _change(plan, move, prices) <= threshold
        if accepted:
            excess, cost = _standing(plan, prices.vehicle)
        else:
            for i in range(move.counts[TOUCHED]):
                restore(plan, move.touched[i])
                trace_loads(region, rules, plan, profile, move.touched[i])
        end_move(move)

        if count >= schedule.keep_from and (excess < best_excess or (excess == best_excess and cost < best_cost)):
            best_excess, best_cost = excess, cost
            _write_tour(plan, best_tour)
        feasible_moves += excess == 0
        if count < schedule.keep_from and excess == 0 and count % _MOVES_PER_STEP == 0:
            best_excess, best_cost = 0.0, np.inf
            _write_tour(plan, best_tour)
        if count % _MOVES_PER_STEP == _MOVES_PER_STEP - 1:
            shared = tune[8] * (tune[7] - feasible_moves / _MOVES_PER_STEP)
            down, up = math.exp(shared), math.exp(shared + tune[12])
            if (best_excess > 0 or best_cost == np.inf) and 4 * count > 3 * schedule.moves:
                up *= 1 + tune[9]
            for route in range(plan.routes):
                price = plan.totals[route, PRICE] * (up if plan.totals[route, EXCESS] > 0 else down)
                plan.totals[route, PRICE] = min(max(price, schedule.lowest_price), schedule.highest_price)
            temperature, feasible_moves = temperature * cooling, 0
