"""Equations 1 to 4 of the paper, and the loop that applies them: rand/1/bin with a fixed F and C.

Its draws are fixed, so that a seed gives the same results in every release.
"""

import math
from typing import NamedTuple

import numpy as np

from island_de.evolution.classic.evaluation import evaluate_trial, keep_if_best, must_pause
from island_de.evolution.classic.population import FITNESS, KeyPopulation, Objective, copy_row, copy_vector
from island_de.evolution.classic.screen import could_win
from island_de.search.compiling import inlined, vector_kernel
from island_de.search.compiling.declared import Int64s, UInt64s
from island_de.search.compiling.integers import int64, uint32
from island_de.search.metric import Metric
from island_de.search.random import below, uniform
from island_de.search.rules.catalogue import Rules

_NEVER = 2**60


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
def keys_passed(stream: np.ndarray, crossover: float) -> int:
    """The draws of equation 4 up to the next one below C, as one geometric draw."""
    if crossover == 0:
        return _NEVER
    draw = uniform(stream)
    if draw < crossover * (1 - 1e-9):
        return 0  # As below, without the logarithms.
    return int(min(math.log(1 - draw) / math.log1p(-crossover), _NEVER))


@inlined
def _cross(pop: KeyPopulation, variation: Variation, others: tuple, target: int, forced: int) -> int:
    """Equations 3 and 4: builds the trial row. Returns how many keys changed, or 0 if one has outgrown all numbers."""
    trial, changed, size = len(pop.keys) - 2, 1, 0.0
    copy_vector(pop, target, trial)
    position = forced
    while position < pop.keys.shape[1]:
        pop.keys[trial, position] = _mutant_key(pop, variation.scale, others, position)
        size += abs(pop.keys[trial, position])
        position = variation.until_crossing[0]
        if position < pop.keys.shape[1]:
            variation.until_crossing[0] += 1 + keys_passed(variation.stream, variation.crossover)
            changed += 1
    return changed if size < np.inf else 0


@vector_kernel
def evolve(
    metric: Metric,
    rules: Rules,
    objective: Objective,
    pop: KeyPopulation,
    variation: Variation,
    generations: int,
    evaluations: int,
) -> int:
    """A trial takes its target's place at once, and only if it is better. Returns the generations done."""
    size = trial = len(pop.keys) - 2
    if variation.until_crossing[0] < 0:
        variation.until_crossing[0] = keys_passed(variation.stream, variation.crossover)
    for generation in range(generations):
        for target in range(size):
            others = three_others(variation.stream, size, target)
            forced = uint32(below(variation.stream, pop.keys.shape[1]))
            promising = True
            if variation.screened and variation.until_crossing[0] >= pop.keys.shape[1]:
                key = _mutant_key(pop, variation.scale, others, forced)
                promising = could_win(metric, rules, objective, pop, uint32(target), forced, key)
            changed = _cross(pop, variation, others, target, int64(forced)) if promising else 0
            if changed:
                rival = pop.scores[target, FITNESS]
                evaluate_trial(metric, rules, objective, pop, changed, rival if variation.screened else np.inf)
                keep_if_best(pop, trial, evaluations + generation * size + target + 1)
                if pop.scores[trial, FITNESS] < rival:
                    copy_row(pop, trial, target)
            variation.until_crossing[0] -= pop.keys.shape[1]
        if must_pause(objective, pop):
            return generation + 1
    return generations
