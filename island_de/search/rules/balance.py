"""Fair work. The days' lengths count together, so a plan prices each one against a *reference* that follows them.

For even days that is their mean, and a day pays by the square of its distance from it. For the longest day it is a
smooth maximum, and a day's price grows exponentially towards it. Some searches instead hold the longest day as a
limit, and lower the cost beneath it. What a search keeps goes by the true measure.
"""

import math
from typing import NamedTuple

import numpy as np

from island_de.problem.model.fitness import balance_weight
from island_de.search.compiling import helper, inlined
from island_de.search.compiling.declared import Floats
from island_de.search.compiling.integers import uint32
from island_de.search.plan import Plan
from island_de.search.rules.cut import Columns
from island_de.search.rules.record import Forbids, Rule, Source

# A route's totals: its length, and what it pays for being too short.
_LENGTH, _SHORTFALL = range(2)
# The entries of `LocalBalance.state`. The last six are of the days outside the region.
_REFERENCE, _PRICE, _SOFTNESS, _WORTH, _COUNT, _SUM, _SQUARES, _LONGEST, _SMOOTH_LONGEST, _COST = range(10)
# While a search shortens the longest day, a unit of all days' length weighs between so many times what it costs.
# Low pressure keeps the routes tidy, but only high pressure gives up much cost for a little length.
_LEAST_PRESSURE, _MOST_PRESSURE = 2.0, 1000.0
_HOLDING_SHARE = 0.25


class Balance(NamedTuple):
    is_even: bool
    is_by_time: bool
    weight: float
    """Of the unevenness, or of a unit of the longest day."""


class LocalBalance(NamedTuple):
    rule: Balance
    unit: float
    """The region's units in one unit of distance."""
    state: Floats
    columns: Columns

    def begin(
        self,
        inside: np.ndarray,
        outside: np.ndarray,
        costs: tuple[float, float],
        heat: float,
        unit: float,
        rng: np.random.Generator,
    ) -> float:
        """From the days' lengths, and the cost of those inside and outside in the region's `unit`. `heat` is a length.

        Returns how many times dearer a usual stop of the region now is.
        """
        every = np.append(inside, outside)
        total, state = float(every.sum()) or 1.0, self.state
        state[_PRICE], state[_WORTH] = (sum(costs) or unit) / total, self.rule.weight * unit
        state[_COUNT:] = len(outside), outside.sum(), outside @ outside, outside.max(initial=0), 0, costs[1]
        if self.rule.is_even:
            state[_PRICE] *= self.rule.weight
            state[_REFERENCE] = total / max(1, len(every))
            return 1.0
        holds = len(inside) > 0 and rng.random() < _HOLDING_SHARE
        pressure = max(1, len(every)) * _LEAST_PRESSURE * (_MOST_PRESSURE / _LEAST_PRESSURE) ** rng.random() ** 2
        state[_PRICE] *= len(every) * _MOST_PRESSURE if holds else pressure
        if holds:
            state[_REFERENCE], state[_SOFTNESS] = every.max(), 0.0
            return 1.0
        state[_SOFTNESS] = softness = heat or total
        state[_SMOOTH_LONGEST] = softness * np.logaddexp.reduce(outside / softness, initial=-np.inf)
        state[_REFERENCE] = smooth = softness * np.logaddexp.reduce(every / softness, initial=0)
        return 1 + pressure * float(np.median(np.exp((inside - smooth) / softness))) if len(inside) else 1.0

    @property
    def worth(self) -> float:
        """The most that a further unit of length costs in a move, unless its day is far longer than the others."""
        return float(self.state[_PRICE]) * (2 if self.rule.is_even else 1)


def _made(source: Source) -> Balance:
    instance = source.instance
    is_even = instance.balance == "even"
    return Balance(is_even, instance.times is not None, balance_weight(instance))


@inlined
def _price(local: LocalBalance, length: float) -> float:
    """It never falls as a day grows, so that a move can be given up early."""
    beyond, state = length - local.state[_REFERENCE], local.state
    if local.rule.is_even:
        return state[_PRICE] * max(0.0, beyond) ** 2 / state[_REFERENCE]
    below = state[_SOFTNESS] * math.exp(min(0.0, beyond) / state[_SOFTNESS]) if state[_SOFTNESS] else 0.0
    return state[_PRICE] * (below + max(0.0, beyond))


@inlined
def rate(local: LocalBalance | None, plan: Plan, route: int, duration: float, way: float) -> None:
    if local is not None:
        first = uint32(local.columns.totals)
        plan.totals[route, first + _LENGTH] = duration if local.rule.is_by_time else way / local.unit
        plan.totals[route, first + _SHORTFALL] = 0.0


@inlined
def settle(local: LocalBalance | None, plan: Plan, route: int) -> None:
    """A day that is too short pays only once its move is complete."""
    if local is not None:
        first, mean = uint32(local.columns.totals), local.state[_REFERENCE]
        short = max(0.0, mean - plan.totals[route, first + _LENGTH]) if local.rule.is_even else 0.0
        plan.totals[route, first + _SHORTFALL] = local.state[_PRICE] * short**2 / mean if short else 0.0


@inlined
def must_settle(local: LocalBalance | None) -> bool:
    if local is None:
        return False
    return local.rule.is_even


@inlined
def price_in(local: LocalBalance | None, plan: Plan, route: int) -> float:
    if local is None:
        return -0.0  # Adding this is no operation at all.
    totals, first = plan.totals[route], uint32(local.columns.totals)
    return _price(local, totals[first + _LENGTH]) + totals[first + _SHORTFALL] if plan.sizes[route] else 0.0


@inlined
def added_for_time(local: LocalBalance | None, plan: Plan, route: int, duration: float) -> float:
    if local is None:
        return -0.0
    now = _price(local, plan.totals[route, uint32(local.columns.totals + _LENGTH)]) if plan.sizes[route] else 0.0
    return _price(local, duration) - now


@inlined
def added_for_way(local: LocalBalance | None, plan: Plan, route: int, detour: float) -> float:
    if local is None:
        return -0.0
    if local.rule.is_by_time:
        return 0.0
    return added_for_time(
        local, plan, route, plan.totals[route, uint32(local.columns.totals + _LENGTH)] + detour / local.unit
    )


@helper
def _sums(local: LocalBalance, plan: Plan) -> tuple[float, float, float, float]:
    """Of all days: their count, the sum of their lengths and of the squares, and the longest."""
    count, total, squares, longest = (
        local.state[_COUNT],
        local.state[_SUM],
        local.state[_SQUARES],
        local.state[_LONGEST],
    )
    for route in range(plan.routes):
        if plan.sizes[route]:
            length = plan.totals[route, uint32(local.columns.totals + _LENGTH)]
            count, total, squares, longest = count + 1, total + length, squares + length**2, max(longest, length)
    return count, total, squares, longest


@inlined
def follow(local: LocalBalance | None, plan: Plan) -> bool:
    """Moves the reference. Returns whether all routes must be settled again."""
    if local is None:
        return False
    (count, total, _, longest), state = _sums(local, plan), local.state
    if local.rule.is_even:
        state[_REFERENCE] = total / count if total > 0 else state[_REFERENCE]
        return True
    if state[_SOFTNESS] == 0:
        return False
    shares = math.exp((state[_SMOOTH_LONGEST] - longest) / state[_SOFTNESS])
    for route in range(plan.routes):
        shares += math.exp((plan.totals[route, uint32(local.columns.totals + _LENGTH)] - longest) / state[_SOFTNESS])
    state[_REFERENCE] = longest + state[_SOFTNESS] * math.log(shares)
    return True


@inlined
def true_price(local: LocalBalance | None, plan: Plan, cost: float) -> float:
    """Of a plan whose routes cost this much; as `fitness.for_balance` has it."""
    if local is None:
        return -0.0
    count, total, squares, longest = _sums(local, plan)
    if local.rule.is_even:
        return local.rule.weight * (cost + local.state[_COST]) * (count * squares / total**2 - 1) if total > 0 else 0.0
    return local.state[_WORTH] * longest


RULE = Rule(
    name="balance",
    applies=lambda instance: instance.balance is not None,
    make=_made,
    fold=lambda rule, cut, columns: LocalBalance(rule, cut.unit, np.ones(_COST + 1), columns),
    totals=2,
    forbids=Forbids.LENDING,
)
