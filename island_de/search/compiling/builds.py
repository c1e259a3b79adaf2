"""A kernel has one *build* for each variant: machine code for the types that its annotations declare."""

import functools
import operator
import typing
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from types import FunctionType, NoneType, UnionType
from typing import Any

import numba
import numpy as np
from numba import types

from island_de.search.compiling import cache, numba_internals
from island_de.search.compiling.declared import Machine, Options, Width
from island_de.search.compiling.fingerprints import Fingerprint, digest_of, fingerprint
from island_de.search.compiling.variants import VARIANTS, holds, variant_for

_NUMBERS = {bool: types.boolean, int: types.int64, float: types.float64, NoneType: types.none}


@functools.cache
def _hints(annotated: Any) -> dict[str, Any]:
    return {} if annotated in _NUMBERS else typing.get_type_hints(annotated, include_extras=True)


@functools.cache
def _machine_type(hint: Any, variant: str, is_optional: bool = False) -> Any:
    if hint in _NUMBERS and not is_optional:
        return _NUMBERS[hint]
    if typing.get_origin(hint) is typing.Annotated:
        machine: Machine = hint.__metadata__[0]
        number = numba.from_dtype(np.dtype(machine.dtype))
        return types.Array(number, machine.dimensions, "C", machine.is_read_only) if machine.dimensions else number
    if not (hint is bool or hasattr(hint, "_fields")):
        raise TypeError(f"a kernel cannot take {hint}; see {Machine.__module__}")
    fields = {name: _field_type(name, field, variant) for name, field in _hints(hint).items()}
    notes = ((name, note) for name, field in _hints(hint).items() for note in getattr(field, "__metadata__", ()))
    widths = {name: note.columns for name, note in notes if isinstance(note, Width)}
    return numba_internals.Record(hint, fields, widths, is_optional)


def _field_type(name: str, hint: Any, variant: str) -> Any:
    if not isinstance(hint, UnionType):
        return _machine_type(hint, variant)
    return _machine_type(typing.get_args(hint)[0], variant, True) if holds(variant, name) else types.none


def _optional_fields(hint: Any) -> Iterator[str]:
    """The path of each."""
    for name, field in _hints(hint).items() if hasattr(hint, "_fields") else ():
        yield from [name] if isinstance(field, UnionType) else (f"{name}.{path}" for path in _optional_fields(field))


def record_types(records: tuple[type, ...], values: tuple[Any, ...]) -> tuple[str, list[Any]]:
    """The variant for these values of the records, and its machine types for them."""
    paths = ((path, value) for hint, value in zip(records, values, strict=False) for path in _optional_fields(hint))
    given = (path.rpartition(".")[2] for path, value in paths if operator.attrgetter(path)(value) is not None)
    variant = variant_for(given)
    return variant, [_machine_type(hint, variant) for hint in records]


@functools.cache
def _machinery() -> str:
    return digest_of(Path(numba_internals.__file__).read_bytes())


class Kernel:
    def __init__(self, function: FunctionType, options: Options) -> None:
        self.function, self.options, self.__name__ = function, options, function.__name__
        self._builds: dict[tuple[Any, ...], Build] = {}
        self._calls: dict[tuple[bool, ...], Any] = {}
        if not options.may_allocate:
            numba_internals.make_callable(self, self._link_for)

    def __call__(self, *arguments: Any) -> Any:
        given = tuple([field(arguments[at]) is not None for at, _, field in self._optional])
        if given not in self._calls:
            names = (name for (_, name, _), is_given in zip(self._optional, given, strict=True) if is_given)
            self._calls[given] = self.build(variant_for(names)).loaded().call
        return self._calls[given](*arguments)

    @cached_property
    def takes(self) -> list[Any]:
        return [hint for name, hint in _hints(self.function).items() if name != "return"]

    @cached_property
    def _optional(self) -> list[tuple[int, str, Any]]:
        paths = ((at, path) for at, hint in enumerate(self.takes) for path in _optional_fields(hint))
        return [(at, path.rpartition(".")[2], operator.attrgetter(path)) for at, path in paths]

    @cached_property
    def fingerprint(self) -> Fingerprint:
        return fingerprint(self.function)

    @property
    def result(self) -> Any:
        """Of a kernel that another may call. Any other's is inferred."""
        return None if self.options.may_allocate else _NUMBERS[_hints(self.function)["return"]]

    def declaration(self) -> str:
        return repr((self.function.__module__, self.__name__, self.takes, self.result))

    def build(self, variant: str) -> "Build":
        """Variants that differ in nothing that the kernel takes share one."""
        arguments = tuple(_machine_type(hint, variant) for hint in self.takes)
        return self._builds.get(arguments) or self._builds.setdefault(arguments, Build(self, variant, arguments))

    def _link_for(self, given: tuple[Any, ...]) -> tuple[str, Any]:
        for build in map(self.build, VARIANTS):
            pairs = zip(given, build.arguments, strict=True)
            if all(own == declared for own, declared in pairs if isinstance(own, numba_internals.Record)):
                return build.symbol, self.result(*build.arguments)
        raise TypeError(f"{self.__name__} does not take {given}")


class Build:
    def __init__(self, kernel: Kernel, variant: str, arguments: tuple[Any, ...]) -> None:
        self.kernel, self.variant, self.arguments = kernel, variant, arguments
        self.symbol = f"{kernel.__name__}-{digest_of(kernel.declaration(), [each.name for each in arguments])}"
        self._code: bytes | None = None
        self._loaded: numba_internals.Loaded | None = None

    @cached_property
    def name(self) -> str:
        facts = self.symbol, self.kernel.fingerprint.digest, self.kernel.options, _machinery()
        return f"{self.kernel.__name__}-{digest_of(*facts)}"

    @property
    def callees(self) -> list["Build"]:
        return [typing.cast(Kernel, callee).build(self.variant) for callee in self.kernel.fingerprint.callees]

    def is_native(self) -> bool:
        return cache.read(cache.cache_folder(), self.name) is not None

    def is_at_hand(self) -> bool:
        """Code for this processor is preferred to the wheel's."""
        if self._loaded is None and self._code is None:
            self._code = cache.read(cache.cache_folder(), self.name) or cache.read(cache.portable_folder(), self.name)
        return self._loaded is not None or self._code is not None

    def compile(self) -> bytes:
        """For this processor. Of several jobs that start together, one compiles it."""
        with cache.locked(self.name):
            if not (code := cache.read(cache.cache_folder(), self.name)):
                kernel = self.kernel
                code = numba_internals.compiled(kernel.function, self.arguments, kernel.result, kernel.options)
                cache.write(self.name, code)
        return code

    def link(self) -> None:
        """Lets compiled code call it."""
        numba_internals.link(self.symbol).value = self.loaded().address

    def loaded(self) -> numba_internals.Loaded:
        if self._loaded is None:
            for callee in self.callees:
                callee.link()
            code = (self.is_at_hand() and self._code) or self.compile()
            self._loaded, self._code = numba_internals.Loaded(self.kernel.function, code), None
        return self._loaded
