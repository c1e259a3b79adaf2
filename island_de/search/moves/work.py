"""What the parts of a search cost, in units of *work*. Unlike seconds, work is the same on every machine.

One unit is a look at one leg. The weights were fitted to the times of searches on routes of 3 to 160 stops.
"""

MOVE_WORK = 150
# For each stop of a route that a move changes: it is copied, measured again, and mostly put back.
CHANGED_STOP_WORK = 5
USUAL_WORK_A_MOVE = 400.0
# Cutting out their regions usually adds so much to the work of moves.
WITH_CUTTING = 1.15


def work_of_cutting(stops: int, nodes: int) -> float:
    """A region of so many nodes out of a routing of so many stops, and putting it back."""
    return 200_000 + 16 * stops + 1.5 * nodes**2
