"""A small kernel that needs all of `numba_internals`: records, a part, a call to another kernel, and the cache."""

from typing import Any, NamedTuple, cast

import numpy as np

from island_de.search.compiling.builds import Kernel
from island_de.search.compiling.declared import Floats2, Options, Switch
from island_de.search.compiling.numba_internals import part


class _Sample(NamedTuple):
    table: Floats2
    row: int
    is_doubled: Switch


def _factor(is_doubled: Switch) -> float:
    return 1.0 if is_doubled is None else 2.0


def _entry(sample: _Sample) -> float:
    return _compiled_factor(sample.is_doubled) * sample.table[sample.row, 1]


def _pair(sample: _Sample) -> np.ndarray:
    return np.full(2, _compiled_entry(sample))


_compiled_factor = part(_factor, is_inlined=True)
_compiled_entry = Kernel(cast(Any, _entry), Options())


def probe() -> None:
    pair = Kernel(cast(Any, _pair), Options(may_allocate=True))(_Sample(np.arange(6.0).reshape(2, 3), 1, True))
    if pair.tolist() != [8, 8]:
        raise ArithmeticError(f"a kernel gave {pair} for [8, 8]")
