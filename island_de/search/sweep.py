"""Where moves start. They sweep through the region, so that the distances they read stay in the processor's cache."""

import numpy as np

from island_de.search.compiling import inlined
from island_de.search.integers import int64, uint32
from island_de.search.plan import FRONT, Move
from island_de.search.random import below
from island_de.search.region import Region

# The front passes a centre in so many moves, and a move starts at one of so many centres ahead of it.
_MOVES_A_CENTRE, _WIDTH = 2, 16
# A short search sweeps faster, so that no part of its region is left out.
_FEWEST_SWEEPS = 4


@inlined
def advance(region: Region, move: Move, count: int, moves: int) -> None:
    centres = len(region.centres)
    pace = max(1 / _MOVES_A_CENTRE, _FEWEST_SWEEPS * centres / moves)
    move.counts[FRONT] = uint32(count * pace) % uint32(centres)


@inlined
def next_centre(region: Region, move: Move, stream: np.ndarray) -> int:
    """Centres are numbered along their routes, so those at the front lie together."""
    centres = len(region.centres)
    at = move.counts[FRONT] + below(stream, min(_WIDTH, centres))
    return int64(region.centres[uint32(at - centres * (at >= centres))])
