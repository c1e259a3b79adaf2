"""The times of a route's visits, as people read them."""

from island_de.problem.checking.measuring import CheckedRoute
from island_de.problem.model.timing import Timing

TIME_COLUMNS = ("arrival", "wait", "start", "departure", "earliest", "latest")


def visit_times(timing: Timing, route: CheckedRoute) -> list[dict[str, str | float | None]]:
    """One record for each node of its path. Moments are clock times if the input had them."""

    def moment(time: float | None) -> str | float | None:
        return None if time is None else timing.moment(time) if timing.clock else _short(time)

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
        earliest, latest = timing.earliest[node], timing.latest[node]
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
