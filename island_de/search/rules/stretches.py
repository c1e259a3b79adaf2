"""The stretches of long routes that lie outside a region. Each is folded into its two end stops."""

from typing import NamedTuple

import numpy as np


class Stretches(NamedTuple):
    tour: np.ndarray
    starts: np.ndarray
    ends: np.ndarray
    """A stretch is tour[start:end]."""
    firsts: np.ndarray
    """The region's number for its first stop; its last stop has the next."""
