"""Decodes and evaluates key vectors for a caller, just as the classic DE does."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from island_de.evolution.classic.evaluation import evaluate_rows
from island_de.evolution.classic.population import KeyPopulation, empty_population, objective_of
from island_de.evolution.settings import default_penalty
from island_de.problem.model.instance import Instance
from island_de.search.model import Model


class _Prepared(NamedTuple):
    model: Model
    penalty: float


_PREPARED: WeakKeyDictionary[Instance, _Prepared] = WeakKeyDictionary()


def evaluated(
    instance: Instance, keys: np.ndarray, decoder: str, fitness: str, penalty: float | None, vehicle_cost: float
) -> KeyPopulation:
    """Its first rows are those of `keys`."""
    if instance not in _PREPARED:
        _PREPARED[instance] = _Prepared(Model(instance), default_penalty(instance))
    model, usual = _PREPARED[instance]
    objective = objective_of(model, fitness, decoder, usual if penalty is None else penalty, vehicle_cost)
    population = empty_population(len(keys), model.stops, keys.shape[1], objective, separated=not objective.splits)
    population.keys[: len(keys)] = keys
    evaluate_rows(model.metric, model.rules, objective, population, 0, len(keys))
    return population
