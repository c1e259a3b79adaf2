"""The members of an island, and who gets a place among them."""

import numpy as np

from island_de.evolution.diversity import unlikeness
from island_de.evolution.memetic.selection import Judge
from island_de.search.routing import Routing


class Population:
    def __init__(self, judge: Judge, first: Routing) -> None:
        self.judge, self.members = judge, [first]
        self.best = first
        """Made of the better parts of everything met, so it need not be a member."""

    def remember(self, routing: Routing) -> None:
        self.best = self.judge.winner(self.best, routing)

    def ranked(self) -> list[int]:
        """The seats, best first."""
        return sorted(range(len(self.members)), key=lambda seat: self.judge.standing(self.members[seat]))

    def shrink(self, size: int) -> None:
        while len(self.members) > size:
            self.members.pop(self.ranked()[-1])

    def place(self, newcomer: Routing, seat: int, niche: float) -> bool:
        """Seats a newcomer that beats the member at `seat`. Within `niche` of another, it competes with that one."""
        members, standing = self.members, self.judge.standing
        apart = unlikeness(newcomer.successor, np.array([member.successor for member in members]))
        if close := [int(other) for other in np.flatnonzero(apart <= niche) if other != seat]:
            seat = min(close, key=lambda other: standing(members[other]))
        holder = members[seat]
        if standing(newcomer) >= standing(holder) or self.judge.winner(holder, newcomer) is holder:
            return False
        members[seat] = newcomer
        return True
