"""Simulated annealing over trades and ruin-and-recreate moves, on one region. Broken rules have prices that adapt."""

import math
from typing import NamedTuple

import numpy as np

from island_de.search.absences import change_in_prizes, conclude, missed_prizes, recall
from island_de.search.barriers import levy, true_cost
from island_de.search.compiling import hot_kernel, inlined
from island_de.search.costs import has_estimates, refresh, route_cost, settle, undo
from island_de.search.integers import uint16
from island_de.search.plan import (
    DISTANCE_COST,
    EXCESS,
    FIXED_COST,
    LATENESS,
    LENGTH,
    PRICE,
    REMOVED,
    TIME_PRICE,
    TOUCHED,
    Move,
    Plan,
    end_move,
    fill,
    write_tour,
)
from island_de.search.random import uniform
from island_de.search.reassign import reassign
from island_de.search.reconnect import reconnect
from island_de.search.recreate import recreate
from island_de.search.region import POSITIONS, Region
from island_de.search.ruin import ruin
from island_de.search.rules.recourse_estimate import recourse_in
from island_de.search.rules.risk import Risk
from island_de.search.rules.vehicles import added_cost, spare_trips, stop_count
from island_de.search.trading import traded

_MOVES_PER_STEP = 32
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
    price_step: float
    """How fast each price follows the share of plans that keep its rules."""
    feasible_share: float
    leg: float
    """A typical one."""
    first_toll: float


@inlined
def _standing(region: Region, plan: Plan) -> tuple[float, float, float, float, bool]:
    """The excess, the lateness, the same for missing roads, the cost, and whether the plan is clear of barriers."""
    excess, lateness, driving, fixed, is_clear, missing = 0.0, 0.0, 0.0, 0.0, True, 0
    for route in range(plan.routes):
        excess += plan.totals[route, EXCESS]
        lateness += plan.totals[route, LATENESS]
        driving += plan.terms[route, DISTANCE_COST] * plan.totals[route, LENGTH]
        fixed += plan.terms[route, FIXED_COST] + added_cost(region.fleet, plan, route) if plan.sizes[route] > 0 else 0.0
        fixed += recourse_in(region.recourse, plan, route)
    if len(region.barriers.lengths):
        driving, is_clear, missing = true_cost(region.barriers, plan)
    return excess, lateness, missing * region.load.capacity, driving + fixed + missed_prizes(region.absences), is_clear


@inlined
def _change(region: Region, plan: Plan, move: Move) -> float:
    change = change_in_prizes(region.absences)
    for i in range(move.counts[TOUCHED]):
        route = move.touched[i]
        change += route_cost(region, plan, route, route) - route_cost(region, plan, route, uint16(plan.routes + route))
    return change


@inlined
def _reprice(plan: Plan, schedule: Schedule, price: int, measure: int, share: float, urgency: float) -> None:
    """`share` of the latest plans had nothing of this measure."""
    factor = math.exp(schedule.price_step * (schedule.feasible_share - share))
    for route in range(plan.routes):
        value = plan.terms[route, price] * factor * (urgency if plan.totals[route, measure] > 0 else 1.0)
        plan.terms[route, price] = min(max(value, schedule.lowest_price), schedule.highest_price)


@inlined
def _try_move(
    risk: Risk | None, region: Region, plan: Plan, move: Move, stream: np.ndarray, threshold: float, credit: float
) -> bool:
    """Completes a move that has ruined its routes, and takes it back unless it costs less than the threshold."""
    is_estimated = has_estimates(risk, region.recourse)
    caution = 1.25 * uniform(stream) if is_estimated else 0.0
    for i in range(move.counts[TOUCHED]):
        refresh(region, plan, move.touched[i], caution)
    accepted = recreate(region, plan, move, stream, threshold + credit - _change(region, plan, move), caution)
    accepted &= spare_trips(region.fleet) >= 0
    if accepted and (is_estimated or credit > 0):
        for i in range(move.counts[TOUCHED]):
            settle(risk, region, plan, move.scratch, move.touched[i], False)
        accepted = _change(region, plan, move) <= threshold
    for i in range(0 if accepted else move.counts[TOUCHED]):
        undo(region, plan, move.touched[i])
    end_move(move)
    return accepted


@inlined
def _is_confirmed(risk: Risk | None, region: Region, plan: Plan, move: Move) -> bool:
    """Whether a plan that seems feasible is so. Only an estimate of risk can be wrong."""
    if risk is None:
        return True
    excess = 0.0
    for route in range(plan.routes):
        settle(risk, region, plan, move.scratch, uint16(route), True)
        excess += plan.totals[route, EXCESS]
    return excess == 0


@hot_kernel
def anneal(
    region: Region, plan: Plan, move: Move, schedule: Schedule, stream: np.ndarray, tour: np.ndarray, best: np.ndarray
) -> int:
    """Completes `tour`, improves it, and writes the result to `best`. Returns the number of moves made."""
    routes = fill(plan, move, tour, stop_count(region.fleet, plan))
    mean_size = max(1, len(plan.route_of) - move.counts[REMOVED] * (region.fleet is not None)) / max(1, routes)
    temperature = schedule.first_temperature
    cooling = (schedule.last_temperature / temperature) ** (_MOVES_PER_STEP / (schedule.moves + 1))
    best_excess, best_cost, stands_in = np.inf, np.inf, False
    excess, lateness, off_road, cost, is_clear = 0.0, 0.0, 0.0, 0.0, True
    light_moves, punctual_moves, clear_moves = 0, 0, 0
    toll, next_levy = schedule.first_toll, 0
    levy_interval = max(_MOVES_PER_STEP, len(region.barriers.legs) // _BARRIERS_A_MOVE)
    for count in range(schedule.moves + 1):
        if count == next_levy:
            if count > 0:
                toll = max(
                    schedule.leg / 16, toll * math.exp(_TOLL_STEP * (_CLEAR_SHARE - clear_moves / levy_interval))
                )
            clear_moves, next_levy = 0, count + levy_interval if len(region.barriers.legs) else -1
            levy(region.barriers, toll, POSITIONS, region.outward, region.inward)
            for route in range(plan.routes):
                refresh(region, plan, uint16(route), 1.0)
                settle(region.risk, region, plan, move.scratch, uint16(route), False)
        # Move 0 only inserts the stops that the tour lacks, at any cost.
        threshold = np.inf
        if count > 0:
            threshold = -temperature * math.log(1 - uniform(stream))
            if not traded(region.may_trade, region, plan, move, stream, threshold, excess):
                centre = ruin(region, plan, move, stream, mean_size)
                if not reassign(region.fleet, region.trips, plan, move, stream):
                    reconnect(region, plan, move, stream)
                recall(region.absences, move, region.neighbours[centre], stream)
        credit = _CREDIT * (toll + schedule.leg) if next_levy > 0 else 0.0
        is_made = count == 0 or move.counts[TOUCHED] + move.counts[REMOVED] > 0
        accepted = is_made and _try_move(region.risk, region, plan, move, stream, threshold, credit)
        if conclude(region.absences, accepted):
            write_tour(plan, best)
            return count
        if accepted:
            excess, lateness, off_road, cost, is_clear = _standing(region, plan)

        is_cheaper = cost < best_cost or (stands_in and is_clear)
        if count >= schedule.keep_from:
            seems_best = excess + lateness + off_road == 0 and (best_excess > 0 or is_cheaper)
            if seems_best and not _is_confirmed(region.risk, region, plan, move):
                excess = _standing(region, plan)[0]
            faults = excess + lateness + off_road
            if faults < best_excess or (faults == best_excess and is_cheaper):
                best_excess, best_cost, stands_in = faults, cost, False
                write_tour(plan, best)
        elif count % _MOVES_PER_STEP == 0 and excess + lateness == 0 and is_clear:
            # In case none follows, the latest feasible plan stands in; any later one replaces it.
            best_excess, best_cost, stands_in = 0.0, cost, True
            write_tour(plan, best)

        light_moves, punctual_moves = light_moves + (excess == 0), punctual_moves + (lateness == 0)
        clear_moves += is_clear
        if count % _MOVES_PER_STEP == _MOVES_PER_STEP - 1:
            urgency = _URGENCY if (stands_in or best_excess > 0) and 4 * count > 3 * schedule.moves else 1.0
            _reprice(plan, schedule, PRICE, EXCESS, light_moves / _MOVES_PER_STEP, urgency)
            if region.price_kinds > 1:
                _reprice(plan, schedule, TIME_PRICE, LATENESS, punctual_moves / _MOVES_PER_STEP, urgency)
            temperature, light_moves, punctual_moves = temperature * cooling, 0, 0
    return schedule.moves
