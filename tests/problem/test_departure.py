"""When a vehicle leaves, and options that change an instance which has them already."""

import numpy as np
import pytest

from island_de import InputError, build_instance, check, solve
from tests.fleets import TIMED, mixture, random_fleet

LINE = {"coordinates": [(0, 0), (10, 0), (20, 0)], "demand": [0, 1, 1], "capacity": 5}


@pytest.mark.parametrize(("depart", "leaves", "ends"), [(None, 350, 410), ("earliest", 0, 410)])
def test_a_driver_leaves_as_late_as_shortens_the_day(depart, leaves, ends):
    instance = build_instance(**LINE, time_windows=[(0, 999), (0, 360), (390, 500)], depart=depart)
    schedule = check(instance, [[1, 2]]).routes[0].schedule
    assert (schedule.departure, schedule.end) == (leaves, ends)


def test_the_latest_departure_changes_no_verdict_and_never_ends_later():
    shortened = 0
    for seed in range(60):
        rules = mixture(seed, ("ends", "opening", "trips", *TIMED[1:]), ("windows", "most"))
        late, early = (random_fleet(seed, 3, rules, depart=depart) for depart in ("latest", "earliest"))
        stops = sorted(range(late.depots, late.nodes), key=lambda stop: late.timing.latest[stop])
        trips = [stops[:1], stops[1:]] if "trips" in rules else [stops]
        a, b = (check(each, trips, vehicles=[0] * len(trips)) for each in (late, early))
        assert a.feasible == b.feasible
        if a.feasible:
            assert a.routes[-1].schedule.end == pytest.approx(b.routes[-1].schedule.end)
            shortened += a.routes[0].schedule.departure > b.routes[0].schedule.departure
    assert shortened > 5


def test_a_day_ends_within_the_hours_of_its_end_depot():
    school = {"coordinates": [(0, 0), (20, 0), (10, 0)], "demand": [0, 0, 1], "depots": 2, "capacity": 5}
    school["vehicles"] = [{"start": 0, "end": 1}]
    schedule = check(build_instance(**school, time_windows=[None, (465, 480), None]), [[2]]).routes[0].schedule
    assert (schedule.departure, schedule.arrivals[-1], schedule.end) == (445, 465, 465)
    early = check(build_instance(**school, time_windows=[None, (465, 480), (0, 100)]), [[2]]).routes[0].schedule
    assert (early.departure, early.arrivals[-1], early.end) == (90, 110, 465)
    school["vehicles"][0]["shift_end"] = 400
    with pytest.raises(InputError, match="is over before its end"):
        build_instance(**school, time_windows=[None, (465, 480), None])


def changed(instance, **options):
    return solve(instance, runs=1, generations=0, **options).instance


def test_false_switches_a_rule_off():
    instance = build_instance(**LINE, open_routes=True, serve_most=True)
    assert (changed(instance).open_routes, changed(instance).serve_most) == (True, True)
    assert not changed(instance, open_routes=False).open_routes
    assert not changed(instance, serve_most=False).serve_most


@pytest.mark.parametrize("name", ["speed", "dwell", "horizon"])
def test_one_figure_of_a_timetable_can_be_changed(name):
    figures = {"speed": 30, "dwell": 2, "horizon": 300}
    timetable = changed(build_instance(**LINE, **figures), **{name: figures[name] * 2}).timetable
    assert vars(timetable) == figures | {name: figures[name] * 2}


def test_trips_past_the_limit_are_refused_by_name():
    problem = {"coordinates": np.zeros((601, 2)), "demand": [0] + [1] * 600, "capacity": 1}
    with pytest.raises(InputError, match="600 trips are past the limit of 500"):
        build_instance(**problem, vehicles=[{"count": 1, "max_trips": 600}])
