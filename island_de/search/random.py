"""The kernels' random numbers: xoroshiro128+ (Blackman and Vigna), on a state of two uint64."""

import numpy as np

from island_de.search.compiling import inlined
from island_de.search.compiling.integers import int64


def new_stream(rng: np.random.Generator) -> np.ndarray:
    return rng.integers(1, 2**64, size=2, dtype=np.uint64)


@inlined
def next_bits(stream: np.ndarray) -> np.uint64:
    first, second = stream[0], stream[1]
    bits = first + second
    second ^= first
    stream[0] = ((first << np.uint64(24)) | (first >> np.uint64(40))) ^ second ^ (second << np.uint64(16))
    stream[1] = (second << np.uint64(37)) | (second >> np.uint64(27))
    return bits


@inlined
def uniform(stream: np.ndarray) -> float:
    """In [0, 1)."""
    return float(int64(next_bits(stream) >> np.uint64(11))) * 2.0**-53


@inlined
def below(stream: np.ndarray, count: int) -> int:
    """One of 0, ..., count - 1."""
    return int(int64(((next_bits(stream) >> np.uint64(32)) * np.uint64(count)) >> np.uint64(32)))
