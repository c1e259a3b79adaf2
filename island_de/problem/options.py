"""The options that change a problem, whatever file it came from."""

from dataclasses import dataclass
from typing import Literal

from island_de.problem.declaring import NOT_NEGATIVE, POSITIVE, option, options_of, whole
from island_de.problem.errors import InputError
from island_de.problem.limits import MAX_STOPS
from island_de.problem.values import require_number

LoadRule = Literal["simultaneous", "onboard", "cumulative"]
Recourse = Literal["restock", "detour"]
Backhauls = Literal["last", "strict"]
Departure = Literal["latest", "earliest"]
Balance = Literal["longest", "even"]

DEFAULT_SERVICE_LEVEL = 0.95
DEFAULT_BALANCE_WEIGHT = 1.5
_HIGHEST_SERVICE_LEVEL = 0.999999999


def _require_level(name: str, value: object) -> None:
    require_number(name, value, zero=True, most=1)
    if value is not None and not 0.01 <= value <= _HIGHEST_SERVICE_LEVEL:  # type: ignore[operator]
        raise InputError(f"--service-level must be at least 0.01 and below 1, not {value}")


@dataclass(frozen=True)
class ProblemOptions:
    """None keeps what the instance says."""

    rounding: Literal["nearest", "exact", "dimacs"] | None = option(None, "Of distances.  [default: as the file says]")
    capacity: float | None = option("Q", "What one vehicle carries.", POSITIVE)
    max_vehicles: int | None = option("N", "The most routes allowed.", whole(1, MAX_STOPS))
    max_length: float | None = option("L", "A limit on each route's distance plus service times.", POSITIVE)
    service_time: float | None = option("S", "At each stop: a time, or with --max-length a distance.", NOT_NEGATIVE)
    load_rule: LoadRule | None = option(None, "[default: simultaneous]")
    demand: Literal["fixed", "poisson"] | None = option(None, "Whether amounts are exact or Poisson means.")
    service_level: float | None = option("P", "The least chance of no overload.  [default: 0.95]", _require_level)
    recourse: Recourse | None = option(None, "Minimise the expected distance, with returns to the depot.")
    speed: float | None = option("V", "Units of distance an hour, which gives travel times.", POSITIVE)
    dwell: float | None = option("MINUTES", "At each stop, besides its own service time.", NOT_NEGATIVE)
    horizon: float | None = option("MINUTES", "How long a bus works; it may drive several routes.", POSITIVE)
    max_duration: float | None = option("MINUTES", "Of each route, which may start late.", POSITIVE)
    max_ride: float | None = option(
        "MINUTES", "Of each shipment or stop that has no longest ride of its own.", POSITIVE
    )
    late_cost: float | None = option("COST", "Of each minute after a stop's window, which makes it soft.", POSITIVE)
    max_late: float | None = option("MINUTES", "How late a stop may be at most.", NOT_NEGATIVE)
    balance: Balance | None = option(None, "Make the longest day short; or trade cost against uneven days.")
    balance_weight: float | None = option("W", "Of uneven days.  [default: 1.5]", NOT_NEGATIVE)
    backhauls: Backhauls | None = option(None, "Pickups follow all deliveries; strict: a trip also needs a delivery.")
    open_starts: bool | None = option(None, "Vehicles start at their first stop.", has_negative=True)
    open_routes: bool | None = option(None, "Routes end at their last stop.", has_negative=True)
    serve_most: bool | None = option(None, "If not all stops fit, serve as many as possible.", has_negative=True)
    vehicles_first: bool | None = option(None, "Use the fewest vehicles, and then cost least.", has_negative=True)
    depart: Departure | None = option(None, "Latest wastes least time waiting.  [default: latest]")


PROBLEM_OPTIONS = tuple(options_of(ProblemOptions))
# `--resume` and `compare` notice a change in any of these. The service times are data, and the departure is no rule.
RULE_NAMES = tuple(name for name in PROBLEM_OPTIONS if name not in ("service_time", "depart"))
