"""How unlike the members of a population are."""

import numpy as np


def unlikeness(one: np.ndarray, others: np.ndarray) -> np.ndarray:
    """For each of the others, the share of its stops whose next leg `one` lacks in both directions.

    A member is given as the node that follows each node.
    """
    following, stops, has_predecessor = others[:, 1:], np.arange(1, len(one)), np.zeros(len(one), bool)
    has_predecessor[one[1:]] = True
    backwards = np.where(following == 0, ~has_predecessor[1:], one[following] == stops)
    return 1 - np.count_nonzero((following == one[1:]) | backwards, axis=1) / len(stops)


def diversity(best: np.ndarray, others: np.ndarray) -> float:
    return float(unlikeness(best, others).mean()) if len(others) else 0.0
