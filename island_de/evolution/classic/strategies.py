"""Every strategy of the DE, in the steps of one trial, and the loop that takes them."""

from typing import NamedTuple

import numpy as np

from island_de.evolution.classic.adaptation import (
    CROSSOVER,
    SCALE,
    Adaptation,
    draw_parameters,
    remember_successes,
    reward,
)
from island_de.evolution.classic.equations import keys_passed
from island_de.evolution.classic.evaluation import evaluate_trial, keep_if_best, must_pause
from island_de.evolution.classic.population import FITNESS, KeyPopulation, Objective, copy_row
from island_de.evolution.classic.screen import could_win
from island_de.evolution.classic.sorting import merge_sort
from island_de.evolution.strategy_names import CROSSOVERS, MUTATIONS, parts_of
from island_de.search.compiling import hot_kernel, inlined, vector_kernel
from island_de.search.compiling.declared import Floats, Int32s, UInt16s, UInt64s
from island_de.search.compiling.integers import uint32
from island_de.search.metric import Metric
from island_de.search.random import below, next_bits, uniform
from island_de.search.rules.catalogue import Rules

# In the order of their names.
RAND_1, BEST_1, RAND_2, CURRENT_TO_BEST, CURRENT_TO_PBEST, OWN_MUTATION = range(len(MUTATIONS))
BINOMIAL, EXPONENTIAL, OWN_CROSSOVER = range(len(CROSSOVERS))
# The p of current-to-pbest.
_ELITE_SHARE = 0.1
# Below this C, drawing the gaps between crossed keys is quicker than a draw for each key.
_SPARSE = 0.1
_ALL_BITS = np.uint64(2**64 - 1)


class Strategy(NamedTuple):
    mutation: int
    crossover: int
    adaptation: Adaptation
    stream: UInt64s
    screened: bool
    best: Int32s
    """The one best member at present."""
    ranking: Int32s
    """For current-to-pbest: the members by fitness at the start of the generation."""
    merged: Int32s
    drawn: Int32s
    """The target, and the other members that this trial has drawn."""
    draws: UInt16s
    """For each key. The trial takes the mutant's where this is at most a bound."""
    packed_draws: UInt64s
    """The same memory, so that each 64 random bits decide on four keys."""
    mutant: Floats


def make_strategy(name: str, adaptation: Adaptation, stream: np.ndarray, size: int, keys: int) -> Strategy:
    (mutation, crossover), (best, ranking, merged) = parts_of(name), (np.zeros(n, np.int32) for n in (1, size, size))
    packed = np.zeros(keys // 4 + 1, np.uint64)
    room = np.zeros(6, np.int32), packed.view(np.uint16), packed, np.zeros(keys)
    kinds = list(MUTATIONS).index(mutation), CROSSOVERS.index(crossover)
    return Strategy(*kinds, adaptation, stream, True, best, ranking, merged, *room)


@hot_kernel
def begin_generation(pop: KeyPopulation, strategy: Strategy) -> None:
    size, best = len(strategy.ranking), 0
    for member in range(size):
        best = member if pop.scores[member, FITNESS] < pop.scores[uint32(best), FITNESS] else best
    strategy.best[0] = best
    if strategy.mutation == CURRENT_TO_PBEST:
        merge_sort(pop.scores[:size, FITNESS], strategy.ranking, strategy.merged)


@inlined
def _another(strategy: Strategy, count: int) -> int:
    """A member unlike the so many drawn before."""
    while True:
        member, clashes = below(strategy.stream, len(strategy.ranking)), False
        for at in range(count):
            clashes |= strategy.drawn[at] == member
        if not clashes:
            strategy.drawn[count] = member
            return uint32(member)


@inlined
def _parents(strategy: Strategy, target: int) -> tuple:
    """Every mutant is a + F (b - c) + F (d - e). Where there is no second difference, d is e."""
    strategy.drawn[0] = target
    own, best, first, second = uint32(target), uint32(strategy.best[0]), _another(strategy, 1), _another(strategy, 2)
    if strategy.mutation == BEST_1:
        return best, first, second, own, own
    if strategy.mutation == CURRENT_TO_PBEST:
        elite = max(2, int(_ELITE_SHARE * len(strategy.ranking)))
        best = uint32(strategy.ranking[below(strategy.stream, elite)])
    if strategy.mutation in (CURRENT_TO_BEST, CURRENT_TO_PBEST):
        return own, best, own, first, second
    third = _another(strategy, 3)
    if strategy.mutation == RAND_2:
        return first, second, third, _another(strategy, 4), _another(strategy, 5)
    return first, second, third, own, own


@inlined
def _mutant_key(keys: np.ndarray, scale: float, parents: tuple, position: int) -> float:
    a, b, c, d, e = parents
    first, second = keys[b, position] - keys[c, position], keys[d, position] - keys[e, position]
    return keys[a, position] + scale * first + scale * second


@inlined
def _draw_crossing(strategy: Strategy, keys: int) -> tuple[int, int, bool]:
    """Returns the bound on the draws, the position that is always taken, and whether that is surely the only one."""
    rate, stream, draws = strategy.adaptation.drawn[CROSSOVER], strategy.stream, strategy.draws
    forced, more, is_dense = below(stream, keys), 0, strategy.crossover == BINOMIAL and rate >= _SPARSE
    for word in range(len(strategy.packed_draws)):
        strategy.packed_draws[word] = next_bits(stream) if is_dense else _ALL_BITS
    draws[uint32(forced)] = 0
    if is_dense:
        return round(rate * 2**16) - 1, forced, False
    if strategy.crossover == EXPONENTIAL:
        while more + 1 < keys and uniform(stream) < rate:
            more += 1
            draws[uint32(forced + more - keys * (forced + more >= keys))] = 0
    else:
        position = keys_passed(stream, rate)
        while position < keys:
            draws[uint32(position)], more = 0, more + 1
            position += 1 + keys_passed(stream, rate)
    return 0, forced, more == 0


@inlined
def _write_mutant(pop: KeyPopulation, strategy: Strategy, parents: tuple) -> None:
    scale = strategy.adaptation.drawn[SCALE]
    for position in range(len(strategy.mutant)):
        strategy.mutant[position] = _mutant_key(pop.keys, scale, parents, position)


@inlined
def _cross(pop: KeyPopulation, strategy: Strategy, target: int, bound: int) -> int:
    """Builds the trial row. Returns how many keys are the mutant's, or 0 if one has outgrown all numbers."""
    trial, own, changed, overflows = pop.keys[len(pop.keys) - 2], pop.keys[uint32(target)], 0, 0
    for position in range(len(own)):
        is_taken, key = strategy.draws[position] <= bound, strategy.mutant[position]
        kept = own[position]
        trial[position] = key if is_taken else kept
        changed, overflows = changed + is_taken, overflows + (is_taken & (not abs(key) < np.inf))
    for position in range(len(own)):
        pop.order[len(pop.keys) - 2, position] = pop.order[uint32(target), position]
    return 0 if overflows else changed


@hot_kernel
def begin_trial(strategy: Strategy, target: int) -> None:
    draw_parameters(strategy.adaptation, strategy.stream, target)


@vector_kernel
def write_mutant(pop: KeyPopulation, strategy: Strategy, target: int) -> None:
    _write_mutant(pop, strategy, _parents(strategy, target))


@vector_kernel
def cross_with_mutant(pop: KeyPopulation, strategy: Strategy, target: int) -> int:
    return _cross(pop, strategy, target, _draw_crossing(strategy, pop.keys.shape[1])[0])


@hot_kernel
def select(pop: KeyPopulation, strategy: Strategy, target: int, evaluations: int) -> None:
    """The trial takes its target's place at once, and only if it is better."""
    trial = len(pop.keys) - 2
    keep_if_best(pop, trial, evaluations)
    gain = pop.scores[target, FITNESS] - pop.scores[trial, FITNESS]
    if gain > 0:
        reward(strategy.adaptation, target, gain)
        if pop.scores[trial, FITNESS] < pop.scores[strategy.best[0], FITNESS]:
            strategy.best[0] = target
        copy_row(pop, trial, target)


@hot_kernel
def end_generation(strategy: Strategy) -> None:
    remember_successes(strategy.adaptation)


@vector_kernel
def evolve_by_strategy(
    metric: Metric,
    rules: Rules,
    objective: Objective,
    pop: KeyPopulation,
    strategy: Strategy,
    generations: int,
    evaluations: int,
) -> int:
    """Returns the generations done."""
    size = len(pop.keys) - 2
    for generation in range(generations):
        begin_generation(pop, strategy)
        for target in range(size):
            draw_parameters(strategy.adaptation, strategy.stream, target)
            parents = _parents(strategy, target)
            bound, forced, is_single = _draw_crossing(strategy, pop.keys.shape[1])
            if is_single and strategy.screened and not objective.splits:
                key = _mutant_key(pop.keys, strategy.adaptation.drawn[SCALE], parents, uint32(forced))
                if not could_win(metric, rules, objective, pop, uint32(target), uint32(forced), key):
                    continue
            _write_mutant(pop, strategy, parents)
            changed = _cross(pop, strategy, target, bound)
            if changed:
                rival = pop.scores[target, FITNESS] if strategy.screened else np.inf
                evaluate_trial(metric, rules, objective, pop, changed, rival)
                select(pop, strategy, target, evaluations + generation * size + target + 1)
        end_generation(strategy)
        if must_pause(objective, pop):
            return generation + 1
    return generations
