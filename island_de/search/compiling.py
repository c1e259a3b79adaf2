"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from island_de.search.kernel_cache import Locator, SharedCache, cache_folder
from island_de.search.parts import PartCompiler

Function = TypeVar("Function", bound=Callable[..., Any])


# No kernel is called from C, and a wrapper for that takes time to compile.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


def _cached(function: Function, **options: Any) -> Function:
    compiled: Any = numba.njit(**_OPTIONS, **options)(function)
    if cache_folder() is None:
        return cast(Function, compiled)
    # numba reads this setting as it makes a cache; the host program's own kernels keep theirs.
    settings: Any = numba.config
    previous, settings.CACHE_LOCATOR_CLASSES = settings.CACHE_LOCATOR_CLASSES, f"{Locator.__module__}.Locator"
    try:
        compiled._cache = SharedCache(function)
    finally:
        settings.CACHE_LOCATOR_CLASSES = previous
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """A compiled function that Python calls."""
    return _cached(function)


def hot_kernel(function: Function) -> Function:
    """A kernel that cannot allocate, and so pays for no reference counting."""
    return _cached(function, _nrt=False)


def _part(function: Function, **options: Any) -> Function:
    options |= {"_nrt": False, "no_cpython_wrapper": True, "pipeline_class": PartCompiler}
    return cast(Function, numba.njit(**_OPTIONS, **options)(function))


def helper(function: Function) -> Function:
    """A part of a kernel. It cannot allocate, and only compiled code may call it."""
    return _part(function)


def inlined(function: Function) -> Function:
    """A helper that is always merged into its caller."""
    return _part(function, forceinline=True)
