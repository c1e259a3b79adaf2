"""The times of a route's visits, as people read them."""

import functools
from collections.abc import Iterator

from island_de.problem.checking.measuring import CheckedRoute
from island_de.problem.checking.scheduling import Pause
from island_de.problem.model.breaks import Window
from island_de.problem.model.timing import Timing

TIME_COLUMNS = ("arrival", "wait", "start", "departure", "earliest", "latest")


def _window_in_use(timing: Timing, node: int, start: float | None) -> Window:
    windows = timing.windows_of(node)
    return next((each for each in windows if (start or 0) <= each[1] * (1 + 1e-9)), windows[-1])


def _moment(timing: Timing, time: float | None) -> str | float | None:
    """A clock time if the input had them."""
    return None if time is None else timing.moment(time) if timing.clock else _short(time)


def break_times(timing: Timing, pause: Pause) -> dict[str, str | float | None]:
    return dict.fromkeys(TIME_COLUMNS) | {
        "start": _moment(timing, pause.start),
        "departure": _moment(timing, pause.end),
    }


def rows_of(route: CheckedRoute) -> Iterator[tuple[int, int] | Pause]:
    """Each visit's position and node, and the breaks between them."""
    nodes = dict(route.visits)
    for position in range(len(route.stops) + 2):
        yield from (pause for pause in (route.schedule.pauses if route.schedule else ()) if pause.leg + 1 == position)
        yield from [(position, nodes[position])] if position in nodes else []


def visit_times(timing: Timing, route: CheckedRoute) -> list[dict[str, str | float | None]]:
    """One record for each node of its path."""
    moment = functools.partial(_moment, timing)
    schedule = route.schedule
    assert schedule
    last = schedule.arrivals[-1]
    visits: list[tuple[float | None, ...]] = [
        (None, None, None, schedule.departure),
        *zip(schedule.arrivals, schedule.waits, schedule.starts, schedule.ends, strict=False),
        (last, *((schedule.end - last, schedule.end) if schedule.end > last else (None, None)), None),
    ]
    records = []
    for position, node in route.visits:
        arrival, wait, start, departure = visits[position]
        earliest, latest = _window_in_use(timing, node, start)
        window = moment(earliest or None), moment(latest if latest < float("inf") else None)
        values = (
            moment(arrival),
            None if wait is None else _short(round(wait, 1) if timing.clock else wait),
            moment(start),
            moment(departure),
            *window,
        )
        records.append(dict(zip(TIME_COLUMNS, values, strict=True)))
    return records


def _short(time: float) -> float:
    time = round(float(time), 3)
    return int(time) if time.is_integer() else time
