"""A quick estimate of a route's risk under the simultaneous rule, whose exact value is too slow for every move.

It is a linear fit to exact values on random routes of the same instance. It only steers the local search:
whatever that keeps is judged exactly.
"""

import math

import numpy as np

from island_de.search.compiling import inlined, kernel
from island_de.search.rules.load import DELIVERY, PICKUP, Load, peak_load
from island_de.search.rules.risk import Risk, headroom, overload_of

# With so few stops or so small a vehicle, exact values are cheap or are found in the memo.
_EXACT_UP_TO_STOPS = 12
_EXACT_UP_TO_CAPACITY = 36
_SAMPLES = 120
# The estimate errs on the hopeful side for this share of routes, so that it hides few that are feasible.
_HOPEFUL_SHARE = 0.9


@inlined
def _features(load: Load, risk: Risk, kind: int, stops: np.ndarray, peak: float) -> tuple:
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
    return 1.0, peak - load.capacity, changes[0], changes[1], changes[0] ** 2, first * nearness


@inlined
def _estimated_overload(load: Load, risk: Risk, kind: int, stops: np.ndarray, peak: float) -> float:
    features, estimate = _features(load, risk, kind, stops, peak), 0.0
    for i in range(len(features)):
        estimate += risk.weights[kind, i] * features[i]
    return max(estimate, peak - load.capacity)


@inlined
def steering_overload(risk: Risk, kind: int, load: Load, stops: np.ndarray, peak: float, exactly: bool) -> float:
    if exactly or math.isnan(risk.weights[kind, 0]):
        return overload_of(risk, kind, load, stops, peak, load.capacity)
    is_near_limit = 0 <= load.capacity - peak < math.sqrt(risk.seats[kind] + 1)
    return _estimated_overload(load, risk, kind, stops, peak) if is_near_limit else peak - load.capacity


@kernel
def _sample(load: Load, risk: Risk, kind: int, order: np.ndarray, fill: float) -> tuple:
    """The features and the exact overload of the longest start of `order` whose peak is within `fill`."""
    size = 1
    while size < len(order) and peak_load(load, order[: size + 1]) <= fill:
        size += 1
    stops = order[:size]
    return _features(load, risk, kind, stops, peak_load(load, stops)), -headroom(risk, kind, stops)


def with_estimate(load: Load, risk: Risk | None, rooms: np.ndarray) -> Risk | None:
    """`rooms` are the load rule's capacities, for each kind of vehicle."""
    if risk is None or risk.onboard:
        return risk
    kinds = {seats: kind for kind, seats in enumerate(risk.seats.tolist())}
    weights = {seats: _fitted(load._replace(capacity=float(rooms[kind])), risk, kind) for seats, kind in kinds.items()}
    return risk._replace(weights=np.array([weights[seats] for seats in risk.seats.tolist()]))


def _fitted(load: Load, risk: Risk, kind: int) -> np.ndarray:
    rng, stops = np.random.default_rng(0), np.arange(1, len(load.amounts), dtype=np.int32)
    if len(stops) <= _EXACT_UP_TO_STOPS or risk.seats[kind] <= _EXACT_UP_TO_CAPACITY:
        features, _ = _sample(load, risk, kind, stops, 0.0)  # The toy problem that warms the cache must compile this.
        return np.full(len(features), np.nan)
    # An exact value costs about capacity³, so large vehicles get fewer samples.
    count = max(20, min(_SAMPLES, 10_000 // (risk.seats[kind] + 1)))
    samples = [_sample(load, risk, kind, rng.permutation(stops), load.capacity) for _ in range(count)]
    features, exact = (np.array(column) for column in zip(*samples, strict=True))
    weights = np.linalg.lstsq(features, exact)[0]
    weights[0] -= np.quantile(features @ weights - exact, _HOPEFUL_SHARE)
    return np.asarray(weights)
