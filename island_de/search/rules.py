"""The route rules for the kernels. A route's *excess* says how far it breaks them, in units of load."""

import math
from typing import NamedTuple

import numpy as np

from island_de.problem.instance import TOLERANCE, Instance
from island_de.problem.poisson import largest_safe_mean
from island_de.search.compiling import helper, inlined
from island_de.search.risk import Risk, headroom

ADDITIVE, SIMULTANEOUS, ONBOARD = range(3)
# The columns of `amounts`. Under the additive rule DELIVERY is the whole load. Times are in distance units.
DELIVERY, PICKUP, SERVICE, DWELL = range(4)


class Rules(NamedTuple):
    load_rule: int
    capacity: float
    """Under Poisson demand, the greatest mean load that one leg can carry at the service level."""
    timed: bool
    max_length: float
    horizon: float
    overtime_weight: float
    """Converts distance beyond a limit into units of load."""
    missing_road: float
    """The length that stands for one."""


def make_rules(instance: Instance, missing_road: float) -> tuple[Rules, np.ndarray]:
    """The rules, and the amounts that each node adds to a route."""
    amounts = np.zeros((instance.stops + 1, 4))
    if (load := instance.additive_load) is not None:
        load_rule, amounts[:, DELIVERY] = ADDITIVE, load
    else:
        load_rule = ONBOARD if instance.load_rule == "onboard" else SIMULTANEOUS
        amounts[:, DELIVERY], amounts[:, PICKUP] = instance.delivery, instance.pickup
    # Half the checker's tolerance, so that the two never disagree over a rounding error.
    slack = 1 + TOLERANCE / 2
    capacity = instance.capacity * slack
    if instance.service_level is not None:
        capacity = largest_safe_mean(instance.capacity, instance.service_level) * (1 - 1e-11)
    amounts[:, SERVICE] = instance.service
    max_length, horizon = instance.max_length or math.inf, math.inf
    if timetable := instance.timetable:
        horizon = timetable.horizon * timetable.speed / 60
        amounts[1:, DWELL] = timetable.dwell * timetable.speed / 60
    tightest = min(max_length, horizon)
    limits = (tightest < math.inf, max_length * slack, horizon * slack, capacity / tightest)
    return Rules(load_rule, capacity, *limits, missing_road), amounts


@inlined
def overtime(rules: Rules, length: float, service: float, dwell: float) -> float:
    beyond = max(0.0, length + service - rules.max_length) + max(0.0, length + dwell - rules.horizon)
    return rules.overtime_weight * beyond


@inlined
def peak_load(rules: Rules, amounts: np.ndarray, stops: np.ndarray) -> float:
    load = 0.0
    if rules.load_rule != ONBOARD:
        for stop in stops:
            load += amounts[stop, DELIVERY]
    peak = load
    if rules.load_rule != ADDITIVE:
        for stop in stops:
            load = max(0.0, load - amounts[stop, DELIVERY]) + amounts[stop, PICKUP]
            peak = max(peak, load)
    return peak


@inlined
def random_overload(rules: Rules, amounts: np.ndarray, risk: Risk, stops: np.ndarray, peak: float) -> float:
    """Positive exactly when the route misses the service level. Bounds decide the clear cases."""
    one_leg_fails = peak > rules.capacity and not risk.onboard
    if one_leg_fails or peak > rules.capacity + 4 * math.sqrt(risk.capacity + 1):
        return peak - rules.capacity
    everyone = 0.0
    for stop in stops:
        everyone += amounts[stop, PICKUP] + (0.0 if risk.onboard else amounts[stop, DELIVERY])
    if everyone <= rules.capacity:
        return peak - rules.capacity
    return -headroom(risk, stops)


@helper
def route_excess(rules: Rules, amounts: np.ndarray, risk: Risk | None, stops: np.ndarray, length: float) -> float:
    peak = peak_load(rules, amounts, stops)
    overload = peak - rules.capacity
    if risk is not None:
        overload = random_overload(rules, amounts, risk, stops, peak)
    excess = max(0.0, overload)
    if length >= rules.missing_road:
        missing = np.floor(length / rules.missing_road)
        excess, length = excess + missing * rules.capacity, length - missing * rules.missing_road
    if rules.timed:
        service, dwell = 0.0, 0.0
        for stop in stops:
            service += amounts[stop, SERVICE]
            dwell += amounts[stop, DWELL]
        excess += overtime(rules, length, service, dwell)
    return excess
