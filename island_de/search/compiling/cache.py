"""Where machine code is kept. Folders and files are named after all that it depends on, so it is never stale."""

import contextlib
import fcntl
import functools
import os
import platform
import sys
import tempfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
import platformdirs

from island_de.search.compiling.fingerprints import digest_of


def _toolchain() -> str:
    settings: Any = numba.config
    versions = numba.__version__, llvmlite.__version__, sys.implementation.cache_tag, getattr(sys, "abiflags", "")
    return digest_of(*versions, sys.platform, platform.machine(), settings.BOUNDSCHECK)


def _processor() -> str:
    settings: Any = numba.config
    host = llvmlite.binding.get_host_cpu_name(), llvmlite.binding.get_host_cpu_features().flatten()
    return digest_of(*host, settings.CPU_NAME, settings.CPU_FEATURES)


@functools.cache
def portable_folder() -> Path:
    """A wheel may bring kernels for any processor of this architecture."""
    return Path(__file__).parent / "portable" / _toolchain()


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
    if not os.access(folder := _made(root / "kernels" / digest_of(_toolchain(), _processor()), 0o777), os.W_OK):
        raise PermissionError
    return folder


def file_of(folder: Path, name: str) -> Path:
    return folder / f"{name}.kernel"


def read(folder: Path | None, name: str) -> bytes | None:
    """None if it is missing or damaged, which the compression's checksum tells."""
    try:
        return zlib.decompress(file_of(folder, name).read_bytes()) if folder else None
    except (OSError, zlib.error):
        return None


def write(name: str, code: bytes) -> None:
    """If the disk is full, the kernel is compiled again next time."""
    if folder := cache_folder():
        draft = folder / f"{name}.{os.urandom(4).hex()}.draft"
        with contextlib.suppress(OSError):
            try:
                draft.write_bytes(zlib.compress(code))
                draft.replace(file_of(folder, name))
            finally:
                draft.unlink(missing_ok=True)


@contextlib.contextmanager
def locked(name: str) -> Iterator[None]:
    """Lets processes take turns, where the file system has locks."""
    folder = cache_folder()
    with contextlib.ExitStack() as stack:
        if folder is not None:
            with contextlib.suppress(OSError):
                fcntl.flock(stack.enter_context(open(folder / f"{name}.lock", "a")), fcntl.LOCK_EX)
        yield
