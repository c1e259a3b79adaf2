"""Compiles a user's functions, and loops that call both them and our kernels. None of this is kept in the cache."""

import functools
from collections.abc import Callable
from typing import Any

import numba
from numba.extending import is_jitted

from island_de.search.compiling.kernels import KERNELS, OBSTACLE

# Their modules hold every kernel that such a loop may call.
_CALLED = ("island_de.evolution.classic", "island_de.evolution.plugins")


def is_compiled(function: Any) -> bool:
    return bool(is_jitted(function))


def bounds_checked(function: Any) -> Any:
    """A wrong index then raises an exception, instead of spoiling the memory. A plain function stays as it is."""
    if not is_compiled(function):
        return function
    return numba.jit(**function.targetoptions | {"boundscheck": True}, locals=function.locals)(function.py_func)


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """At its first call."""
    return numba.njit(error_model="numpy")(function)


def specialised(function: Callable[..., Any], records: tuple[type, ...], arguments: tuple[Any, ...]) -> Any:
    """Compiled for arguments like these, of which the first are records of these types."""
    if OBSTACLE:
        return _compiled_for(function, None)
    from island_de.search.compiling.builds import record_types

    variant, kinds = record_types(records, arguments)
    for kernel in KERNELS:
        if kernel.function.__module__.startswith(_CALLED):
            kernel.build(variant).link()
    return _compiled_for(function, (*kinds, *map(numba.typeof, arguments[len(records) :])))


@functools.lru_cache(32)
def _compiled_for(function: Callable[..., Any], kinds: tuple[Any, ...] | None) -> Any:
    return numba.njit(kinds, error_model="numpy")(function)
