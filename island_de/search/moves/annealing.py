"""Simulated annealing over trades and ruin-and-recreate moves, on one region. The penalty weights adapt."""

import math
from typing import NamedTuple

import numpy as np

from island_de.search.compiling import helper, hot_kernel, inlined
from island_de.search.compiling.clock import seconds_now
from island_de.search.compiling.declared import Int32s, UInt64s
from island_de.search.compiling.integers import uint16, uint32
from island_de.search.moves.recreate import recreate
from island_de.search.moves.ruin import ruin
from island_de.search.moves.trading import traded
from island_de.search.moves.work import CHANGED_STOP_WORK, MOVE_WORK
from island_de.search.plan import COST, REMOVED, TOUCHED, WORK, Move, Plan, end_move, excess_under, fill, write_tour
from island_de.search.random import uniform
from island_de.search.region.region import Region
from island_de.search.seam.routes import has_estimates, refresh, settle, undo
from island_de.search.seam.standing import (
    adapt_matrix,
    credit,
    is_within_fleet,
    may_seem_feasible,
    standing,
    weights_changed,
)
from island_de.search.unassigned import change_in_prizes, conclude

_MOVES_PER_STEP = 32
# Late in a search that has met no feasible plan, the weight on each offending route rises by this factor a step.
_URGENCY = 1.02
# The clock sets the pace only once it leads by this share, so that a search with time to spare is repeatable.
_CLOCK_LEAD = 0.05


class CoolingSchedule(NamedTuple):
    """Temperatures and weights are in the region's units."""

    moves: int
    work: float
    seconds: float
    """Whichever of these three runs out fastest sets the pace of the cooling, and ends it."""
    first_temperature: float
    last_temperature: float
    keep_from: float
    """The result is the best plan met from this share of the cooling on."""
    lowest_weight: float
    highest_weight: float
    weight_step: float
    """How fast each weight follows the share of plans that keep its rule."""
    feasible_share: float


@inlined
def _change(region: Region, plan: Plan, move: Move) -> float:
    change = change_in_prizes(region.unassigned)
    for i in range(move.counts[TOUCHED]):
        route = move.touched[i]
        change += plan.totals[route, COST] - plan.totals[uint32(plan.routes + route), COST]
    return change


@helper
def _reweigh(region: Region, plan: Plan, move: Move, schedule: CoolingSchedule, urgency: float) -> None:
    for penalty in range(len(move.kept)):
        factor = math.exp(schedule.weight_step * (schedule.feasible_share - move.kept[penalty] / _MOVES_PER_STEP))
        move.kept[penalty] = 0
        for route in range(plan.routes):
            is_broken = excess_under(plan, uint16(route), penalty) > 0
            weight = plan.weights[route, penalty] * factor * (urgency if is_broken else 1.0)
            plan.weights[route, penalty] = min(max(weight, schedule.lowest_weight), schedule.highest_weight)
    weights_changed(region, plan)


@inlined
def _progress(schedule: CoolingSchedule, move: Move, moves: int, started: float) -> float:
    """It reaches 1 when the search must end."""
    counted = max(moves / schedule.moves, move.counts[WORK] / schedule.work)
    by_clock = (seconds_now(move.clock) - started) / schedule.seconds if schedule.seconds < np.inf else 0.0
    return by_clock if by_clock > min(1.0, counted + _CLOCK_LEAD) else counted


@hot_kernel
def try_move(region: Region, plan: Plan, move: Move, stream: UInt64s, threshold: float) -> bool:
    """Completes a move that has ruined its routes, and takes it back unless it costs less than the threshold."""
    is_estimated, debt = has_estimates(region), credit(region)
    caution = 1.25 * uniform(stream) if is_estimated else 0.0
    for i in range(move.counts[TOUCHED]):
        refresh(region, plan, move.touched[i], caution)
        move.counts[WORK] += CHANGED_STOP_WORK * plan.sizes[move.touched[i]]
    accepted = recreate(region, plan, move, stream, threshold + debt - _change(region, plan, move), caution)
    accepted &= is_within_fleet(region)
    if accepted and (is_estimated or debt > 0):
        for i in range(move.counts[TOUCHED]):
            settle(region, plan, move, move.touched[i], False)
        accepted = _change(region, plan, move) <= threshold
    for i in range(0 if accepted else move.counts[TOUCHED]):
        undo(region, plan, move.touched[i])
    end_move(move)
    return accepted


@hot_kernel
def anneal(
    region: Region, plan: Plan, move: Move, schedule: CoolingSchedule, stream: UInt64s, tour: Int32s, best: Int32s
) -> int:
    """Completes `tour`, improves it, and writes the result to `best`. Returns the number of moves made."""
    routes, nodes = fill(plan, move, tour), len(plan.route_of)
    # Most of the stops that a fleet's tour lacks are optional, and stay out.
    mean_size = max(1, nodes - move.counts[REMOVED] * (plan.first_terminal < nodes)) / max(1, routes)
    temperature, progress, last_move = schedule.first_temperature, 0.0, schedule.moves
    started, fall = seconds_now(move.clock), schedule.last_temperature / temperature
    best_excess, best_cost, stands_in = np.inf, np.inf, False
    excess, off_road, cost, is_clear = 0.0, 0.0, 0.0, True
    for count in range(schedule.moves + 1):
        if adapt_matrix(region, count, is_clear) or count == 0:
            for route in range(plan.routes):
                refresh(region, plan, route, 1.0)
                settle(region, plan, move, route, False)
        # Move 0 only inserts the stops that the tour lacks, at any cost.
        threshold = np.inf
        move.counts[WORK] += MOVE_WORK
        if count > 0:
            threshold = -temperature * math.log(1 - uniform(stream))
            if not traded(region, plan, move, stream, threshold, excess):
                ruin(region, plan, move, stream, mean_size)
        is_made = count == 0 or move.counts[TOUCHED] + move.counts[REMOVED] > 0
        accepted = is_made and try_move(region, plan, move, stream, threshold)
        if conclude(region.unassigned, accepted):
            write_tour(plan, best)
            return count
        if accepted:
            excess, off_road, cost, is_clear = standing(region, plan)

        is_cheaper = cost < best_cost or (stands_in and is_clear)
        if progress >= schedule.keep_from or count == last_move:
            if may_seem_feasible(region) and excess + off_road == 0 and (best_excess > 0 or is_cheaper):
                for route in range(plan.routes):
                    settle(region, plan, move, route, True)
                excess = standing(region, plan)[0]
            if excess + off_road < best_excess or (excess + off_road == best_excess and is_cheaper):
                best_excess, best_cost, stands_in = excess + off_road, cost, False
                write_tour(plan, best)
        elif count % _MOVES_PER_STEP == 0 and excess == 0 and is_clear:
            # In case none follows, the latest feasible plan stands in; any later one replaces it.
            best_excess, best_cost, stands_in = 0.0, cost, True
            write_tour(plan, best)

        if count == last_move:
            break
        for penalty in range(len(move.kept)):
            move.kept[penalty] += plan.excesses[penalty] == 0
        if count % _MOVES_PER_STEP == _MOVES_PER_STEP - 1:
            progress = max(progress, _progress(schedule, move, count, started))
            temperature = schedule.first_temperature * fall ** min(1.0, progress)
            last_move = count + 1 if progress >= 1 else last_move
            is_urgent = (stands_in or best_excess > 0) and progress > 0.75
            _reweigh(region, plan, move, schedule, _URGENCY if is_urgent else 1.0)
    return last_move
