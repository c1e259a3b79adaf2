"""The cells by which a plan is read back and edited, and those that mark its broken rules."""

import re
from collections import Counter

from island_de.formats.output.itinerary import Day, Itinerary
from island_de.formats.plans.keys import Call
from island_de.problem.checking.commitments import misplaced_goods
from island_de.problem.checking.faults import capacity_rule, day_faults, route_faults
from island_de.problem.checking.measuring import CheckedRoute
from island_de.problem.model.instance import exceeds


def editing_cells(
    itinerary: Itinerary, route: CheckedRoute, position: int, node: int, call: Call | None
) -> dict[str, str | float | None]:
    """`call` is what the vehicle does there, if the node is a depot."""
    instance, day, schedule = itinerary.instance, route.vehicle_type.planned, route.schedule
    is_first = not route.trip and position == (route.start is None)
    lock = "day" if day and day.is_locked and is_first else "yes" if day and node in day.locked else None
    cells: dict[str, str | float | None] = {"lock": lock, "done": None}
    cells["key"] = itinerary.keys.of_call(call, node) if call else itinerary.keys.all[node]
    if instance.vehicle_keys and (row := instance.vehicle_row(route.vehicle)) is not None:
        cells["vehicle_key"] = instance.vehicle_keys[row]
    if schedule and instance.times:
        cells["exact_time"] = (
            None if call == "end" else schedule.departure if call else float(schedule.starts[position - 1])
        )
        # Without a depot's row, nothing else says when the day began.
        cells |= {"day_start": schedule.departure if is_first else None} if route.vehicle_type.start is None else {}
        # A day may begin with a break at the depot, which is no part of the first rides.
        for ride in () if route.trip else schedule.rides:
            if (ride.stop, ride.way) == (node, "from the depot") and exceeds(ride.start, schedule.departure):
                cells["boarded"] = ride.start
    place = begun.index(node) if day and node in (begun := day.begun) else None
    if day and any(day.held):
        cells["held"] = None if place is None else day.held[place] or None
    if instance.now is not None and instance.times:
        cells["now"] = instance.times.moment(instance.now) if instance.now % 1 == 0 else instance.now
        has_gone = (
            day and route.trip < day.loaded and (call != "end" if call else place is not None or node in day.on_board)
        )
        cells["gone_with"] = f"{instance.fleet.name_of(route.vehicle)}, trip {route.trip + 1}" if has_gone else None
        # A check does not make a move possible, so the next one must still see it.
        if node in (misplaced := _misplaced(route)):
            cells["gone_with"] = misplaced[node] or None
    return cells


def _misplaced(route: CheckedRoute) -> dict[int, str]:
    return dict(day.misplaced) if (day := route.vehicle_type.planned) else {}


class BrokenRules:
    def __init__(self, itinerary: Itinerary) -> None:
        self._instance, self._has_any = itinerary.instance, not itinerary.verdict.feasible
        self._visits = Counter(stop for route in itinerary.verdict.routes for stop in route.stops if self._has_any)

    def of_day(self, day: Day) -> list[str]:
        if not self._has_any:
            return []
        instance, trips = self._instance, day.trips
        lines = [
            f"{f'Trip {at + 1}' if len(trips) > 1 else 'This trip'} {fault.text}."
            for at, route in enumerate(trips)
            for fault in route_faults(instance, route)
        ]
        for own in [[route] for route in trips] if instance.packs_trips else [trips]:
            lines += [f"This day {fault.text}." for fault in day_faults(instance, own)]
        for stop, gone_with in _misplaced(trips[0]).items():
            lines.append(f"This day {misplaced_goods(instance.label(stop), gone_with)}.")
        return lines

    def on_route(self, route: CheckedRoute) -> dict[int, str]:
        """By position."""
        if not self._has_any:
            return {}
        instance, faults, marks = self._instance, list(route_faults(self._instance, route)), dict[int, str]()
        tasks, places = instance.tasks, {stop: at for at, stop in enumerate(route.stops, 1)}
        for position, node in route.visits:
            named = re.compile(rf"{re.escape(instance.label(node))}(?!\d)")
            rules = [fault.rule for fault in faults if position and named.search(fault.text)]
            for load, on_legs in enumerate(route.loads_by_kind):
                is_above = position < len(on_legs) and exceeds(on_legs[position], route.vehicle_type.capacity_for(load))
                rules += [capacity_rule(instance, load)] * bool(is_above and not instance.service_level)
            if partner := int(tasks.partners[node]):
                is_whole = partner in places and (places[partner] < position) == tasks.is_delivery_end[node]
                rules += ["shipment not whole"] * (not is_whole)
            rules += ["goods not on this trip"] * (node in _misplaced(route))
            rules += ["visited more than once"] * (sum(map(self._visits.__getitem__, tasks.alternatives(node))) > 1)
            marks |= {position: ", ".join(dict.fromkeys(rules))} if rules else {}
        return marks
