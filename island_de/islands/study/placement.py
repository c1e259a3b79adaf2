"""Which ranks work on a run together, and which islands each of them hosts."""

from island_de.evolution.shares import share, sharer_of


def teams(ranks: int, islands: int) -> list[range]:
    """Each team does one run at a time. Ranks too few for another whole team stay idle."""
    size = min(ranks, islands)
    return [range(first, first + size) for first in range(0, ranks - size + 1, size)]


def hosted(team: range, rank: int, islands: int) -> range:
    """Consecutive islands, so that the ring crosses from one rank to the next only once."""
    return share(team.index(rank), len(team), islands)


def host_of(team: range, island: int, islands: int) -> int:
    return team[sharer_of(island, len(team), islands)]
