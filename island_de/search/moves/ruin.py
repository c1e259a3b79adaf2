"""Ruin by string removal (Christiaens and Vanden Berghe 2020): cut strings of stops from adjacent routes."""

import numpy as np

from island_de.search.compiling import hot_kernel, inlined
from island_de.search.compiling.declared import UInt64s
from island_de.search.compiling.integers import int64, uint32
from island_de.search.moves.reassign import reassign
from island_de.search.moves.reconnect import reconnect
from island_de.search.plan import REMOVED, TOUCHED, Move, Plan, position_of, touch
from island_de.search.random import below, uniform
from island_de.search.region.region import Region
from island_de.search.seam.permissions import may_remove, take_along
from island_de.search.seam.tasks import is_off_the_plan, tasks_a_stop

# More are removed where routes are long enough for two strings to exceed it.
_MEAN_REMOVED = 7
# One string alone mostly goes back where it was.
_FEWEST_STRINGS = 2
_LONGEST_STRING = 10.0
_SPLIT_CHANCE = 0.5
_KEEP_ANOTHER = 0.6


@inlined
def _cut_string(region: Region, plan: Plan, move: Move, stream: np.ndarray, stop: int, longest: float) -> None:
    """Removes a string around the stop; half the time a part in its middle stays."""
    route = plan.route_of[stop]
    size = int64(plan.sizes[route])
    count, kept = min(size, int(1 + uniform(stream) * min(size, longest))), 0
    if 1 < count < size and uniform(stream) < _SPLIT_CHANCE:
        kept = 1
        while count + kept < size and uniform(stream) < _KEEP_ANOTHER:
            kept += 1
    span, position = count + kept, position_of(plan, route, stop)
    earliest, latest = max(1, position - span + 1), min(position, size - span + 1)
    first = earliest + below(stream, latest - earliest + 1)
    first_kept = first + 1 + below(stream, max(1, count - 1))
    move.cuts[move.counts[TOUCHED]] = first - 1
    touch(plan, move, route)
    write, removed = first, move.counts[REMOVED]
    for read in range(first, first + span):
        node = plan.stops[route, uint32(read)]
        stays = (not may_remove(region, node)) | ((first_kept <= read) & (read < first_kept + kept))
        plan.stops[route, uint32(write)] = move.removed[uint32(removed)] = node
        write, removed = write + stays, removed + 1 - stays
    for read in range(first + span, size + 2):
        plan.stops[route, uint32(write)] = plan.stops[route, uint32(read)]
        write += 1
    plan.sizes[route], move.counts[REMOVED] = write - 2, removed


@hot_kernel
def ruin(region: Region, plan: Plan, move: Move, stream: UInt64s, mean_size: float) -> None:
    """Now and then it also rejoins the routes in another way. It leaves them to be refreshed."""
    centre = region.centres[below(stream, len(region.centres))]
    share = tasks_a_stop(region)
    longest = min(_LONGEST_STRING * share, mean_size)
    mean_strings = max(_FEWEST_STRINGS, 2 * _MEAN_REMOVED * share / (1 + longest))
    strings = _FEWEST_STRINGS + int(uniform(stream) * (2 * (mean_strings - _FEWEST_STRINGS) + 1))
    for rank in range(region.neighbours.shape[1]):
        stop = region.neighbours[centre, rank]
        if stop == 0 or move.counts[TOUCHED] >= strings:
            break
        if not (move.is_touched[plan.route_of[stop]] or is_off_the_plan(region, stop)):
            _cut_string(region, plan, move, stream, stop, longest)
    if not reassign(region.may_reassign, region.may_reload, region, plan, move, stream):
        reconnect(region, plan, move, stream)
    take_along(region, plan, move, centre, stream)
