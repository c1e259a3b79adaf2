"""The annotations of a kernel's arguments. They fix its machine types, so it can be compiled before it is called.

An argument is a number, one of these contiguous arrays, or a *record*: a NamedTuple of numbers, arrays and records.
A field that may be None is a record or a `Switch`; see `variants`. A digit counts an array's dimensions.
"""

from typing import Annotated, NamedTuple, TypeAlias

import numpy as np


class Machine(NamedTuple):
    dtype: type
    dimensions: int = 1
    is_read_only: bool = False


class Width(NamedTuple):
    """Of an array in a record, as in `Annotated[Floats2, Width(2)]`. It spares each access a multiplication."""

    columns: int


class Options(NamedTuple):
    may_allocate: bool = False
    has_long_loops: bool = False
    """Only then are loops unrolled and vectorised. For those along a route, that is slower to compile and to run."""


Switch: TypeAlias = bool | None
"""True or None. Where it is always None, the code behind it is not compiled."""
Index: TypeAlias = Annotated[int, Machine(np.uint16, 0)]

Bools: TypeAlias = Annotated[np.ndarray, Machine(np.bool_)]
Bools2: TypeAlias = Annotated[np.ndarray, Machine(np.bool_, 2)]
Floats: TypeAlias = Annotated[np.ndarray, Machine(np.float64)]
Floats2: TypeAlias = Annotated[np.ndarray, Machine(np.float64, 2)]
Floats3: TypeAlias = Annotated[np.ndarray, Machine(np.float64, 3)]
Floats4: TypeAlias = Annotated[np.ndarray, Machine(np.float64, 4)]
ReadOnlyFloats2: TypeAlias = Annotated[np.ndarray, Machine(np.float64, 2, is_read_only=True)]
Int16s: TypeAlias = Annotated[np.ndarray, Machine(np.int16)]
Int32s: TypeAlias = Annotated[np.ndarray, Machine(np.int32)]
Int32s2: TypeAlias = Annotated[np.ndarray, Machine(np.int32, 2)]
Int32s3: TypeAlias = Annotated[np.ndarray, Machine(np.int32, 3)]
ReadOnlyInt32s: TypeAlias = Annotated[np.ndarray, Machine(np.int32, is_read_only=True)]
Int64s: TypeAlias = Annotated[np.ndarray, Machine(np.int64)]
Int64s2: TypeAlias = Annotated[np.ndarray, Machine(np.int64, 2)]
UInt8s: TypeAlias = Annotated[np.ndarray, Machine(np.uint8)]
UInt16s: TypeAlias = Annotated[np.ndarray, Machine(np.uint16)]
UInt16s2: TypeAlias = Annotated[np.ndarray, Machine(np.uint16, 2)]
UInt32s: TypeAlias = Annotated[np.ndarray, Machine(np.uint32)]
UInt64s: TypeAlias = Annotated[np.ndarray, Machine(np.uint64)]
