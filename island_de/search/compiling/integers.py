"""Casts for kernels. An unsigned index spares numba its check for negative ones; to mypy all are plain ints."""

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    int64 = uint16 = uint32 = int
else:
    int64, uint16, uint32 = np.int64, np.uint16, np.uint32
