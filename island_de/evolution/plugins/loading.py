"""Finds the plug-in that the user names."""

import functools
import hashlib
import importlib
import os
import sys
from pathlib import Path
from types import ModuleType

from island_de.evolution.plugins.blame import cause_of
from island_de.evolution.plugins.plugin import PARTS, Plugin
from island_de.formats.source import reading
from island_de.problem.errors import InputError


def load_plugin(given: object) -> Plugin | None:
    """From a `Plugin`, a module, a module's name or the path of a Python file."""
    if given is None or isinstance(given, Plugin):
        return given
    if isinstance(given, ModuleType):
        return _plugin_in(given, given.__name__, _source_of(given))
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"--plugin must be a Plugin, a module, or its name or path, not {type(given).__name__}")
    name = str(os.fspath(given))
    is_name = all(word.isidentifier() for word in name.split(".")) and not name.endswith(".py")
    path = Path(f"{name}.py" if is_name else name)
    if is_name and not os.path.isfile(path):
        _look_in(Path.cwd())
        try:
            return load_plugin(importlib.import_module(name))
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            raise _unloadable(name, error) from None
    with reading(path):
        source = path.read_bytes()
    return _from_file(path.absolute(), source)


@functools.cache
def _from_file(path: Path, source: bytes) -> Plugin:
    """Runs the very bytes that are hashed, so an edited file is loaded anew, and an unchanged one stays compiled."""
    module = ModuleType(f"island_de_plugin_{hashlib.sha256(source).hexdigest()[:16]}")
    module.__file__, sys.modules[module.__name__] = str(path), module
    _look_in(path.parent)
    try:
        exec(compile(source, path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise _unloadable(path.stem, error) from None
    return _plugin_in(module, path.stem, source)


def _look_in(folder: Path) -> None:
    """Last, so that no file there hides an installed package."""
    if str(folder) not in sys.path:
        sys.path.append(str(folder))


def _unloadable(name: str, error: BaseException) -> InputError:
    return InputError(f"the plug-in {name} cannot be loaded: {cause_of(error)}")


def _source_of(module: ModuleType) -> bytes:
    try:
        return Path(getattr(module, "__file__", None) or "").read_bytes()
    except OSError:
        return b""


def _plugin_in(module: ModuleType, name: str, source: bytes) -> Plugin:
    return Plugin(name=name, _source=source, **{part: getattr(module, part, None) for part in PARTS})
