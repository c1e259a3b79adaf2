"""The clock, as a kernel can read it."""

import ctypes
import time
from typing import Any

import numba
import numpy as np
from numba import types

from island_de.search.compiling import inlined

_MONOTONIC = time.CLOCK_MONOTONIC
# Called by its name, so that the machine code holds no address and can be kept.
_clock_gettime: Any = types.ExternalFunction("clock_gettime", types.intc(types.intc, types.uintp))
if vars(numba.config)["DISABLE_JIT"]:
    _clock_gettime = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_int, ctypes.c_void_p)(("clock_gettime", ctypes.CDLL(None)))


@inlined
def seconds_now(room: np.ndarray) -> float:
    """Since some fixed moment. `room` is two int64 for the system to write to."""
    _clock_gettime(_MONOTONIC, room.ctypes.data)
    return float(room[0] + 1e-9 * room[1])
