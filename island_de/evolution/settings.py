"""The settings of a study, validated once, and the paper's presets."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from island_de.evolution.options import SETTING_NAMES, SearchOptions
from island_de.problem.checking.validation import fewest_vehicles
from island_de.problem.declaring import require_valid
from island_de.problem.errors import InputError
from island_de.problem.model.instance import Instance
from island_de.problem.values import flag, require_number

# What each preset says about the problem and about any algorithm, then about the classic DE alone.
_PRESETS: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "paper-cvrp": (
        {"algorithm": "classic", "fitness": "fit2", "rounding": "exact"},
        {"generations": 25_000, "scale": 0.05, "crossover": 1e-6, "penalty": 1000.0},
    ),
    "paper-svrpspd": (
        {"algorithm": "classic", "fitness": "fit1", "max_vehicles": 20, "capacity": 70}
        | {"load_rule": "cumulative", "demand": "poisson"},
        {"generations": 1_000, "population": 100, "scale": 0.9, "crossover": 0.4, "penalty": 1000.0},
    ),
}
_DEFAULTS: dict[str, dict[str, Any]] = {
    "memetic": {"generations": 100, "migration_interval": 1, "migrants": 1},
    "classic": {"generations": 25_000, "migration_interval": 250, "migrants": 2, "scale": 0.05, "crossover": 1e-6},
    "savings": {"generations": 0, "migration_interval": 1, "migrants": 0},
}
# Without another limit, a run that keeps improving, or finds nothing feasible, ends after so many stall limits.
_MOST_STALLS = 10
_MOST_KEYS = 65_000
_MOST_POPULATION_KEYS = 200_000_000


@dataclass(frozen=True)
class Settings(SearchOptions):
    encoded_vehicles: int | None = None
    """The k of the classic DE's vectors, which have k - 1 separators. It is no option: the instance decides."""

    def __post_init__(self) -> None:
        require_valid(SearchOptions, vars(self))
        require_number("scale", self.scale, zero=True, most=1 if self.algorithm == "memetic" else 100)
        if self.population is not None and self.migrants > self.population:
            raise InputError(f"--migrants {self.migrants} is more than the population of {self.population}")
        if not self.differential and self.algorithm != "memetic":
            raise InputError("--no-differential applies to the memetic algorithm only")

    def for_instance(self, instance: Instance) -> "Settings":
        """Fills in what the classic DE takes from the instance."""
        if instance.has_costs and self.algorithm != "memetic":
            rules = " and ".join([*instance.rich_rules, *["--recourse"] * bool(instance.recourse)])
            raise InputError(f"--algorithm {self.algorithm} cannot plan for {rules}; use memetic")
        if instance.may_leave_out and self.fitness != "distance":
            raise InputError(f"--fitness {self.fitness} goes by the number of routes, and so cannot leave stops out")
        if instance.vehicles_first and self.algorithm != "memetic":
            raise InputError(f"--algorithm {self.algorithm} cannot plan for --vehicles-first; use memetic")
        if instance.vehicles_first and self.fitness != "distance":
            raise InputError(f"--fitness {self.fitness} and --vehicles-first are two rankings; choose one")
        if self.algorithm != "classic":
            return self
        population = 5 * (instance.stops + 1)
        population = self.population or (population if self.preset == "paper-cvrp" else min(population, 500))
        vehicles = _encoded_vehicles(instance)
        keys = instance.stops + vehicles - 1
        if keys > _MOST_KEYS or population * keys > _MOST_POPULATION_KEYS:
            raise InputError(
                f"the classic DE is limited to {_MOST_KEYS:,} keys a vector and {_MOST_POPULATION_KEYS:,} an island; "
                f"this needs {population:,} vectors of {keys:,} (see --population and --max-vehicles)"
            )
        penalty = _penalty(instance) if self.penalty is None else self.penalty
        return replace(self, population=population, penalty=penalty, encoded_vehicles=vehicles)


def with_preset(options: dict[str, Any]) -> dict[str, Any]:
    """The options that are given, on top of those of their preset."""
    given = {name: value for name, value in options.items() if value is not None}
    require_valid(SearchOptions, {"preset": given.get("preset")})
    general, classic = _PRESETS.get(given.get("preset", ""), ({}, {}))
    merged = general | given
    return classic | merged if merged.get("algorithm") == "classic" else merged


def make_settings(options: dict[str, Any]) -> Settings:
    """From options that `with_preset` has completed; those of other kinds are ignored."""
    algorithm = options.get("algorithm", "memetic")
    require_valid(SearchOptions, {"algorithm": algorithm})
    for name in ("penalty", "initialisation"):
        if name in options and algorithm != "classic":
            raise InputError(f"{flag(name)} applies to the classic algorithm only")
    defaults: dict[str, Any] = _DEFAULTS[algorithm] | ({"generations": None} if "time_limit" in options else {})
    if isinstance(stall := options.get("stall_generations"), int) and defaults["generations"]:
        defaults["generations"] = max(defaults["generations"], _MOST_STALLS * stall)
    settings = Settings(**defaults | {name: options[name] for name in SETTING_NAMES if name in options})
    return replace(settings, generations=0) if algorithm == "savings" else settings


def with_preset_fleet(instance: Instance, settings: Settings) -> Instance:
    """The paper allows twice the optimal number of vehicles. A fleet limit of the instance's own stays."""
    if settings.preset != "paper-cvrp" or instance.max_vehicles is not None:
        return instance
    return replace(instance, max_vehicles=_encoded_vehicles(instance))


def _encoded_vehicles(instance: Instance) -> int:
    if instance.max_vehicles is not None:
        return min(instance.max_vehicles, 2 * instance.stops)
    needed = max(instance.stated_vehicles or 0, fewest_vehicles(instance))
    if instance.limits_length or instance.timetable or instance.times or instance.additive_load is None:
        needed = max(needed, instance.stops // 6 + 1)  # The total load says little under these rules.
    return min(2 * needed, 2 * instance.stops)


def _penalty(instance: Instance) -> float:
    """One per cent of overload costs ten trips to an average stop: about 1,000 a unit on the paper's instances."""
    stops = np.arange(1, instance.stops + 1)
    out, back = instance.distances.between(0, stops), instance.distances.between(stops, 0)
    round_trip = float(np.mean(out + back))
    if round_trip == np.inf:
        round_trip = 2 * float(np.mean([leg for leg in (*out, *back) if leg < np.inf] or [0]))
    return 1000 * (round_trip or 1.0) / instance.capacity
