"""How kernels are compiled, and where they are cached."""

import contextlib
import fcntl
import functools
import hashlib
import os
import platform
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba
import platformdirs

Function = TypeVar("Function", bound=Callable[..., Any])

_KERNEL_PACKAGES = ("problem", "search", "evolution")


def _fingerprint() -> str:
    """numba misses a change in a function called from another file, so all kernel sources name the cache."""
    digest = hashlib.sha256(f"{numba.__version__} {platform.python_version()}".encode())
    digest.update(llvmlite.binding.get_host_cpu_name().encode())
    for package in _KERNEL_PACKAGES:
        for source in sorted((Path(__file__).parent.parent / package).rglob("*.py")):
            digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


@functools.cache
def cache_folder() -> Path | None:
    """The first writable one of $ISLAND_DE_CACHE, the user's cache and a private temporary folder."""
    temporary = Path(tempfile.gettempdir()) / f"island-de-{os.getuid()}"
    for root in (Path(os.environ.get("ISLAND_DE_CACHE") or platformdirs.user_cache_dir("island-de")), temporary):
        with contextlib.suppress(OSError):
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            # Cached kernels are code: never load them from a folder that somebody else put in /tmp.
            if root is temporary and root.lstat().st_uid != os.getuid():
                continue
            folder = root / "kernels" / _fingerprint()
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


@contextlib.contextmanager
def compile_lock() -> Iterator[None]:
    """Lets one of several jobs that start together compile, where the file system has locks."""
    folder = cache_folder()
    with contextlib.ExitStack() as stack:
        if folder is not None:
            with contextlib.suppress(OSError):
                fcntl.flock(stack.enter_context(open(folder / "lock", "a")), fcntl.LOCK_EX)
        yield


def _cached(function: Function, **options: Any) -> Function:
    folder = cache_folder()
    # numba reads this setting as it decorates; the host program's own kernels keep theirs.
    settings: Any = numba.config
    previous, settings.CACHE_DIR = settings.CACHE_DIR, str(folder)
    try:
        return cast(Function, numba.njit(cache=folder is not None, error_model="numpy", **options)(function))
    finally:
        settings.CACHE_DIR = previous


def kernel(function: Function) -> Function:
    """A compiled function that Python calls."""
    return _cached(function)


def hot_kernel(function: Function) -> Function:
    """A kernel that cannot allocate, and so pays for no reference counting."""
    return _cached(function, _nrt=False)


def _part(function: Function, **options: Any) -> Function:
    options |= {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(error_model="numpy", **options)(function))


def helper(function: Function) -> Function:
    """A part of a kernel. It cannot allocate, and only compiled code may call it."""
    return _part(function)


def inlined(function: Function) -> Function:
    """A helper that is always merged into its caller."""
    return _part(function, forceinline=True)
