"""A plan that was handed out, in the numbers of today's stops: who was to serve what, and how far each day has got."""

from dataclasses import dataclass
from itertools import chain

Trips = tuple[tuple[int, ...], ...]
# Of the change cost, for each stop that now follows a later one, and for each that is put off to a later trip.
REORDERING_SHARE = 0.1


@dataclass(frozen=True)
class PlannedDay:
    vehicle: int
    name: str
    stops: tuple[int, ...]
    times: tuple[float | None, ...]
    """These two are as they were planned: the stops in their order, and when each one's service was to start."""
    trips: Trips
    reloads: tuple[int | None, ...]
    """These two are what the day goes on from. Each trip has the depot at which it is loaded, where that is known."""
    locked: tuple[int, ...] = ()
    is_locked: bool = False
    """As a whole: it keeps exactly these trips."""
    is_withdrawn: bool = False
    """The vehicle has left the fleet, and is kept only for what it has done."""
    loaded: int = 0
    """How many trips have left their depot."""
    departures: tuple[float, ...] = ()
    """Of those trips. One more is the earliest for the next."""
    boarded: float = 0.0
    """When the first trip's riders got on at the depot, if that was after the day had begun."""
    starts: tuple[float, ...] = ()
    """Of the leading stops, which have begun: they are done, or the vehicle is at them or on its way there."""
    held: tuple[float, ...] = ()
    """How much later than planned each of those is put, as a late vehicle was last seen there. That is no lateness."""
    on_board: tuple[int, ...] = ()
    """The other stops whose goods it has loaded."""
    stranded: tuple[float, ...] = ()
    """Of each kind of load, what it has on board for orders that were cancelled."""
    is_returning: bool = False
    heading_for: int | None = None
    is_over: bool = False
    """It has left the last stop of its trip, for this depot; and that is none at which it may reload."""
    misplaced: tuple[tuple[int, str], ...] = ()
    """In a plan that is only checked: each stop whose goods are not on its trip, and the trip that has them, if any."""

    @property
    def depots(self) -> tuple[int | None, ...]:
        """Those at which its first trips must be loaded."""
        return self.reloads if self.is_locked else (*self.reloads[: self.loaded], self.heading_for)

    @property
    def begun(self) -> tuple[int, ...]:
        return tuple(chain(*self.trips))[: len(self.starts)]

    @property
    def fixed(self) -> tuple[int, ...]:
        """The leading stops that keep their places and their trips."""
        return tuple(chain(*self.trips)) if self.is_locked else self.begun

    @property
    def first_open_trip(self) -> int:
        """No earlier one takes a further stop."""
        return max(0, self.loaded - (not self.is_returning))


@dataclass(frozen=True)
class EarlierPlan:
    days: tuple[PlannedDay, ...]
    change_cost: float | None = None
    """For each stop that leaves its vehicle. None if the plan is only checked."""
    now: float | None = None
    gone: tuple[tuple[str, str], ...] = ()
    """The key of each stop that is no longer asked for, and the name of its vehicle."""
    displaced: tuple[tuple[int, str], ...] = ()
    """Each stop whose vehicle has left the fleet, and that vehicle's name."""
    left_out: tuple[int, ...] = ()
