"""Groups of stops, of which one is served. A group moves as one task, under its first stop, the *leader*."""

from typing import NamedTuple

import numpy as np

from island_de.search.compiling import inlined
from island_de.search.compiling.declared import Int32s
from island_de.search.compiling.integers import int64
from island_de.search.plan import REMOVED, Move, Plan
from island_de.search.rules.cut import Columns, Cut, renumbered
from island_de.search.rules.record import Forbids, Rule, Source


class Groups(NamedTuple):
    leaders: Int32s
    """Each node's, or 0."""
    following: Int32s
    """The next stop of its group, or 0."""

    def among(self, nodes: np.ndarray) -> "Groups":
        return Groups(renumbered(self.leaders, nodes), renumbered(self.following, nodes))


class LocalGroups(NamedTuple):
    leaders: Int32s
    following: Int32s
    """A pinned stop is in no group."""
    chosen: Int32s
    """For each leader, the stop that serves its group; 0 while that is taken out."""


def _made(source: Source) -> Groups:
    rule, groups = Groups(*np.zeros((2, source.instance.nodes), np.int32)), source.instance.groups
    for members in groups.members if groups else ():
        rule.leaders[members], rule.following[members[:-1]] = members[0], members[1:]
    return rule


def _folded(rule: Groups, cut: Cut, _: Columns) -> LocalGroups:
    leaders, following = (links * cut.is_free for links in rule.among(cut.nodes))
    return LocalGroups(leaders, following, np.zeros_like(leaders))


@inlined
def assign(rule: Groups | None, route_of: np.ndarray, stop: int, route: int) -> None:
    if rule is not None:
        member = rule.leaders[stop]
        while member:
            route_of[member], member = route, rule.following[member]


@inlined
def leader_of(rule: LocalGroups | None, stop: int) -> int:
    """A stop without a group leads itself."""
    if rule is None:
        return stop
    return int64(rule.leaders[stop]) if rule.leaders[stop] else int64(stop)


@inlined
def next_alternative(rule: LocalGroups | None, stop: int) -> int:
    if rule is None:
        return int64(0)
    return int64(rule.following[stop])


@inlined
def is_passed_over(rule: LocalGroups | None, stop: int) -> bool:
    if rule is None:
        return False
    return rule.leaders[stop] != 0 and rule.chosen[rule.leaders[stop]] != stop


@inlined
def is_spoken_for(rule: LocalGroups | None, stop: int) -> bool:
    """By its leader, or because its group is served."""
    if rule is None:
        return False
    return rule.leaders[stop] != 0 and (rule.leaders[stop] != stop or rule.chosen[stop] != 0)


@inlined
def choose(rule: LocalGroups | None, stop: int) -> None:
    if rule is not None:
        rule.chosen[rule.leaders[stop]] = stop


@inlined
def choose_all(rule: LocalGroups | None, plan: Plan, route: int) -> None:
    if rule is not None:
        for at in range(1, plan.sizes[route] + 1):
            choose(rule, plan.stops[route, at])


@inlined
def release(rule: LocalGroups | None, move: Move) -> None:
    """Each removed stop gives way to its leader."""
    if rule is not None:
        for at in range(move.counts[REMOVED]):
            if rule.leaders[move.removed[at]]:
                move.removed[at] = rule.leaders[move.removed[at]]
                rule.chosen[move.removed[at]] = 0


RULE = Rule(
    name="groups",
    applies=lambda instance: instance.groups is not None,
    make=_made,
    among=Groups.among,
    fold=_folded,
    forbids=Forbids.LENDING,
    moves_a_second=200_000,
)
