"""Checks the arrays that a program passes, and names the first wrong entry."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from island_de.problem.errors import InputError
from island_de.problem.limits import MAX_MAGNITUDE
from island_de.problem.precision import widened


def checked_array(name: str, values: ArrayLike, shape: tuple[int, int] | None, *, signed: bool = False) -> np.ndarray:
    array = shaped(name, values, shape)
    rule = f"{'finite' if signed else 'finite, not negative'} and at most {MAX_MAGNITUDE:g}"
    return checked(name, array, in_range(array, -MAX_MAGNITUDE if signed else 0), rule)


def shaped(name: str, values: ArrayLike, shape: tuple[int, int] | None) -> np.ndarray:
    try:
        array = widened(values)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be an array of numbers") from error
    if array.ndim != 1 if shape is None else array.shape != shape:
        raise InputError(f"{name} has the shape {array.shape}, not {shape or 'one number for each node'}")
    return array


def in_range(array: np.ndarray, least: float) -> np.ndarray:
    return (array >= least) & (array <= MAX_MAGNITUDE)


def checked(name: str, array: np.ndarray, is_valid: np.ndarray, rule: str) -> np.ndarray:
    if len(wrong := np.argwhere(~is_valid)):
        raise InputError(f"{name}{wrong[0].tolist()} is {array[tuple(wrong[0])]}; it must be {rule}")
    return array


def for_each_node(name: str, values: Any, nodes: int) -> list[Any]:
    if isinstance(values, str | Mapping) or not hasattr(values, "__len__") or len(values) != nodes:
        raise InputError(f"{name} must have {nodes} entries, the depots' first")
    return list(values)
