"""What a kernel's machine code depends on: its own code, its parts' and their constants. Nothing else is compiled anew.

numba's cache goes by a file's date, and misses a change in a function that is called from another file.
"""

import functools
import hashlib
import opcode
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import NamedTuple, Protocol, runtime_checkable

_LOAD_GLOBAL = opcode.opmap["LOAD_GLOBAL"]


@runtime_checkable
class Linked(Protocol):
    """A kernel that another one calls. Its caller depends on its declaration alone."""

    def declaration(self) -> str: ...


class Fingerprint(NamedTuple):
    digest: str
    callees: frozenset[Linked]
    size: int
    """Of the bytecode, by which the longest compilations can start first."""


def digest_of(*facts: object) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


def fingerprint(function: FunctionType) -> Fingerprint:
    parts, callees, waiting = {}, set(), [function]
    while waiting:
        if (part := waiting.pop()) not in parts:
            parts[part], inner, linked = _own(part)
            waiting += inner
            callees |= linked
    return Fingerprint(
        digest_of(*sorted(parts.values())), frozenset(callees), sum(len(part.__code__.co_code) for part in parts)
    )


@functools.cache
def _own(function: FunctionType) -> tuple[str, list[FunctionType], set[Linked]]:
    """The digest of one function, the parts that it calls, and the kernels."""
    facts: list[object] = [_name(function), *_instructions(function)]
    parts, callees = [], set()
    for name, value in _globals(function):
        if part := getattr(value, "py_func", None):
            parts.append(part)
            facts.append((name, _name(part), value.targetoptions.get("forceinline")))  # type: ignore[attr-defined]
        elif hasattr(value, "declaration") and isinstance(value, Linked):
            callees.add(value)
            facts.append((name, value.declaration()))
        else:
            facts.append((name, getattr(value, "__name__", value), getattr(value, "_fields", None)))
    return digest_of(*facts), parts, callees


def _name(function: FunctionType) -> str:
    return f"{function.__module__}.{function.__qualname__}"


def _codes(code: CodeType) -> list[CodeType]:
    return [code, *(each for constant in code.co_consts if isinstance(constant, CodeType) for each in _codes(constant))]


def _instructions(function: FunctionType) -> Iterator[object]:
    """Without lines, comments and the docstring."""
    for code in _codes(function.__code__):
        yield code.co_code, code.co_names, code.co_argcount
        yield [None if each is function.__doc__ or isinstance(each, CodeType) else each for each in code.co_consts]


def _globals(function: FunctionType) -> Iterator[tuple[str, object]]:
    """With those that it may read from a module of ours, as in `windows.join`."""
    package = __name__.split(".")[0]
    for code in _codes(function.__code__):
        for name in _global_names(code):
            yield name, (value := function.__globals__.get(name))
            if isinstance(value, ModuleType) and value.__name__.startswith(package):
                yield from ((f"{name}.{each}", vars(value)[each]) for each in code.co_names if each in vars(value))


def _global_names(code: CodeType) -> list[str]:
    """`dis` would take a tenth of a second for all kernels. The lowest bit of the instruction's argument is a flag."""
    operations, arguments = code.co_code[::2], code.co_code[1::2]
    if len(code.co_names) > 128:
        return list(code.co_names)
    return sorted({code.co_names[at >> 1] for op, at in zip(operations, arguments, strict=True) if op == _LOAD_GLOBAL})
