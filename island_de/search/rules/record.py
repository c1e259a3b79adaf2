"""The record that says all that the search must know of a rule, outside its kernels."""

import enum
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from island_de.problem.model.instance import Instance
from island_de.search.metric import Metric
from island_de.search.rules.cut import Columns, Cut, Loans

Whole = TypeVar("Whole")


class Forbids(enum.Flag):
    """The short cuts that a rule does not allow."""

    NOTHING = 0
    TRADING = enum.auto()
    """Load and distance do not tell well enough which strings two routes can trade."""
    FOLDING = enum.auto()
    """Two end stops cannot stand for the segment between them."""
    LENDING = enum.auto()
    """What a route has to spare cannot be shared between sectors."""
    REVERSING = enum.auto()
    """The order of the stops matters, so a folded segment stands for one direction only."""


class Source(NamedTuple):
    """What rules are made from."""

    instance: Instance
    metric: Metric
    vehicle_cost: float
    capacity: float
    """Of the largest vehicle. All excess is in units of load, so that one range of weights suits every rule."""
    made: dict[str, Any]
    """The rules that are made already, by name."""


@dataclass(frozen=True)
class Rule(Generic[Whole]):
    name: str
    """Of its fields in `catalogue`."""
    applies: Callable[[Instance], bool]
    make: Callable[[Source], Whole]
    """Its record for the whole instance."""
    among: Callable[[Whole, np.ndarray], Whole] = lambda whole, _: whole
    """The same for a sector: these nodes alone, numbered from 0."""
    fold: Callable[[Whole, Cut, Columns], object] | None = None
    """Its record for a region and its plan."""
    totals: int = 0
    """How many numbers it keeps for each route."""
    has_penalty: bool = False
    """With a weight of its own, which follows the share of plans that keep the rule."""
    forbids: Forbids = Forbids.NOTHING
    moves_a_second: float = 700_000
    """Roughly, where it is the slowest rule. It sizes the population of a timed run; the clock then sets the pace."""
    lend: Callable[[Whole, Metric, Loans], np.ndarray] | None = None
    """Its `amounts` at the anchors: [as the owner sees them or as the borrower does, loan, anchor, column]."""
