"""Writes a file whole or not at all."""

import itertools
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from island_de.problem.errors import InputError, RunError


def require_writable(path: Path, *, overwrite: bool = True) -> None:
    """Finds a bad path before any work is done for it."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder, not a file")
        if path.exists() and not overwrite:
            raise InputError(f"{path} already exists: choose another name, or add --overwrite")
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not a regular file")
        if not path.parent.is_dir():
            raise InputError(f"cannot write {path}: the folder {path.parent} does not exist")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"cannot write {path}: it is read-only")
        tempfile.TemporaryFile(dir=path.parent).close()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def sync_folder(folder: Path) -> None:
    """Makes a rename outlast a crash, where the file system can."""
    with suppress(OSError):
        sync(folder)


def draft_path(path: Path) -> Path:
    target = Path(os.path.realpath(path))
    return target.with_name(f".{target.name}.{os.getpid()}.draft")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Gives a path to write to, which then takes the place of `path` in one step."""
    target, draft = os.path.realpath(path), draft_path(path)
    try:
        yield draft
        sync(draft)
        os.replace(draft, target)
        sync_folder(draft.parent)
    except OSError as error:
        raise RunError(f"cannot write {path}: {os.strerror(error.errno) if error.errno else error}") from None
    finally:
        if os.path.lexists(draft):
            draft.unlink()


def write_file(path: Path, content: str | bytes) -> None:
    with replacing(path) as draft:
        draft.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)


def numbered_names(path: Path) -> Iterator[Path]:
    """a.h5, a-2.h5, a-3.h5 and so on, from which to take the first that is free."""
    yield path
    yield from (path.with_stem(f"{path.stem}-{count}") for count in itertools.count(2))
