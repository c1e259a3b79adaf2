"""The tables of an itinerary, with units and sensible digits, for the terminal, the workbook and the page alike."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from island_de.formats.output.changes import change_headline
from island_de.formats.output.itinerary import Day, Itinerary, decimals_for
from island_de.formats.output.marks import BrokenRules, editing_cells
from island_de.formats.output.plan_facts import (
    balance_lines,
    break_text,
    cost_on_sheets,
    longest_rides,
    return_rules,
    start_name,
    task_text,
)
from island_de.formats.output.sheet import NODE, Column, Record, Sheet, columns_of
from island_de.formats.output.sheet_notes import about, assumptions, reason_sentence, sentence
from island_de.formats.output.visit_times import rows_of
from island_de.formats.plans.keys import Call
from island_de.formats.plans.rows import OF_THE_TABLE
from island_de.problem.checking.measuring import CheckedRoute
from island_de.problem.checking.rides import Ride
from island_de.problem.checking.scheduling import Pause
from island_de.problem.model.breaks import Window
from island_de.problem.wording import counted, finite


class Sheets:
    def __init__(self, itinerary: Itinerary, *, is_editable: bool = False) -> None:
        """Editable sheets can be read back. They all have the same columns, so that a row fits any."""
        self._itinerary, self._instance, self._is_editable = itinerary, itinerary.instance, is_editable
        self._timing = itinerary.timed.instance.times and itinerary.timed.instance.timing
        self._broken, self._changes = BrokenRules(itinerary), {each.vehicle: each for each in itinerary.changes}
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
        lines = [cost_on_sheets(itinerary.verdict, itinerary.route_cost)] if has_more else []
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
        facts = [", ".join(self.headline()), *self.costs()]
        return replace(
            Sheet.of("Summary", facts, list(map(self._totals, self._itinerary.days))), about=about(self._instance)
        )

    def details(self) -> list[Sheet]:
        """One for each vehicle; and one each of the stops left out and of the changes, if there are any."""
        records = list(map(self._records, self._itinerary.days))
        columns = columns_of(record for own in records for record in own) if self._is_editable else None
        sheets = [self._sheet(day, own, columns) for day, own in zip(self._itinerary.days, records, strict=True)]
        return [*sheets, *(each for each in (self.left_out(), self.changes()) if each.rows)]

    def left_out(self) -> Sheet:
        """Those that had to be served come first."""
        instance, leaders, records = self._instance, self._instance.tasks.leaders, []
        is_optional = (
            np.zeros(instance.nodes, bool) if instance.prizes is None else np.isfinite(instance.prizes[leaders])
        )
        for each in sorted(self._itinerary.left_out, key=lambda each: bool(is_optional[each["stop"]])):
            stop = each["stop"]
            record: Record = {
                Column("Stop", "text"): each["name"],
                Column("Kind", "text"): "optional" if is_optional[stop] else "required",
                Column("Why", "text"): reason_sentence(each["reason"]),
                **({Column("Key", "editable"): self._itinerary.keys.all[stop]} if self._is_editable else {}),
                Column("Task", "text"): task_text(instance, stop),
                Column("Priority"): each.get("priority"),
                Column("Missed prize", decimals=2): each["missed_prize"],
            }
            records.append(self._with_own_cells(record, stop))
        return Sheet.of("Left out", [], records)

    def changes(self) -> Sheet:
        if not (changes := self._itinerary.changes):
            return Sheet.of("Changes", [], [])
        records: list[Record] = [
            {
                Column("Vehicle", "text"): each.vehicle,
                Column("What has changed", "text"): "; ".join(each.sentences(self._instance)),
            }
            for each in changes
        ]
        return Sheet.of("Changes", [change_headline(changes)], records)

    def of_day(self, day: Day) -> Sheet:
        return self._sheet(day, self._records(day), None)

    def facts_of(self, day: Day) -> list[str]:
        routes = day.trips
        first, last, timing = routes[0].schedule, routes[-1].schedule, self._timing
        facts = [
            counted(day.stops, "stop") + f" on {len(routes)} trips" * (len(routes) > 1),
            self.distance_text(day.distance),
        ]
        if first and last and timing:
            times = " to ".join(map(self._moment("").text, (first.departure, last.end)))
            facts.append(times if timing.clock else f"{'minute' if self._in_minutes else 'time'} {times}")
        if self._loads:
            facts.append(f"load up to {', '.join(self._peak_text(routes, load) for load in self._loads)}")
        return facts

    def _sheet(self, day: Day, records: list[Record], columns: list[Column] | None) -> Sheet:
        alerts = self._broken.of_day(day)
        if change := self._changes.get(day.vehicle):
            alerts.append(sentence(f"since the earlier plan: {'; '.join(change.sentences(self._instance))}"))
        sheet = Sheet.of(day.vehicle, self.facts_of(day), records, columns)
        return replace(
            sheet, about=about(self._instance, day), alerts=alerts, assumptions=assumptions(self._itinerary, day)
        )

    def _records(self, day: Day) -> list[Record]:
        """The end of one trip and the start of the next are one row."""
        records: list[Record] = []
        driven, served = 0.0, 0
        for trip, route in enumerate(day.trips):
            visits = list(self._visits(route, driven, served, "reload" if trip else "start"))
            if trip and route.start is not None and records[-1].get(NODE) == route.start:
                visits[0] = self._reload(records.pop(), visits[0])
            records += [{Column("Trip"): trip + 1 if len(day.routes) > 1 else None} | visit for visit in visits]
            driven, served = driven + route.distance, served + len(route.stops)
        return records

    def _reload(self, arriving: Record, leaving: Record) -> Record:
        both = {column: arriving.get(column) if value is None else value for column, value in leaving.items()}
        what = "Reload" if self._instance.is_linehaul.any() and not self._instance.timetable else "Call"
        return both | {Column("Stop", "text"): f"{what} at {leaving[Column('Stop', 'text')]}"}

    def _totals(self, day: Day) -> Record:
        instance, routes = self._instance, day.trips
        first, last, chances = routes[0].schedule, routes[-1].schedule, [r.success_probability for r in routes]
        has_trips = len(self._itinerary.verdict.routes) > len(self._itinerary.days)
        return {
            Column("Vehicle", "text"): day.vehicle,
            Column("Trips"): len(routes) if has_trips else None,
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

    def _peak_cells(self, routes: list[CheckedRoute], load: int) -> Record:
        capacity = finite(routes[0].vehicle_type.capacity_for(load))
        return {self._load("Most on board", load): _peak(routes, load), self._load("Capacity", load): capacity}

    def _load_cells(self, route: CheckedRoute, position: int, node: int) -> Record:
        cells: Record = {}
        for load, kind, on_legs in zip(self._loads, self._instance.loads, route.loads_by_kind, strict=False):
            cells[self._load("Deliver", load)] = float(kind.delivery[node]) or None
            cells[self._load("Pick up", load)] = float(kind.pickup[node]) or None
            is_shown = position < len(on_legs) and (route.vehicle_type.capacity_for(load) > 0 or any(on_legs))
            cells[self._load("On board", load)] = float(on_legs[position]) if is_shown else None
        return cells

    def _ride_cells(self, ride: Ride | None) -> Record:
        time, limit = self._span("Ride"), self._span("Longest ride")
        return {time: ride.time if ride else None, limit: finite(ride.limit) if ride else None}

    def _visits(self, route: CheckedRoute, driven: float, served: int, leaving: Call) -> Iterator[Record]:
        """Stops and distances are counted through the whole day."""
        instance, rules, last = self._instance, return_rules(self._instance, route), len(route.stops)
        rides, broken = longest_rides(route), self._broken.on_route(route)
        for row in rows_of(route):
            if isinstance(row, Pause):
                yield self._break_cells(route, row)
                continue
            position, node = row
            is_stop, leg = 0 < position <= last, float(route.legs[position - 1]) if position else None
            driven += leg or 0
            record: Record = {
                Column("#"): served + position if is_stop else None,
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
                Column("Change", "text"): self._itinerary.marks.get(node),
                Column("Broken rule", "text"): broken.get(position),
            }
            if self._is_editable:
                cells = editing_cells(
                    self._itinerary, route, position, node, None if is_stop else "end" if position else leaving
                )
                for name, cell in cells.items():
                    record[
                        Column(
                            name.replace("_", " ").capitalize(),
                            "editable" if name in ("lock", "done", "key") else "hidden",
                        )
                    ] = cell
            yield self._with_own_cells(record, node)

    def _times(self, route: CheckedRoute, position: int, node: int) -> Record:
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

    def _break_cells(self, route: CheckedRoute, pause: Pause) -> Record:
        name = break_text(self._instance, route, pause)
        return {Column("Stop", "text"): name, self._moment("Arrive"): pause.start, self._moment("Leave"): pause.end}

    def _span(self, title: str) -> Column:
        return Column(_with_unit(title, "min" * self._in_minutes), decimals=self._time_decimals)

    def _with_own_cells(self, record: Record, node: int) -> Record:
        own = self._instance.other_columns
        taken = {column.title for column in record} if own and self._is_editable else ()
        cells = {Column(title + OF_THE_TABLE * (title in taken), "own"): cells[node] for title, cells in own.items()}
        return record | cells | {NODE: node}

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
