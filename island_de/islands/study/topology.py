"""Where each island's migrants go."""

import functools
import math
import numbers
from collections.abc import Callable, Iterable
from typing import NamedTuple

from island_de.evolution.plugins.blame import MisfitError, blaming
from island_de.evolution.plugins.plugin import Plugin

Neighbours = Callable[[int, int], list[int]]
"""Of an island in a round, which are counted from 1. They are in rising order, and never the island itself."""


class Topology(NamedTuple):
    islands: int
    targets: Neighbours
    sources: Neighbours
    period: int = 1
    """After so many rounds, the neighbours repeat."""
    passes_on_at_once: bool = False
    """Whether an island takes in migrants before it sends its own."""

    def ever(self, neighbours: Neighbours, island: int) -> list[int]:
        return sorted({other for round_ in range(1, self.period + 1) for other in neighbours(island, round_)})


def make_topology(name: str, islands: int, plugin: Plugin | None = None) -> Topology:
    if plugin and plugin.topology:
        return _of_plugin(plugin, islands)
    if name == "ring":
        return _by_strides(islands, [1])
    if name == "exponential":
        # The islands that have a routing double in each round, provided that each passes it on in the very next.
        strides = [2**power for power in range(max(1, (islands - 1).bit_length()))]
        return _by_strides(islands, strides)._replace(passes_on_at_once=True)
    rows = max(rows for rows in range(1, math.isqrt(islands) + 1) if islands % rows == 0) if name == "torus" else 1
    return _torus(rows, islands // rows)


def _others(island: int, neighbours: Iterable[int]) -> list[int]:
    return sorted(set(neighbours) - {island})


def _by_strides(islands: int, strides: list[int]) -> Topology:
    """Migrants land so many islands further on, round after round."""

    def neighbours(sign: int, island: int, round_: int) -> list[int]:
        return _others(island, [(island + sign * strides[(round_ - 1) % len(strides)]) % islands])

    return Topology(islands, functools.partial(neighbours, 1), functools.partial(neighbours, -1), len(strides))


def _torus(rows: int, columns: int) -> Topology:
    """With one row, it is a two-way ring."""

    def neighbours(island: int, _: int) -> list[int]:
        (row, column), steps = divmod(island, columns), ((0, 1), (0, -1), (1, 0), (-1, 0))
        return _others(island, ((row + down) % rows * columns + (column + right) % columns for down, right in steps))

    return Topology(rows * columns, neighbours, neighbours)


@functools.lru_cache(1)
def _of_plugin(plugin: Plugin, islands: int) -> Topology:
    assert plugin.topology
    targets: list[list[int]] = []
    sources: list[list[int]] = [[] for _ in range(islands)]
    with blaming(plugin.name, "topology"):
        for island in range(islands):
            given = plugin.topology(island, islands)
            chosen = list(given) if isinstance(given, Iterable) else [None]
            if not all(isinstance(each, numbers.Integral) and 0 <= int(each) < islands for each in chosen):
                raise MisfitError(f"must return a list of islands from 0 to {islands - 1}, unlike for island {island}")
            targets.append(_others(island, (int(each or 0) for each in chosen)))
            for target in targets[-1]:
                sources[target].append(island)
    return Topology(islands, lambda island, _: targets[island], lambda island, _: sources[island])
