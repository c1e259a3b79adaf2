"""Equations 1 to 4 of the paper, and the loop that applies them."""

import math
from typing import NamedTuple

import numpy as np

from island_de.evolution.classic.population import (
    FITNESS,
    KeyPopulation,
    Objective,
    copy_vector,
    evaluate,
    keep_if_best,
    resort_keys,
    sort_keys,
)
from island_de.evolution.classic.screen import could_win
from island_de.search.compiling import inlined, vector_kernel
from island_de.search.compiling.declared import Int64s, UInt64s
from island_de.search.compiling.integers import int64, uint32
from island_de.search.metric import Metric
from island_de.search.random import below, uniform
from island_de.search.rules.catalogue import Rules

_NEVER = 2**60
_FEW_KEYS = 8


class Variation(NamedTuple):
    scale: float
    crossover: float
    stream: UInt64s
    until_crossing: Int64s
    """How many more keys pass before a draw falls below C. One number, carried from trial to trial."""
    screened: bool
    """Off only in tests, which show that the screen changes no result."""


def initial_keys(rng: np.random.Generator, size: int, keys: int, spread: bool) -> np.ndarray:
    """Equation 1 on [0, 1). Spread evenly, each key has one member in each of `size` equal intervals."""
    if not spread:
        return rng.random((size, keys))
    intervals = rng.permuted(np.tile(np.arange(size)[:, None], keys), axis=0)
    return (intervals + rng.random((size, keys))) / size


@inlined
def three_others(stream: np.ndarray, size: int, target: int) -> tuple:
    while True:
        base, plus, minus = below(stream, size), below(stream, size), below(stream, size)
        clash = (base == plus) | (base == minus) | (plus == minus)
        if not (clash | (base == target) | (plus == target) | (minus == target)):
            return uint32(base), uint32(plus), uint32(minus)


@inlined
def _mutant_key(pop: KeyPopulation, scale: float, others: tuple, position: int) -> float:
    """Equation 2, for one key."""
    base, plus, minus = others
    return pop.keys[base, position] + scale * (pop.keys[plus, position] - pop.keys[minus, position])


@inlined
def _keys_passed(variation: Variation) -> int:
    """The draws of equation 4 up to the next one below C, as one geometric draw."""
    if variation.crossover == 0:
        return _NEVER
    return int(min(math.log(1 - uniform(variation.stream)) / math.log1p(-variation.crossover), _NEVER))


@inlined
def _cross(pop: KeyPopulation, variation: Variation, others: tuple, target: int, forced: int) -> bool:
    """Equations 3 and 4: builds and sorts the trial row. False if a key has grown past all numbers."""
    trial, changed, size = len(pop.keys) - 2, 1, 0.0
    copy_vector(pop, target, trial)
    position = forced
    while position < pop.keys.shape[1]:
        pop.keys[trial, position] = _mutant_key(pop, variation.scale, others, position)
        size += abs(pop.keys[trial, position])
        position = variation.until_crossing[0]
        if position < pop.keys.shape[1]:
            variation.until_crossing[0] += 1 + _keys_passed(variation)
            changed += 1
    if changed <= _FEW_KEYS:
        resort_keys(pop.keys[trial], pop.order[trial])
    else:
        sort_keys(pop.keys[trial], pop.order[trial], pop.scratch)
    return size < np.inf


@vector_kernel
def evolve(
    metric: Metric,
    rules: Rules,
    objective: Objective,
    pop: KeyPopulation,
    variation: Variation,
    generations: int,
) -> None:
    """A trial takes its target's place at once, and only if it is better."""
    size = trial = len(pop.keys) - 2
    if variation.until_crossing[0] < 0:
        variation.until_crossing[0] = _keys_passed(variation)
    for _ in range(generations):
        for target in range(size):
            others = three_others(variation.stream, size, target)
            forced = uint32(below(variation.stream, pop.keys.shape[1]))
            promising = True
            if variation.screened and variation.until_crossing[0] >= pop.keys.shape[1]:
                key = _mutant_key(pop, variation.scale, others, forced)
                promising = could_win(metric, rules, objective, pop, uint32(target), forced, key)
            if promising and _cross(pop, variation, others, target, int64(forced)):
                evaluate(metric, rules, objective, pop, trial)
                keep_if_best(pop, trial)
                if pop.scores[trial, FITNESS] < pop.scores[target, FITNESS]:
                    copy_vector(pop, trial, target)
                    evaluate(metric, rules, objective, pop, target)
            variation.until_crossing[0] -= pop.keys.shape[1]
