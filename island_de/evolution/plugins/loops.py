"""The classic DE's loops with a plug-in's operators in them. The same code runs compiled, or as plain Python."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from island_de.evolution.classic.adaptation import CROSSOVER, SCALE
from island_de.evolution.classic.evaluation import decode, must_pause, score
from island_de.evolution.classic.population import DISTANCE, EXCESS, FITNESS, KeyPopulation, Objective
from island_de.evolution.classic.strategies import (
    OWN_CROSSOVER,
    OWN_MUTATION,
    Strategy,
    begin_generation,
    begin_trial,
    cross_with_mutant,
    end_generation,
    select,
    write_mutant,
)
from island_de.evolution.plugins.blame import MisfitError
from island_de.evolution.plugins.plugin import Problem
from island_de.evolution.plugins.tours import take_tour, write_tour
from island_de.search.metric import Metric
from island_de.search.rules.catalogue import Rules

STEPS = ("mutation", "crossover", "decoder", "fitness")
_MUTATION, _CROSSOVER, _DECODER, _FITNESS = range(len(STEPS))
RECORDS = (Metric, Rules, Objective, KeyPopulation, Strategy)


class Views(NamedTuple):
    """What the operators are shown. All is read-only, except the first two."""

    step: np.ndarray
    """Which of them is at work, and so to blame for an exception."""
    tour: np.ndarray
    keys: np.ndarray
    fitness: np.ndarray
    mutant: np.ndarray
    problem: Problem


def _take_keys(given: np.ndarray, keys: np.ndarray) -> bool:
    """Returns False if a key has outgrown all numbers, which only costs that trial."""
    if len(given) != len(keys):
        raise MisfitError("must return as many keys as a member has")
    is_number = is_finite = True
    for position in range(len(keys)):
        key = keys[position] = given[position]
        is_number, is_finite = is_number & (key == key), is_finite & (abs(key) < np.inf)
    if not is_number:
        raise MisfitError("has returned NaN")
    return is_finite


def make_loop(operators: dict[str, Any], prepared: Callable[[Any], Any]) -> Callable[..., int]:
    """`prepared` compiles a function, or leaves it as it is.

    The loop evaluates the rows from `first` to `end`, does so many generations, and returns how many it has done.
    """
    mutation, crossover, decoder, fitness = (operators.get(step, False) for step in STEPS)
    has_mutation, has_crossover, has_decoder, has_fitness = (step in operators for step in STEPS)
    take_keys = prepared(_take_keys)

    @prepared
    def evaluate(
        metric: Metric, rules: Rules, objective: Objective, pop: KeyPopulation, views: Views, row: int, rival: float
    ) -> None:
        if has_decoder:
            views.step[0] = _DECODER
            routes = take_tour(pop, row, np.asarray(decoder(views.keys[row], views.problem)).astype(np.int64))
            if routes == 0:
                raise MisfitError("must return every stop once, with a 0 between routes")
        else:
            routes = decode(metric, rules, objective, pop, row, pop.keys.shape[1])
        score(metric, rules, objective, pop, row, routes, np.inf if has_fitness else rival)
        if has_fitness:
            views.step[0], scores = _FITNESS, pop.scores[row]
            tour = views.tour[: write_tour(pop, row, views.tour)]
            scores[FITNESS] = fitness(tour, scores[DISTANCE], scores[EXCESS], views.problem)
            if not abs(scores[FITNESS]) < np.inf:
                raise MisfitError("must return a finite number")

    @prepared
    def make_trial(pop: KeyPopulation, strategy: Strategy, views: Views, rng: np.random.Generator, target: int) -> bool:
        begin_trial(strategy, target)
        drawn, size = strategy.adaptation.drawn, len(views.fitness)
        if strategy.mutation != OWN_MUTATION:
            write_mutant(pop, strategy, target)
        elif has_mutation:
            views.step[0] = _MUTATION
            take_keys(
                np.asarray(mutation(views.keys[:size], views.fitness, target, drawn[SCALE], rng)), strategy.mutant
            )
        if has_crossover:  # noqa: SIM102 - numba drops only a branch whose whole condition is constant
            if strategy.crossover == OWN_CROSSOVER:
                views.step[0] = _CROSSOVER
                trial = np.asarray(crossover(views.keys[target], views.mutant, drawn[CROSSOVER], rng))
                return take_keys(trial, pop.keys[size])
        return cross_with_mutant(pop, strategy, target) > 0

    def loop(
        metric: Metric,
        rules: Rules,
        objective: Objective,
        pop: KeyPopulation,
        strategy: Strategy,
        views: Views,
        rng: np.random.Generator,
        first: int,
        end: int,
        generations: int,
        evaluations: int,
    ) -> int:
        size = len(views.fitness)
        for row in range(first, end):
            evaluate(metric, rules, objective, pop, views, row, np.inf)
        for generation in range(generations):
            begin_generation(pop, strategy)
            for target in range(size):
                if make_trial(pop, strategy, views, rng, target):
                    evaluate(metric, rules, objective, pop, views, size, pop.scores[target, FITNESS])
                    select(pop, strategy, target, evaluations + generation * size + target + 1)
            end_generation(strategy)
            if must_pause(objective, pop):
                return generation + 1
        return generations

    return loop
