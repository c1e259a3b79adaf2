"""Exact overload probabilities under the order-dependent load rules, compiled and memoised."""

import math
from typing import NamedTuple

import numpy as np

from island_de.problem.checking.poisson import poisson_pmf
from island_de.problem.model.instance import Instance
from island_de.search.compiling import helper, inlined
from island_de.search.compiling.declared import Floats2, Floats3, Int64s, Int64s2
from island_de.search.rules.load import DELIVERY, PICKUP, Load
from island_de.search.rules.memo import Memo, claim, new_memo

_MEMO_SLOTS = 1 << 17
# Chances below this are dropped, which can only lower a route's probability.
_NEGLIGIBLE = 1e-13
# Keeps the kernels' verdict on the safe side of the checker's.
_SAFETY = 1e-11


class Risk(NamedTuple):
    onboard: bool
    seats: Int64s
    """The capacity of each kind of vehicle."""
    needed_score: float
    pmf: Floats3
    """[stop, 0 for deliveries or 1 for pickups, count]"""
    reach: Int64s2
    """[stop, 0 or 1]: one past the last count that is not negligible."""
    scratch: Floats3
    memo: Memo
    weights: Floats2
    """Of the estimate in `risk`; a row for each kind, of NaN if its every move is judged exactly."""

    def among(self, nodes: np.ndarray) -> "Risk":
        return self._replace(pmf=self.pmf[nodes], reach=self.reach[nodes], memo=self.memo.emptied())


def make_risk(instance: Instance) -> Risk:
    assert instance.service_level is not None
    seats = np.array([math.floor(kind.capacity) for kind in instance.fleet.kinds])
    capacity = int(seats.max())
    means = zip(instance.delivery, instance.pickup, strict=True)
    pmf = np.array([[poisson_pmf(mean, capacity) for mean in pair] for pair in means])
    reach = capacity + 1 - np.argmax(pmf[:, :, ::-1] > _NEGLIGIBLE, axis=2)
    level = instance.service_level + min(_SAFETY, (1 - instance.service_level) / 2)
    return Risk(
        onboard=instance.load_rule == "onboard",
        seats=seats,
        needed_score=_score(level),
        pmf=pmf,
        reach=reach,
        scratch=np.zeros((2, capacity + 1, capacity + 1)),
        memo=new_memo(_MEMO_SLOTS),
        weights=np.full((len(seats), 1), np.nan),
    )


def _score(probability: float) -> float:
    """Rises with the probability, roughly as the normal quantile does."""
    lower, upper = max(probability, 1e-300), max(1 - probability, 1e-16)
    return 0.8 * (math.sqrt(-2 * math.log(min(upper, 1.0))) - math.sqrt(-2 * math.log(min(lower, 1.0))))


_compiled_score = inlined(_score)


@inlined
def _add_scaled(total: np.ndarray, part: np.ndarray, factor: float) -> None:
    for i in range(min(len(total), len(part))):
        total[i] += factor * part[i]


@inlined
def _clear(values: np.ndarray) -> None:
    for i in range(len(values)):
        values[i] = 0.0


@inlined
def _sum(values: np.ndarray) -> float:
    total = 0.0
    for i in range(len(values)):
        total += values[i]
    return total


@helper
def _onboard_probability(risk: Risk, size: int, stops: np.ndarray) -> float:
    chance, lowered = risk.scratch[0, 0][:size], risk.scratch[1, 0][:size]
    _clear(chance)
    chance[0] = 1.0
    for stop in stops:
        _clear(lowered)
        for count in range(risk.reach[stop, 0]):
            _add_scaled(lowered[1:], chance[count + 1 :], risk.pmf[stop, 0, count])
        lowered[0] = _sum(chance) - _sum(lowered)
        _clear(chance)
        for count in range(risk.reach[stop, 1]):
            _add_scaled(chance[count:], lowered, risk.pmf[stop, 1, count])
    return _sum(chance)


@helper
def _simultaneous_probability(risk: Risk, size: int, stops: np.ndarray) -> float:
    """As `problem.checking.poisson`, on chance[peak, picked up], where picked up never exceeds the peak."""
    chance, raised = risk.scratch[0], risk.scratch[1]
    for peak in range(size):
        _clear(chance[peak])
    chance[0, 0] = 1.0
    for stop in stops:
        for peak in range(size):
            _clear(raised[peak])
        for peak in range(size):
            mass = _sum(chance[peak, : peak + 1])
            for count in range(min(risk.reach[stop, 0], size - peak)):
                if mass * risk.pmf[stop, 0, count] > _NEGLIGIBLE:
                    _add_scaled(raised[peak + count], chance[peak, : peak + 1], risk.pmf[stop, 0, count])
            _clear(chance[peak])
        for peak in range(size):
            mass = _sum(raised[peak, : peak + 1])
            for count in range(risk.reach[stop, 1]):
                if mass * risk.pmf[stop, 1, count] > _NEGLIGIBLE:
                    _add_scaled(chance[peak, count:size], raised[peak, : peak + 1], risk.pmf[stop, 1, count])
            for picked in range(peak + 1, size):
                chance[picked, picked] += chance[peak, picked]
                chance[peak, picked] = 0.0
    total = 0.0
    for peak in range(size):
        total += _sum(chance[peak])
    return total


@helper
def headroom(risk: Risk, kind: int, stops: np.ndarray) -> float:
    """About how much mean load a route could still take; negative exactly when it misses the service level."""
    size = risk.seats[kind] + 1
    slot, is_known = claim(risk.memo, stops, False, size)
    if not is_known:
        chance = (
            _onboard_probability(risk, size, stops) if risk.onboard else _simultaneous_probability(risk, size, stops)
        )
        risk.memo.values[slot] = (_compiled_score(chance) - risk.needed_score) * math.sqrt(size)
    return risk.memo.values[slot]


@helper
def overload_of(risk: Risk | None, kind: int, load: Load, stops: np.ndarray, peak: float, capacity: float) -> float:
    """Positive exactly when the route is overloaded, or misses the service level. Bounds decide the clear cases."""
    if risk is None:
        return peak - capacity
    one_leg_fails = peak > capacity and not risk.onboard
    if one_leg_fails or peak > capacity + 4 * math.sqrt(risk.seats[kind] + 1):
        return peak - capacity
    everyone = 0.0
    for stop in stops:
        everyone += load.amounts[stop, PICKUP] + (0.0 if risk.onboard else load.amounts[stop, DELIVERY])
    return peak - capacity if everyone <= capacity else -headroom(risk, kind, stops)
