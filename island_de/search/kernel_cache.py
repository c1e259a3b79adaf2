"""Where compiled kernels are kept. The folder is named after all that they depend on, so it is never stale."""

import contextlib
import fcntl
import functools
import hashlib
import os
import platform
import tempfile
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
import platformdirs
from numba.core import caching, event
from numba.core.runtime import rtsys

_KERNEL_PACKAGES = ("problem", "search", "evolution")


def _fingerprint() -> str:
    """numba misses a change in a function called from another file, so all kernel sources count."""
    settings: Any = numba.config
    processor = (llvmlite.binding.get_host_cpu_name(), llvmlite.binding.get_host_cpu_features().flatten())
    chosen = settings.CPU_NAME, settings.CPU_FEATURES, settings.BOUNDSCHECK
    facts = (numba.__version__, platform.python_version(), *processor, *chosen)
    digest = hashlib.sha256(repr(facts).encode())
    for package in _KERNEL_PACKAGES:
        for source in sorted((Path(__file__).parent.parent / package).rglob("*.py")):
            digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


@functools.cache
def cache_folder() -> Path | None:
    """The first writable one of $ISLAND_DE_CACHE, the user's cache and a private temporary folder."""
    with contextlib.suppress(OSError):
        root = Path(os.environ.get("ISLAND_DE_CACHE") or platformdirs.user_cache_dir("island-de"))
        return _writable_folder(_made(root.absolute()))
    with contextlib.suppress(OSError):
        root = _made(Path(tempfile.gettempdir()) / f"island-de-{os.getuid()}")
        # Cached kernels are code: never load them from a folder that somebody else put in /tmp.
        return _writable_folder(root) if root.lstat().st_uid == os.getuid() else None
    return None


def _made(folder: Path, mode: int = 0o700) -> Path:
    if not folder.is_dir():
        folder.mkdir(mode, parents=True, exist_ok=True)
    return folder


def _writable_folder(root: Path) -> Path:
    if not os.access(folder := _made(root / "kernels" / _fingerprint(), 0o777), os.W_OK):
        raise PermissionError
    return folder


class Locator(caching._CacheLocator):
    """Unlike numba's own, it creates no file to test the folder, and suits an installation at any path."""

    def __init__(self, function: Any, source: str) -> None:
        self._function, self._py_file = function, source

    @classmethod
    def from_function(cls, py_func: Any, py_file: str) -> "Locator":
        return cls(py_func, py_file)

    def get_cache_path(self) -> str:
        return str(cache_folder())

    def get_source_stamp(self) -> int:
        return 0

    def get_disambiguator(self) -> str:
        return str(self._function.__module__.split(".")[-2])


@contextlib.contextmanager
def cache_lock(name: str) -> Iterator[None]:
    """Lets processes take turns, where the file system has locks."""
    folder = cache_folder()
    with contextlib.ExitStack() as stack:
        if folder is not None:
            with contextlib.suppress(OSError):
                fcntl.flock(stack.enter_context(open(folder / f"{name}.lock", "a")), fcntl.LOCK_EX)
        yield


class SharedCache(caching.FunctionCache):
    """A kernel's variants share one index, which two compilers must not rewrite at once."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Compiled kernels need only the runtime. numba's own method loads the whole compiler, a third of a start."""
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        with cache_lock("index"):
            super().save_overload(sig, data)


class _NotCached(BaseException):
    """No ordinary exception, so that numba does not wrap it."""


class _Veto(event.Listener):
    def __init__(self) -> None:
        self._thread = threading.get_ident()

    def on_start(self, started: Any) -> None:
        if threading.get_ident() == self._thread:
            raise _NotCached

    def on_end(self, ended: Any) -> None: ...


def runs_from_cache(action: Callable[[], object]) -> bool:
    """Gives up at the first kernel that is missing or damaged. Only numba itself can tell that for sure."""
    try:
        with event.install_listener("numba:compile", _Veto()):
            action()
    except (_NotCached, Exception):
        return False
    return True


def clear_cache() -> None:
    for path in folder.glob("*.nb[ic]") if (folder := cache_folder()) else ():
        path.unlink(missing_ok=True)
