"""Where each island's migrants go. In every round, each island sends to one other and hears from one other."""

from typing import NamedTuple


class Topology(NamedTuple):
    islands: int
    strides: tuple[int, ...]
    """How many islands further on the migrants land, round after round."""
    passes_on_at_once: bool
    """Whether an island takes in migrants before it sends its own."""

    def target(self, island: int, round_: int) -> int:
        return (island + self.strides[(round_ - 1) % len(self.strides)]) % self.islands


def make_topology(name: str, islands: int) -> Topology:
    if name == "ring":
        return Topology(islands, (1,), False)
    # The islands that have a routing double in each round, provided that each passes it on in the very next.
    return Topology(islands, tuple(2**power for power in range(max(1, (islands - 1).bit_length()))), True)
