"""Missing roads, which are infinite in a matrix, and huge entries, which often stand for them."""

import math

import numpy as np

from island_de.problem.model.distances import Distances

_SAMPLED_NODES = 500
# A huge entry is at least so many times the longest ordinary one, with no entry between the two.
_GAP = 4
# Beyond this gap it does not matter whether the shorter legs join up.
_CHASM = 2.0**20
# A leg this many times the huge threshold is suspect even if there is no shorter way.
_SUSPECT = 12


def huge_from(distances: Distances) -> float:
    """The length from which a leg is out of all proportion; infinite if no leg is, and no road is missing."""
    nodes = distances.nodes
    # Evenly spaced nodes could all lie on one line of a grid.
    some = np.append(0, np.random.default_rng(0).choice(nodes - 1, min(nodes - 1, _SAMPLED_NODES), replace=False) + 1)
    sample = distances.between(some[:, None], some)
    longest = distances.longest_road if distances.matrix is not None else distances.between(0, np.arange(nodes)).max()
    lengths = np.unique(np.append(sample[sample < math.inf], longest))
    lengths = lengths[lengths > 0]
    for at in np.flatnonzero(lengths[1:] >= _GAP * lengths[:-1]):
        short = sample <= lengths[at]
        # Stops at one address make a gap too, but the legs below it lead nowhere.
        linked = short.sum(axis=1) > 1 if lengths[at + 1] > _CHASM * lengths[at] else _largest_group(short | short.T)
        if 2 * np.count_nonzero(linked) > len(some):
            return float(_GAP * lengths[at])
    return float(_GAP * (longest or 1)) if distances.missing_roads else math.inf


def _largest_group(joined: np.ndarray) -> np.ndarray:
    """The mask of the nodes that are connected with the best connected one."""
    group = joined[joined.sum(axis=1).argmax()]
    while (grown := joined[group].any(axis=0)).sum() > group.sum():
        group = grown
    return group


def suspect_legs(distances: Distances, origins: np.ndarray, destinations: np.ndarray) -> np.ndarray:
    """The indices of those legs whose finite entry in the matrix looks like a mark for a missing road."""
    if distances.matrix is None:
        return np.zeros(0, int)
    legs, huge = distances.between(origins, destinations), huge_from(distances)
    nodes = np.arange(distances.nodes)

    def is_suspect(leg: int) -> bool:
        by_another = (distances.unrounded(origins[leg], nodes) + distances.unrounded(nodes, destinations[leg])).min()
        return bool(legs[leg] >= min(_SUSPECT * huge, _GAP * by_another))

    return np.array(
        [leg for leg in np.flatnonzero((legs >= huge) & (legs < math.inf)).tolist() if is_suspect(leg)], int
    )
