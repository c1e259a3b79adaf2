"""What each node of a TSPLIB file delivers and picks up, in whichever dialect's sections."""

from typing import NamedTuple

import numpy as np

from island_de.formats.benchmarks.tsplib_keywords import AMOUNT_TYPES, PAIRED_TYPES, problem_type
from island_de.formats.benchmarks.tsplib_nodes import BACKHAULS, DEMANDS, LINEHAULS, PICKUPS, NodeSections
from island_de.formats.benchmarks.tsplib_syntax import Entry
from island_de.formats.source import LineError
from island_de.problem.wording import number

_RIVALS = ((DEMANDS, LINEHAULS), (PICKUPS, LINEHAULS), (PICKUPS, BACKHAULS))
_NO_PAIRS = np.zeros((0, 2), int)


class Amounts(NamedTuple):
    """A row for each node, in the order of the file's ids, and a column for each kind of load."""

    delivery: np.ndarray
    pickup: np.ndarray
    pairs: np.ndarray
    """The rows of each shipment's two ends."""
    notes: list[str]


def read_amounts(entries: dict[str, Entry], sections: NodeSections, depots: list[int]) -> Amounts:
    for first, second in _RIVALS:
        if first in entries and second in entries:
            raise LineError(entries[second].line, f"{first} and {second} say the same: keep one")
    zeros = np.zeros((len(sections.ids), sections.load_kinds))
    sources = [LINEHAULS if LINEHAULS in entries else DEMANDS, BACKHAULS]
    amounts = Amounts(sections.values.get(sources[0], zeros), sections.values.get(BACKHAULS, zeros), _NO_PAIRS, [])
    if sections.listed_backhauls is not None:
        sources, is_backhaul = [sources[0]] * 2, sections.listed_backhauls[:, None]
        amounts = amounts._replace(delivery=amounts.delivery * ~is_backhaul, pickup=amounts.delivery * is_backhaul)
    if PICKUPS in entries:
        if sections.load_kinds > 1:
            raise LineError(entries[PICKUPS].line, f"{PICKUPS} has one kind of load, but the capacity has several")
        sources, amounts = [PICKUPS] * 2, (_paired if _has_pairs(entries, sections) else _unpaired)(entries, sections)
    for source, values in zip(sources, amounts[:2], strict=True):
        for depot in depots:
            if values[depot].any():
                cause = f"the depot, node {sections.ids[depot]}, has a demand of {number(values[depot].max())}, not 0"
                raise LineError(sections.lines[source][depot], cause)
    return amounts


def _has_pairs(entries: dict[str, Entry], sections: NodeSections) -> bool:
    """The section's last two columns are amounts, or else the ids of a shipment's other end beside a signed load."""
    demand, *_, first, second = sections.values[PICKUPS].T
    deliveries = {(node, other) for node, other in zip(sections.ids, second.tolist(), strict=True) if other}
    pickups = {(other, node) for node, other in zip(sections.ids, first.tolist(), strict=True) if other}
    is_mutual, kind = bool(deliveries) and deliveries == pickups and not (first * second).any(), problem_type(entries)
    if kind in PAIRED_TYPES:
        return True
    if (is_mutual and (demand < 0).any()) if kind in AMOUNT_TYPES else (is_mutual or demand.any()):
        cause = f"{PICKUPS} seems to hold paired pickups and deliveries, but TYPE is {kind}; write TYPE : PDPTW"
        hint = ", or VRPSPD if its last two columns are amounts" * (kind not in AMOUNT_TYPES)
        raise LineError(entries[PICKUPS].line, cause + hint)
    return False


def _unpaired(entries: dict[str, Entry], sections: NodeSections) -> Amounts:
    values, kind = sections.values[PICKUPS], problem_type(entries)
    doubt = f"warning: TYPE is {kind}, but the last two columns of {PICKUPS} are read as amounts, as in VRPSPD"
    return Amounts(values[:, 5:], values[:, 4:5], _NO_PAIRS, [doubt] * (kind not in AMOUNT_TYPES))


def _paired(entries: dict[str, Entry], sections: NodeSections) -> Amounts:
    """A node without another end, and without a load, is an ordinary stop."""
    if DEMANDS in entries:
        raise LineError(entries[DEMANDS].line, f"{PICKUPS} and {DEMANDS} say the same: keep one")
    loads, siblings = sections.values[PICKUPS][:, :1], sections.values[PICKUPS][:, 4:].tolist()
    rows, pairs = {node: row for row, node in enumerate(sections.ids)}, []
    for row, (node, (pickup, delivery)) in enumerate(zip(sections.ids, siblings, strict=True)):
        line, other = sections.lines[PICKUPS][row], pickup or delivery
        if pickup and delivery:
            raise LineError(line, f"node {node} names both a pickup and a delivery; it can be only one end of a pair")
        if loads[row] and not other:
            raise LineError(line, f"node {node} is half a pair: it has a load, but names no other end")
        if other and (other not in rows or siblings[rows[other]] != ([0, node] if pickup else [node, 0])):
            cause = "does not name it in turn" if other in rows else "is missing; the file may be truncated"
            end = "pickup" if pickup else "delivery"
            raise LineError(line, f"node {node} is half a pair: its {end}, node {number(other)}, {cause}")
        if delivery and loads[row] < 0:
            raise LineError(line, f"node {node} is a pickup, but its load is below 0")
        pairs += [(row, rows[delivery])] if delivery else []
    is_pickup = sections.values[PICKUPS][:, 5:] > 0
    return Amounts(np.abs(loads) * ~is_pickup, loads * is_pickup, np.array(pairs, int).reshape(-1, 2), [])
