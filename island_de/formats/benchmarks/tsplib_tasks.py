"""Gives an instance the kinds of load, the shipments, the groups and the backhauls of its TSPLIB file."""

from dataclasses import replace

import numpy as np

from island_de.formats.benchmarks.tsplib_amounts import Amounts
from island_de.formats.benchmarks.tsplib_keywords import BACKHAUL_TYPES, GROUPS, problem_type
from island_de.formats.benchmarks.tsplib_matrix import parse_word
from island_de.formats.benchmarks.tsplib_nodes import NodeSections
from island_de.formats.benchmarks.tsplib_syntax import Entry
from island_de.formats.source import LineError
from island_de.problem.building.tasks import with_groups, with_shipments
from island_de.problem.model.instance import Instance
from island_de.problem.model.loads import LoadKind


def with_loads(instance: Instance, entries: dict[str, Entry], amounts: Amounts, order: np.ndarray) -> Instance:
    """`order` has the file's row of each node. Several kinds are counted from 1."""
    kinds, entry = amounts.delivery.shape[1], entries.get("CAPACITY")
    words = (entry.value.split() or [""]) if entry else ["0"] * kinds
    capacities = [parse_word(word, entry.line if entry else 0, "CAPACITY") for word in words]
    if entry and kinds > 1 and not all(capacities):
        raise LineError(entry.line, "CAPACITY must be above 0 for each kind of load")
    return instance.with_loads(
        [
            LoadKind(f"load {at + 1}" if kinds > 1 else None, None, *own, capacities[at] or instance.capacity)
            for at, own in enumerate(zip(amounts.delivery[order].T.copy(), amounts.pickup[order].T.copy(), strict=True))
        ]
    )


def with_tasks(
    instance: Instance, entries: dict[str, Entry], sections: NodeSections, amounts: Amounts, order: np.ndarray
) -> Instance:
    """A shipment is named by its pickup's id."""
    numbers = np.argsort(order)
    names = [str(sections.ids[row]) for row in amounts.pairs[:, 0].tolist()]
    instance = with_shipments(instance, numbers[amounts.pairs], names)
    if problem_type(entries) in BACKHAUL_TYPES or sections.listed_backhauls is not None:
        instance = replace(instance, backhauls="strict")
    if (section := entries.get(GROUPS)) is None:
        return instance
    rows = list(section.rows())
    members = [numbers[sections.rows_of(words[1:], line, "member")].tolist() for line, words in rows]
    for (line, _), stops in zip(rows, members, strict=True):
        # PyVRP would collect the prize of the one that is served, where ours is for leaving all out.
        if len(stops) > 1 and instance.prizes is not None and np.isfinite(instance.prizes[stops]).any():
            raise LineError(line, "the stops of this group have prizes of their own, which island-de does not model")
    return with_groups(instance, members, [words[0] for _, words in rows])
