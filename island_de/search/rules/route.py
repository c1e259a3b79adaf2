"""All the rules of a problem together. A route's *excess* says how far it breaks them, in units of load."""

from typing import NamedTuple

import numpy as np

from island_de.problem.instance import Instance
from island_de.search.compiling import inlined
from island_de.search.metric import Metric
from island_de.search.rules import length, risk, windows
from island_de.search.rules.length import Length, make_length
from island_de.search.rules.load import ADDITIVE, Load, make_load, peak_load
from island_de.search.rules.risk import Risk, make_risk
from island_de.search.rules.risk_estimate import with_estimate
from island_de.search.rules.vehicles import Fleet
from island_de.search.rules.windows import Windows, make_windows


class Rules(NamedTuple):
    fleet: Fleet
    load: Load
    length: Length | None
    windows: Windows | None
    risk: Risk | None
    missing_road: float
    """The length that stands for one."""

    def among(self, nodes: np.ndarray) -> "Rules":
        """For these nodes alone, numbered from 0."""
        own = {name: getattr(self, name) for name in ("load", "length", "windows", "risk")}
        return self._replace(**{name: rule.among(nodes) for name, rule in own.items() if rule is not None})

    @property
    def is_ordered(self) -> bool:
        """Whether the order of a route's stops matters beyond its length."""
        return self.load.kind != ADDITIVE or self.windows is not None


def make_rules(instance: Instance, metric: Metric) -> Rules:
    load = make_load(instance)
    return Rules(
        fleet=Fleet.uniform(load.capacity),
        load=load,
        length=make_length(instance, load.capacity),
        windows=make_windows(instance, metric, load.capacity),
        risk=with_estimate(load, make_risk(instance)),
        missing_road=metric.missing,
    )


@inlined
def route_excess(rules: Rules, vehicle: int, stops: np.ndarray, distance: float) -> float:
    peak = peak_load(rules.load, stops)
    excess = max(0.0, risk.overload_of(rules.risk, rules.load, stops, peak, rules.fleet.capacities[vehicle]))
    if distance >= rules.missing_road:
        missing = np.floor(distance / rules.missing_road)
        excess, distance = excess + missing * rules.load.capacity, distance - missing * rules.missing_road
    return excess + length.excess_of(rules.length, stops, distance) + windows.excess_of(rules.windows, stops)
