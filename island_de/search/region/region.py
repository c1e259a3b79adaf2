"""A region has its own node numbers, its own matrix, and each rule in a form for those."""

from typing import NamedTuple

from island_de.search.compiling.declared import Floats, Floats2, Int32s, Int64s, Int64s2, Switch, UInt8s, UInt16s2
from island_de.search.rules.catalogue import LocalRules
from island_de.search.unassigned import Unassigned


class Region(NamedTuple):
    nodes: Int32s
    """The instance's number of each local node; 0 is the depot in both, at which no route of a fleet calls."""
    pinned: UInt8s
    centres: Int64s
    """The stops that moves start from."""
    neighbours: UInt16s2
    """Each row starts with its own stop and ends with a 0."""
    orders: Floats2
    """Each row has a key for each stop, by which removed stops may go back."""
    unit: float
    """Local units in one unit of distance."""
    outward: Int64s2
    inward: Int64s2
    """inward[a, b] is outward[b, a], so that both directions are read along a row."""
    symmetric: bool
    round_trips: Floats
    """The least that a route to each stop alone costs."""
    rules: LocalRules
    is_ordered: Switch
    """The order of the stops matters to a rule."""
    may_trade: Switch
    may_reassign: Switch
    """Routes may change their vehicles."""
    may_reload: Switch
    may_split: bool
    """There are times or a fleet, with which a further route often pays."""
    unassigned: Unassigned | None
