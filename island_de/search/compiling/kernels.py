"""The decorators that make kernels and their parts, with plain `numba.njit` to fall back on."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numba

from island_de.search.compiling.declared import Options

if TYPE_CHECKING:
    from island_de.search.compiling.builds import Kernel

Function = TypeVar("Function", bound=Callable[..., Any])

# With a later release, a small kernel must show first that the private classes still work as they did.
_NEWEST_TESTED_NUMBA = (0, 68)


def _obstacle() -> str | None:
    settings: Any = numba.config
    if settings.DISABLE_JIT:
        return "NUMBA_DISABLE_JIT is set"
    try:
        from island_de.search.compiling import builds  # noqa: F401

        if numba.version_info.short > _NEWEST_TESTED_NUMBA:
            from island_de.search.compiling.probe import probe

            probe()
    except Exception as error:
        return f"numba {numba.__version__} has changed inside ({type(error).__name__}: {str(error)[:200]})"
    return None


OBSTACLE = _obstacle()
"""Why kernels are plain `njit` functions, if they are. Each start then compiles its own mixture of rules."""
KERNELS: list["Kernel"] = []
"""Of the modules that have been imported."""


def _plain(function: Function) -> Function:
    return cast(Function, numba.njit(error_model="numpy")(function))


def _kernel(function: Function, options: Options) -> Function:
    if OBSTACLE:
        return _plain(function)
    from island_de.search.compiling.builds import Kernel

    KERNELS.append(Kernel(cast(Any, function), options))
    return cast(Function, KERNELS[-1])


def _part(function: Function, is_inlined: bool) -> Function:
    if OBSTACLE:
        return _plain(function)
    from island_de.search.compiling.numba_internals import part

    return cast(Function, part(function, is_inlined))


def kernel(function: Function) -> Function:
    """A compiled function that Python calls. Its arguments have the types of `declared`."""
    return _kernel(function, Options(may_allocate=True))


def hot_kernel(function: Function) -> Function:
    """A kernel that cannot allocate, and returns a number at most. Others may call it, and are compiled apart."""
    return _kernel(function, Options())


def vector_kernel(function: Function) -> Function:
    """A hot kernel with long loops over numbers, which are worth vectorising."""
    return _kernel(function, Options(has_long_loops=True))


def helper(function: Function) -> Function:
    """A part of a kernel. It cannot allocate, and only compiled code may call it."""
    return _part(function, is_inlined=False)


def inlined(function: Function) -> Function:
    """A helper that is always merged into its caller."""
    return _part(function, is_inlined=True)
