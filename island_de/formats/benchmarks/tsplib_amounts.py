"""What each node of a TSPLIB file delivers and picks up, in whichever dialect's sections."""

from typing import NamedTuple

import numpy as np

from island_de.formats.benchmarks.tsplib_keywords import AMOUNT_TYPES, problem_type
from island_de.formats.benchmarks.tsplib_nodes import NodeSections
from island_de.formats.benchmarks.tsplib_syntax import Entry
from island_de.formats.source import LineError
from island_de.formats.unsupported import PAIRS, refusal
from island_de.problem.wording import number

DEMANDS, PICKUPS = "DEMAND_SECTION", "PICKUP_AND_DELIVERY_SECTION"
LINEHAULS, BACKHAULS = "LINEHAUL_SECTION", "BACKHAUL_SECTION"
_RIVALS = ((DEMANDS, LINEHAULS), (PICKUPS, LINEHAULS), (PICKUPS, BACKHAULS))


class Amounts(NamedTuple):
    """In the order of the file's ids."""

    delivery: np.ndarray
    pickup: np.ndarray
    notes: list[str]


def read_amounts(entries: dict[str, Entry], sections: NodeSections, depots: list[int]) -> Amounts:
    for first, second in _RIVALS:
        if first in entries and second in entries:
            raise LineError(entries[second].line, f"{first} and {second} say the same: keep one")
    zeros, notes = np.zeros((len(sections.ids), 1)), []
    sources = [LINEHAULS if LINEHAULS in entries else DEMANDS, BACKHAULS]
    delivery, pickup = (sections.values.get(source, zeros)[:, 0] for source in sources)
    if PICKUPS in entries:
        sources, notes = [PICKUPS] * 2, _unpaired(entries, sections)
        pickup, delivery = sections.values[PICKUPS].T[4:]
    for source, amounts in zip(sources, (delivery, pickup), strict=True):
        for depot in depots:
            if amounts[depot]:
                cause = f"the depot, node {sections.ids[depot]}, has a demand of {number(amounts[depot])}, not 0"
                raise LineError(sections.lines[source][depot], cause)
    return Amounts(delivery, pickup, notes)


def _unpaired(entries: dict[str, Entry], sections: NodeSections) -> list[str]:
    """The same section holds shipments in other types of problem: a signed load, and the id of the other end."""
    demand, *_, first, second = sections.values[PICKUPS].T
    deliveries = {(node, other) for node, other in zip(sections.ids, second.tolist(), strict=True) if other}
    pickups = {(other, node) for node, other in zip(sections.ids, first.tolist(), strict=True) if other}
    is_mutual = bool(deliveries) and deliveries == pickups and not (first * second).any()
    has_amounts = (kind := problem_type(entries)) in AMOUNT_TYPES
    if (is_mutual and (demand < 0).any()) if has_amounts else (is_mutual or demand.any()):
        hint = "; if its last two columns are amounts, write TYPE : VRPSPD" * (not has_amounts)
        error = refusal(entries[PICKUPS].line, PICKUPS, [PAIRS])
        raise LineError(error.line, error.cause + hint)
    doubt = f"warning: TYPE is {kind}, but the last two columns of {PICKUPS} are read as amounts, as in VRPSPD"
    return [doubt] * (not has_amounts)
