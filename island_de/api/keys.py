"""Key vectors as routes and as scores, for a search method of the caller's own."""

from typing import TYPE_CHECKING, Any, Never

import numpy as np
from numpy.typing import ArrayLike

from island_de.evolution.options import Decoder, SearchOptions
from island_de.evolution.settings import MOST_KEYS
from island_de.problem.declaring import require_valid
from island_de.problem.errors import InputError
from island_de.problem.keywords import naming_keywords
from island_de.problem.model.fitness import Fitness
from island_de.problem.model.instance import Instance, Routes
from island_de.problem.values import given_options

if TYPE_CHECKING:
    from island_de.evolution.classic.population import KeyPopulation


@naming_keywords
def decode_keys(
    instance: Instance, keys: ArrayLike, *, decoder: Decoder = "separators", vehicle_cost: float = 0.0, **unknown: Never
) -> list[Routes]:
    """The routes of each vector in a batch, as lists of stops.

    Parameters
    ----------
    instance
        One that the classic DE can solve.
    keys
        A row for each vector. With separators, n + k - 1 keys stand for up to k routes; the split takes n.
    decoder, vehicle_cost
        As in `solve`. The split counts the price of each route.
    """
    population = _evaluated(given_options(locals()))
    from island_de.evolution.classic.population import tour_of
    from island_de.search.routing import routes_from_tour

    return [routes_from_tour(tour_of(population, row)) for row in range(len(population.keys) - 2)]


@naming_keywords
def evaluate_keys(
    instance: Instance,
    keys: ArrayLike,
    *,
    decoder: Decoder = "separators",
    fitness: Fitness = "distance",
    penalty: float | None = None,
    vehicle_cost: float = 0.0,
    **unknown: Never,
) -> dict[str, np.ndarray]:
    """The arrays `fitness`, `distance`, `excess`, `routes` and `feasible`, with an entry for each vector of a batch.

    Parameters
    ----------
    instance, keys
        As in `decode_keys`.
    decoder, fitness, penalty, vehicle_cost
        As in `solve`. The fitness includes the penalty for each unit of excess.
    """
    fitnesses, distance, excess, routes = _evaluated(given_options(locals())).scores[:-2].T.copy()
    counts = routes.astype(np.int64)
    return {"fitness": fitnesses, "distance": distance, "excess": excess, "routes": counts, "feasible": excess == 0}


def _evaluated(options: dict[str, Any]) -> "KeyPopulation":
    from island_de.evolution.classic.batches import evaluated

    require_valid(SearchOptions, options)
    instance, decoder = options.get("instance"), options.get("decoder", "separators")
    if not isinstance(instance, Instance):
        raise InputError("keys need an Instance, from read_instance or build_instance")
    if instance.has_costs:
        raise InputError(f"keys cannot stand for {' and '.join(instance.rich_rules) or 'recourse'}")
    keys = _batch(options.get("keys"), instance.stops, instance.stops if decoder == "split" else MOST_KEYS)
    fitness, vehicle_cost = options.get("fitness", "distance"), options.get("vehicle_cost", 0.0)
    return evaluated(instance, keys, decoder, fitness, options.get("penalty"), vehicle_cost)


def _batch(given: Any, least: int, most: int) -> np.ndarray:
    if least > MOST_KEYS:
        raise InputError(f"a vector is limited to {MOST_KEYS:,} keys, which is too few for {least:,} stops")
    try:
        keys = np.asarray(given, float)
    except (TypeError, ValueError):
        raise InputError("keys must be numbers, in rows of equal length") from None
    if keys.ndim != 2 or not least <= keys.shape[1] <= most:
        wanted = f"{least:,}" if least == most else f"{least:,} to {most:,}"
        raise InputError(f"keys must have a row of {wanted} numbers for each vector, not the shape {keys.shape}")
    if not np.isfinite(keys).all():
        raise InputError("keys must be finite")
    return keys
