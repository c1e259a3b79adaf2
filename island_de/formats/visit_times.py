"""The times of a route's visits, as people read them."""

from island_de.problem.schedule import Schedule
from island_de.problem.timing import Timing

TIME_COLUMNS = ("arrival", "wait", "start", "departure", "earliest", "latest")


def visit_times(timing: Timing, stops: list[int], schedule: Schedule) -> list[dict[str, str | float | None]]:
    """One record for each visit, with the depot at both ends. Moments are clock times if the input had them."""

    def moment(time: float | None) -> str | float | None:
        return None if time is None else timing.moment(time) if timing.clock else _short(time)

    visits = [
        (None, None, None, schedule.departure),
        *zip(schedule.arrivals, schedule.waits, schedule.starts, schedule.ends, strict=False),
        (schedule.end, None, None, None),
    ]
    records = []
    for node, (arrival, wait, start, departure) in zip([0, *stops, 0], visits, strict=True):
        earliest, latest = timing.earliest[node], timing.latest[node]
        window = moment(earliest or None), moment(latest if latest < float("inf") else None)
        values = moment(arrival), None if wait is None else _short(wait), moment(start), moment(departure), *window
        records.append(dict(zip(TIME_COLUMNS, values, strict=True)))
    return records


def _short(time: float) -> float:
    time = round(float(time), 3)
    return int(time) if time.is_integer() else time
