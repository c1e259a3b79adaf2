"""The tables of an itinerary, with units and sensible digits, for the terminal, the workbook and the page alike."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from island_de.formats.output.itinerary import Day, Itinerary, decimals_for
from island_de.formats.output.plan_facts import (
    balance_lines,
    break_text,
    cost_line,
    longest_rides,
    return_rules,
    start_name,
    task_text,
)
from island_de.formats.output.visit_times import rows_of
from island_de.problem.checking.measuring import CheckedRoute
from island_de.problem.checking.rides import Ride
from island_de.problem.checking.scheduling import Pause
from island_de.problem.clock import clock_text
from island_de.problem.model.breaks import Window
from island_de.problem.wording import counted, finite

Value = str | float | None


class Column(NamedTuple):
    title: str
    kind: Literal["number", "clock", "text", "own"] = "number"
    """The kind "own" is text from the user's table of stops."""
    decimals: int = 0

    def text(self, value: Value) -> str:
        if value is None or isinstance(value, str):
            return value or ""
        return clock_text(value) if self.kind == "clock" and math.isfinite(value) else f"{value:,.{self.decimals}f}"


@dataclass(frozen=True)
class Sheet:
    title: str
    facts: list[str]
    columns: list[Column]
    rows: list[list[Value]]

    @property
    def texts(self) -> list[list[str]]:
        """The rows as they are shown."""
        return [[column.text(value) for column, value in zip(self.columns, row, strict=True)] for row in self.rows]

    @classmethod
    def of(cls, title: str, facts: list[str], records: list[dict[Column, Value]]) -> "Sheet":
        """Without the columns that are empty."""
        every = max(records or [{}], key=len)
        columns = [each for each in every if any(record.get(each) not in (None, "") for record in records)]
        return cls(title, facts, columns, [list(map(record.get, columns)) for record in records])


class Sheets:
    def __init__(self, itinerary: Itinerary) -> None:
        self._itinerary, self._instance = itinerary, itinerary.instance
        self._timing = itinerary.timed.instance.times
        windows = np.append(self._timing.earliest, self._timing.latest) if self._timing else np.zeros(0)
        self._in_minutes = self._timing is not None and bool(self._timing.in_minutes or self._timing.speed)
        self._time_decimals = (
            0 if self._in_minutes else max(itinerary.distance_decimals, decimals_for(windows, digits=4))
        )
        self._loads = range(len(self._instance.loads) * self._instance.has_loads)
        self._shows_days = bool(self._instance.balance) or any(
            each.pays_for_time for each in self._instance.fleet.types
        )
        self._cost_decimals = 0 if all(route.cost % 1 == 0 for route in itinerary.verdict.routes) else 2

    def headline(self) -> list[str]:
        itinerary, verdict = self._itinerary, self._itinerary.verdict
        served, trips = verdict.served, len(verdict.routes)
        facts = [counted(len(itinerary.days), "bus" if self._instance.timetable else "vehicle")]
        facts += [counted(trips, "trip")] * (trips > len(itinerary.days))
        facts += [counted(served, "stop"), *[f"{len(verdict.unvisited):,} left out"] * bool(verdict.unvisited)]
        return [*facts, self.distance_text(verdict.distance)]

    def costs(self) -> list[str]:
        itinerary = self._itinerary
        has_more = itinerary.route_cost or not math.isclose(itinerary.verdict.cost, itinerary.verdict.distance)
        lines = [cost_line(itinerary.verdict, itinerary.route_cost, to_the_cent=True)] if has_more else []
        return lines + balance_lines(itinerary.verdict)

    def distance_text(self, distance: float) -> str:
        shown, unit = self._distance("").text(distance), self._instance.distance_unit
        return f"{shown} {unit}" if unit else f"distance {shown}"

    def load_text(self, loads: Iterable[float]) -> str:
        """One amount for each kind."""
        return ", ".join(self._amount_text(load, amount) for load, amount in enumerate(loads))

    def _amount_text(self, load: int, amount: float) -> str:
        kind = self._instance.loads[load]
        return f"{self._load('', load).text(amount)} {kind.unit or (kind.name or '').lower()}".strip()

    def _peak_text(self, routes: list[CheckedRoute], load: int) -> str:
        peak, capacity = _peak(routes, load), routes[0].vehicle_type.capacity_for(load)
        if capacity == math.inf:
            return self._amount_text(load, peak)
        return f"{self._load('', load).text(peak)} of {self._amount_text(load, capacity)}"

    def summary(self) -> Sheet:
        return Sheet.of(
            "Summary", [", ".join(self.headline()), *self.costs()], list(map(self._totals, self._itinerary.days))
        )

    def details(self) -> list[Sheet]:
        """One for each vehicle, and one of the stops left out, if there are any."""
        return [*map(self.of_day, self._itinerary.days), *[self.left_out()] * bool(self._itinerary.left_out)]

    def left_out(self) -> Sheet:
        records: list[dict[Column, Value]] = [
            {Column("Stop", "text"): each["name"], Column("Why", "text"): each["reason"]}
            | {Column("Task", "text"): task_text(self._instance, each["stop"])}
            | {Column("Priority"): each.get("priority")}
            | {Column("Missed prize", decimals=2): each["missed_prize"]}
            | self._own_cells(each["stop"])
            for each in self._itinerary.left_out
        ]
        return Sheet.of("Left out", [], records)

    def of_day(self, day: Day) -> Sheet:
        routes = list(day.routes.values())
        first, last, timing = routes[0].schedule, routes[-1].schedule, self._timing
        facts = [f"route{'s' * (len(routes) > 1)} {', '.join(map(str, day.routes))}", counted(day.stops, "stop")]
        facts.append(self.distance_text(day.distance))
        if first and last and timing:
            times = " to ".join(map(self._moment("").text, (first.departure, last.end)))
            facts.append(times if timing.clock else f"{'minute' if self._in_minutes else 'time'} {times}")
        if self._loads:
            facts.append(f"load up to {', '.join(self._peak_text(routes, load) for load in self._loads)}")
        records, driven = [], 0.0
        for number, route in day.routes.items():
            shown: dict[Column, Value] = {Column("Route"): number} if len(routes) > 1 else {}
            records += [shown | visit for visit in self._visits(route, driven)]
            driven += route.distance
        return Sheet.of(day.vehicle, facts, records)

    def _totals(self, day: Day) -> dict[Column, Value]:
        instance, routes = self._instance, list(day.routes.values())
        first, last, chances = routes[0].schedule, routes[-1].schedule, [r.success_probability for r in routes]
        return {
            Column("Vehicle", "text"): day.vehicle,
            Column("Routes", "text"): ", ".join(map(str, day.routes)),
            Column("Depot", "text"): start_name(instance, routes[0]) if instance.depots > 1 else None,
            Column("Stops"): day.stops,
            self._moment("Leaves"): first.departure if first else None,
            self._moment("Ends"): last.end if last else None,
            self._span("Day"): last.end - first.departure if first and last and self._shows_days else None,
            self._distance("Distance"): day.distance,
            self._distance("Expected"): sum(r.expected_distance for r in routes) if instance.recourse else None,
            **{column: value for load in self._loads for column, value in self._peak_cells(routes, load).items()},
            Column("No overload (%)", decimals=1): None
            if None in chances
            else 100 * math.prod(c or 0 for c in chances),
            Column("Cost", decimals=self._cost_decimals): sum(r.cost for r in routes)
            if instance.vehicle_types
            else None,
        }

    def _peak_cells(self, routes: list[CheckedRoute], load: int) -> dict[Column, Value]:
        capacity = finite(routes[0].vehicle_type.capacity_for(load))
        return {self._load("Most on board", load): _peak(routes, load), self._load("Capacity", load): capacity}

    def _load_cells(self, route: CheckedRoute, position: int, node: int) -> dict[Column, Value]:
        cells: dict[Column, Value] = {}
        for load, kind, on_legs in zip(self._loads, self._instance.loads, route.loads_by_kind, strict=False):
            cells[self._load("Deliver", load)] = float(kind.delivery[node]) or None
            cells[self._load("Pick up", load)] = float(kind.pickup[node]) or None
            is_shown = position < len(on_legs) and (route.vehicle_type.capacity_for(load) > 0 or any(on_legs))
            cells[self._load("On board", load)] = float(on_legs[position]) if is_shown else None
        return cells

    def _ride_cells(self, ride: Ride | None) -> dict[Column, Value]:
        time, limit = self._span("Ride"), self._span("Longest ride")
        return {time: ride.time if ride else None, limit: finite(ride.limit) if ride else None}

    def _visits(self, route: CheckedRoute, driven: float) -> Iterator[dict[Column, Value]]:
        instance, rules, last = self._instance, return_rules(self._instance, route), len(route.stops)
        rides = longest_rides(route)
        for row in rows_of(route):
            if isinstance(row, Pause):
                yield self._break_cells(route, row)
                continue
            position, node = row
            is_stop, leg = 0 < position <= last, float(route.legs[position - 1]) if position else None
            driven += leg or 0
            yield {
                Column("#"): position if is_stop else None,
                Column("Stop", "text"): instance.name_of(node),
                Column("Task", "text"): task_text(instance, node),
                **self._times(route, position, node),
                **self._ride_cells(rides.get(node)),
                **self._load_cells(route, position, node),
                self._distance("Leg"): leg,
                self._distance("Total"): driven if position else None,
                Column("Go by the depot first if the load is", "text"): _rule(rules[position - 1])
                if rules and is_stop
                else None,
                **self._own_cells(node),
            }

    def _times(self, route: CheckedRoute, position: int, node: int) -> dict[Column, Value]:
        if not (self._timing and (schedule := route.schedule)):
            return {}
        at, is_stop = position - 1, 0 < position <= len(route.stops)
        text = self._moment("").text
        window = ", ".join(filter(None, map(self._window_text, self._timing.windows_of(node)))) or None
        late = schedule.lateness[at] if is_stop and self._timing.has_soft_windows else 0
        start = schedule.starts[at] if is_stop else schedule.end
        waits = position and text(schedule.arrivals[at]) != text(start)
        # The hours of a depot matter to the driver where the route ends at another than it left.
        is_destination = position and node != route.start
        return {
            Column("Window", "text"): window if is_destination else None,
            self._moment("Arrive"): float(schedule.arrivals[at]) if position else None,
            self._moment("Wait until"): float(start) if waits else None,
            self._moment("Leave"): float(schedule.ends[at]) if is_stop else None if position else schedule.departure,
            self._span("Late"): max(float(late), 10.0**-self._time_decimals) if late else None,
        }

    def _window_text(self, window: Window) -> str | None:
        (earliest, latest), text = window, self._moment("").text
        if latest == math.inf:
            return f"from {text(earliest)}" if earliest else None
        return f"{text(earliest)}–{text(latest)}" if earliest else f"by {text(latest)}"

    def _break_cells(self, route: CheckedRoute, pause: Pause) -> dict[Column, Value]:
        name = break_text(self._instance, route, pause)
        return {Column("Stop", "text"): name, self._moment("Arrive"): pause.start, self._moment("Leave"): pause.end}

    def _span(self, title: str) -> Column:
        return Column(_with_unit(title, "min" * self._in_minutes), decimals=self._time_decimals)

    def _own_cells(self, node: int) -> dict[Column, Value]:
        return {Column(title, "own"): cells[node] for title, cells in self._instance.other_columns.items()}

    def _distance(self, title: str) -> Column:
        return Column(_with_unit(title, self._instance.distance_unit), decimals=self._itinerary.distance_decimals)

    def _load(self, title: str, load: int) -> Column:
        kind = self._instance.loads[load]
        title = f"{title}: {kind.title}" if self._instance.further_loads else _with_unit(title, kind.unit)
        return Column(title, decimals=self._itinerary.load_decimals[load])

    def _moment(self, title: str) -> Column:
        if self._timing and self._timing.clock:
            return Column(title, "clock")
        return self._span(title)


def _peak(routes: list[CheckedRoute], load: int) -> float:
    return max(float(route.loads_by_kind[load].max()) for route in routes)


def _with_unit(title: str, unit: str | None) -> str:
    return f"{title} ({unit})" if unit else title


def _rule(rule: dict[str, int | str | None]) -> str:
    words = {"return_first_at_load_up_to": "{} or less", "return_first_at_load_from": "{} or more"}
    return ", or ".join(words.get(name, "{}").format(load) for name, load in rule.items() if load is not None)
