"""Gives narrow floating-point numbers the decimal value that was typed: a float32 of 0.1 is 0.100000001 otherwise."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

_NARROW = (np.float16, np.float32)
_VALUES_AT_ONCE = 1 << 20


def as_typed(value: Any) -> Any:
    """One value; any but a narrow number stays as it is."""
    return float(widened(np.asarray(value))) if isinstance(value, _NARROW) else value


def widened(values: ArrayLike) -> np.ndarray:
    """A new array of float64."""
    given = np.asarray(values)
    if isinstance(values, list | tuple) and given.ndim == 1:
        return np.array([as_typed(value) for value in values], float)
    wide = np.array(given, dtype=float, order="C")
    if given.dtype.type in _NARROW:
        for start in range(0, wide.size, _VALUES_AT_ONCE):
            _shorten(wide.reshape(-1)[start : start + _VALUES_AT_ONCE], given.dtype.type)
    return wide


def _shorten(values: np.ndarray, kind: Any) -> None:
    """Each fraction becomes the shortest decimal that gives the same narrow number."""
    left = np.flatnonzero(np.isfinite(values) & (values != np.round(values)))
    for digits in range(np.finfo(kind).precision, 10):
        scale = 10.0 ** np.maximum(0, digits - 1 - np.floor(np.log10(np.abs(values[left]))))
        short = np.round(values[left] * scale) / scale
        same = short.astype(kind) == values[left]
        values[left[same]], left = short[same], left[~same]
