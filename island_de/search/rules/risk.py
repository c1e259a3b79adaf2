"""The service level under the load rules that depend on the order of stops. `risk_exact` has its probability.

Under the simultaneous rule that is too slow for every move, so there is an estimate: a linear fit to exact values on
random routes of the same instance. It only steers the local search, and whatever that keeps is judged exactly.
"""

import math
from typing import NamedTuple

import numpy as np

from island_de.search.compiling import helper, inlined, kernel
from island_de.search.compiling.declared import Int32s
from island_de.search.compiling.integers import uint32
from island_de.search.plan import CAPACITY, OVERLOAD, Plan, kind_in, set_excess
from island_de.search.rules import trips
from island_de.search.rules.cut import Columns
from island_de.search.rules.load import DELIVERY, PICKUP, Load, make_load, peak_load, rooms_of
from island_de.search.rules.record import Forbids, Rule, Source
from island_de.search.rules.risk_exact import Risk, headroom, make_risk, overload_of
from island_de.search.rules.trips import Trips

# With so few stops or so small a vehicle, exact values are cheap or are found in the memo.
_EXACT_UP_TO_STOPS = 12
_EXACT_UP_TO_CAPACITY = 36
_SAMPLES = 120
# The estimate errs on the hopeful side for this share of routes, so that it hides few that are feasible.
_HOPEFUL_SHARE = 0.9
_FEATURES = 6


class LocalRisk(NamedTuple):
    """A route's one total is its *margin*: the load that it keeps free against random demand."""

    rule: Risk
    load: Load
    """These two are in the model's numbers."""
    nodes: Int32s
    columns: Columns


@helper
def _features(load: Load, risk: Risk, kind: int, stops: np.ndarray, peak: float, room: float) -> tuple:
    """Besides the peak, what counts is how many passengers change while the load is near it."""
    spread, carried = math.sqrt(risk.seats[kind] + 1), 0.0
    for stop in stops:
        carried += load.amounts[stop, DELIVERY]
    first = nearness = math.exp(2 * (carried - peak) / spread)
    traffic, exchange = 0.0, 0.0
    for stop in stops:
        pickup, delivery = load.amounts[stop, PICKUP], load.amounts[stop, DELIVERY]
        carried += pickup - delivery
        before, nearness = nearness, math.exp(2 * (carried - peak) / spread)
        traffic += (pickup + delivery) * min(before, nearness)
        exchange += min(pickup, delivery) * (before + nearness)
    changes = math.log1p(traffic / spread), math.log1p(exchange / spread)
    return 1.0, peak - room, changes[0], changes[1], changes[0] ** 2, first * nearness


@inlined
def _steering_overload(
    local: LocalRisk, kind: int, stops: np.ndarray, peak: float, room: float, exactly: bool
) -> float:
    risk, load = local.rule, local.load
    if exactly or math.isnan(risk.weights[kind, 0]):
        return overload_of(risk, kind, load, stops, peak, room)
    if not 0 <= room - peak < math.sqrt(risk.seats[kind] + 1):
        return peak - room
    features, estimate = _features(load, risk, kind, stops, peak, room), 0.0
    for i in range(_FEATURES):
        estimate += risk.weights[kind, i] * features[i]
    return max(estimate, peak - room)


@inlined
def room_in(local: LocalRisk | None, plan: Plan, route: int, caution: float) -> float:
    """`caution` is the share of the route's margin that this move respects."""
    if local is None:
        return plan.terms[route, CAPACITY]
    return plan.terms[route, CAPACITY] - caution * plan.totals[route, uint32(local.columns.totals)]


@inlined
def settle(
    local: LocalRisk | None, days: Trips | None, plan: Plan, scratch: np.ndarray, route: int, exactly: bool
) -> None:
    """Judges each trip by more than its load, and learns the route's margin from that."""
    if local is not None:
        room, kind, excess, margin = plan.terms[route, CAPACITY], kind_in(plan, route), 0.0, -1.0
        for trip in range(trips.count_in(days, route)):
            first, last, peak = trips.trip_in(days, plan, route, trip)
            stops = scratch[: last - first - 1]
            for i in range(len(stops)):
                stops[i] = local.nodes[plan.stops[route, first + i + 1]]
            overload = _steering_overload(local, kind, stops, peak, room, exactly)
            excess += max(0.0, overload)
            margin = max(margin, 0.0, overload - peak + room) if peak <= room else margin
        set_excess(plan, route, OVERLOAD, excess)
        if margin >= 0:
            plan.totals[route, uint32(local.columns.totals)] = margin


@kernel
def _sample(load: Load, risk: Risk, kind: int, order: Int32s, room: float) -> tuple:
    """The features and the exact overload of the longest start of `order` whose peak is within the room."""
    size = 1
    while size < len(order) and peak_load(load, order[: size + 1]) <= room:
        size += 1
    stops = order[:size]
    return _features(load, risk, kind, stops, peak_load(load, stops), room), -headroom(risk, kind, stops)


def _made(source: Source) -> Risk:
    risk = make_risk(source.instance)
    if risk.onboard:
        return risk
    load, rooms = make_load(source.instance), rooms_of(source.instance)
    kinds = {seats: kind for kind, seats in enumerate(risk.seats.tolist())}
    weights = {seats: _fitted(load, risk, kind, rooms[kind]) for seats, kind in kinds.items()}
    return risk._replace(weights=np.array([weights[seats] for seats in risk.seats.tolist()]))


def _fitted(load: Load, risk: Risk, kind: int, room: float) -> np.ndarray:
    rng, stops = np.random.default_rng(0), np.arange(1, len(load.amounts), dtype=np.int32)
    if len(stops) <= _EXACT_UP_TO_STOPS or risk.seats[kind] <= _EXACT_UP_TO_CAPACITY:
        return np.full(_FEATURES, np.nan)
    # An exact value costs about capacity³, so large vehicles get fewer samples.
    count = max(20, min(_SAMPLES, 10_000 // (risk.seats[kind] + 1)))
    samples = [_sample(load, risk, kind, rng.permutation(stops), room) for _ in range(count)]
    features, exact = (np.array(column) for column in zip(*samples, strict=True))
    weights = np.linalg.lstsq(features, exact)[0]
    weights[0] -= np.quantile(features @ weights - exact, _HOPEFUL_SHARE)
    return np.asarray(weights)


RULE = Rule(
    name="risk",
    applies=lambda instance: instance.service_level is not None and instance.additive_load is None,
    make=_made,
    among=Risk.among,
    fold=lambda rule, cut, columns: LocalRisk(rule, cut.whole["load"], cut.nodes, columns),
    totals=1,
    forbids=Forbids.TRADING | Forbids.FOLDING | Forbids.LENDING | Forbids.REVERSING,
)
