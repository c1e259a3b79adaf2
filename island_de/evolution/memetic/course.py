"""How a run spends its budget: the size of the population and the heat of the local search, by progress."""

import math
from dataclasses import dataclass

from island_de.evolution.island import Budget

P = dict(
    t0=1.3,
    t1=0.07,
    A=0.75,
    c=110,
    e=1.5,
    L=0,
    pd=0.0,
    tb=0.2,
    t2=0.03,
    perb=40,
    cap=120,
    reheat=0.1,
    tr=0.3,
    veh=0.5,
    drop=0.05,
    niche=0.15,
    Nend=3,
    Nmin=4,
    per=60,
    fmax=1.0,
    fade=0.6,
    ka=0.07,
)

# Only to size the population of a timed run; the clock, not this figure, then sets the pace.
_MOVES_A_SECOND = 250_000
_MOST_LINEAGES = 60


def generation_moves(stops: int) -> int:
    """A generation is a fixed amount of local search, so that it takes about equally long throughout a run."""
    return 60 * min(max(stops, 10), 2000)


def planned_moves(budget: Budget, stops: int) -> float:
    by_count = math.inf if budget.generations is None else budget.generations * generation_moves(stops)
    by_clock = math.inf if budget.seconds is None else budget.seconds * _MOVES_A_SECOND / budget.sharers
    return max(1.0, min(by_count, by_clock))


@dataclass(frozen=True)
class Course:
    """First each lineage cools from the start on its own; then the population shrinks as the DE combines them."""

    stops: int
    moves: float
    lineages: int
    population: int
    cooling_share: float
    first_temperature: float

    @classmethod
    def planned(cls, stops: int, moves: float, population: int | None) -> "Course":
        # A lineage gains little beyond about this many moves, so a larger budget buys more lineages instead.
        lineages = min(_MOST_LINEAGES, max(1, round(moves / (P["c"] * stops ** P["e"] * max(1, stops / 100) ** 0.5))))
        lineages = population or P["L"] or lineages
        share = max(0.4, P["A"] + 0.1 - P["ka"] * math.log2(lineages) * 1.4)
        moves_a_stop = share * moves / lineages / stops
        heat = P["t0"] * min(1.0, max(0.15, (moves_a_stop * max(1, 100 / stops) ** 2 / 2000) ** 0.6))
        return cls(stops, moves, lineages, max(P["Nmin"], lineages), share, heat)

    def is_cooling(self, progress: float) -> bool:
        return progress < self.cooling_share

    def temperature(self, progress: float) -> float:
        return self.first_temperature * (P["t1"] / self.first_temperature) ** min(1, progress / self.cooling_share)

    def surcharge(self, progress: float, lineage: int) -> float:
        """A passing cost for each vehicle, in mean routes. Heat opens routes that cooling fails to close."""
        return P["veh"] * (1, 2, 0.4)[lineage % 3] * max(0.0, 1 - progress / self.cooling_share / P["fade"])

    def cooling_moves(self) -> int:
        """For one trial; small enough that every lineage cools in a dozen steps at least."""
        return int(max(100, min(P["per"] * min(self.stops, 200), self.cooling_share * self.moves / self.lineages / 12)))

    def _combining(self, progress: float) -> float:
        return max(0.0, (progress - self.cooling_share) / (1 - self.cooling_share))

    def size(self, progress: float) -> int:
        return round(self.population + (P["Nend"] - self.population) * self._combining(progress))

    def niche(self, progress: float) -> float:
        """Members keep at least this share of their legs different from each other."""
        return P["niche"] * min(1, 100 / self.stops) ** 0.5 * max(0, 1 - self._combining(progress) / 0.9)
