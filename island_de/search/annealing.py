"""Simulated annealing over ruin-and-recreate moves, on one region. Broken rules have a price that adapts."""

import math
from typing import NamedTuple

import numpy as np

from island_de.search.barriers import levy, true_length
from island_de.search.compiling import hot_kernel, inlined
from island_de.search.costs import Prices, refresh, route_cost, settle, trace_loads
from island_de.search.integers import uint16
from island_de.search.plan import EXCESS, LENGTH, PRICE, REMOVED, TOUCHED, Move, Plan, claim_stops, end_move, restore
from island_de.search.random import below, uniform
from island_de.search.reconnect import exchange_tails, turn_part, turn_route
from island_de.search.recreate import recreate
from island_de.search.region import POSITIONS, Region
from island_de.search.risk import Risk
from island_de.search.ruin import ruin
from island_de.search.rules import Rules

_MOVES_PER_STEP = 32
# The shares of moves that also exchange two tails, turn a part of a route round, or turn a whole route round.
_TAILS, _TURN_PART, _TURN_ROUTE = 0.15, 0.03, 0.03
# Late in a search that has met no feasible plan, the price on each offending route rises by this factor a step.
_URGENCY = 1.02
# The toll aims at this share of plans that are clear of barriers. It changes less often the more barriers there are.
_CLEAR_SHARE, _TOLL_STEP, _BARRIERS_A_MOVE = 0.2, 0.6, 400
# A later insertion may replace a barrier, so a move is given up only when it is this many tolls and legs in debt.
_CREDIT = 3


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
    leg: float
    """A typical one."""
    first_toll: float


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
def _standing(region: Region, plan: Plan, vehicle_price: float) -> tuple[float, float, bool]:
    """The excess, the cost, and whether the plan is clear of barriers."""
    excess, length, vehicles, is_clear = 0.0, 0.0, 0, True
    for route in range(plan.routes):
        excess += plan.totals[route, EXCESS]
        length += plan.totals[route, LENGTH]
        vehicles += plan.sizes[route] > 0
    if len(region.barriers.lengths):
        length, is_clear = true_length(region.barriers, plan)
    return excess, length + vehicle_price * vehicles, is_clear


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
    mean_size = len(plan.route_of) / max(1, len(tour) + move.counts[REMOVED] + 1 - len(plan.route_of))
    temperature = schedule.first_temperature
    cooling = (schedule.last_temperature / temperature) ** (_MOVES_PER_STEP / (schedule.moves + 1))
    best_excess, best_cost, excess, cost, feasible_moves = np.inf, np.inf, 0.0, 0.0, 0
    toll, is_clear, clear_moves, stands_in, next_levy = schedule.first_toll, True, 0.0, False, 0
    levy_interval = max(_MOVES_PER_STEP, len(region.barriers.legs) // _BARRIERS_A_MOVE)
    for count in range(schedule.moves + 1):
        if count == next_levy:
            if count > 0:
                toll *= math.exp(_TOLL_STEP * (_CLEAR_SHARE - clear_moves / levy_interval))
                toll = max(toll, schedule.leg / 16)
            clear_moves, next_levy = 0.0, count + levy_interval if len(region.barriers.legs) else -1
            levy(region.barriers, toll, POSITIONS, region.outward, region.inward)
            for route in range(plan.routes):
                refresh(region, rules, plan, profile, prices, uint16(route))
                settle(region, rules, plan, amounts, risk, move.scratch, uint16(route), False)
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
        credit = _CREDIT * (toll + schedule.leg) if next_levy > 0 else 0.0
        allowance = threshold + credit - _change(plan, move, prices)
        accepted = recreate(region, rules, plan, profile, move, prices, stream, allowance)
        if risk is not None and accepted:
            for i in range(move.counts[TOUCHED]):
                settle(region, rules, plan, amounts, risk, move.scratch, move.touched[i], False)
        if accepted and (risk is not None or credit > 0):
            accepted = _change(plan, move, prices) <= threshold
        if accepted:
            excess, cost, is_clear = _standing(region, plan, prices.vehicle)
        else:
            for i in range(move.counts[TOUCHED]):
                restore(plan, move.touched[i])
                trace_loads(region, rules, plan, profile, move.touched[i])
        end_move(move)

        is_cheaper = cost < best_cost or (stands_in and is_clear)
        if risk is not None and count >= schedule.keep_from and excess == 0 and (best_excess > 0 or is_cheaper):
            for route in range(plan.routes):
                settle(region, rules, plan, amounts, risk, move.scratch, uint16(route), True)
            excess = _standing(region, plan, prices.vehicle)[0]
        if count >= schedule.keep_from and (excess < best_excess or (excess == best_excess and is_cheaper)):
            best_excess, best_cost, stands_in = excess, cost, False
            _write_tour(plan, best_tour)
        feasible_moves += excess == 0
        clear_moves += is_clear
        # In case none follows, the latest feasible plan stands in; any later one replaces it.
        if count < schedule.keep_from and excess == 0 and is_clear and count % _MOVES_PER_STEP == 0:
            best_excess, best_cost, stands_in = 0.0, cost, True
            _write_tour(plan, best_tour)
        if count % _MOVES_PER_STEP == _MOVES_PER_STEP - 1:
            factor = math.exp(schedule.price_step * (schedule.feasible_share - feasible_moves / _MOVES_PER_STEP))
            urgent = stands_in or best_excess > 0
            _reprice(plan, schedule, factor, _URGENCY if urgent and 4 * count > 3 * schedule.moves else 1.0)
            temperature, feasible_moves = temperature * cooling, 0
