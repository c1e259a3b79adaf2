"""A new plan keeps close to an earlier one, and keeps all that is locked or has begun."""

import itertools
import json
from pathlib import Path

import numpy as np
import pytest

from island_de import InputError, check, export, load, plan, read_instance, solve
from island_de.formats.plans.applying import for_replanning
from island_de.formats.plans.keys import Keys
from island_de.formats.plans.saved_plan import open_plan
from island_de.problem.model.days import FleetRoutes
from tests.fleets import CREWS, TASKS, UNTIMED, random_fleet
from tests.plans import STOPS, VANS, days_of, edit, named_fleet, rows_in, write_rows

QUICK = {"runs": 1, "generations": 12}
EAST = "O7,East,51.53,-2.59,1,,20\n"


def day(stops=STOPS, vans=VANS, **options):
    Path("stops.csv").write_text(stops)
    Path("vans.csv").write_text(vans)
    return read_instance("stops.csv", **{"vehicles": "vans.csv", "speed": 30} | options)


def replanned(instance, now=None, change_cost=None, path="plan.csv", **options):
    """With a budget of generations, which `plan` has not."""
    again = for_replanning(instance, open_plan(Path(path), instance), now, change_cost)
    results = solve(again, **QUICK | options)
    assert results.best
    return check(again, results.best.routes)


def times_of(verdict):
    return {
        stop: time for route in verdict.routes for stop, time in zip(route.stops, route.schedule.starts, strict=True)
    }


@pytest.fixture
def morning():
    """Red is at O1 from 08:11 to 08:31, at O2 from 08:33, and at O3 from 08:56 to 09:16. Blue is much the same."""
    export(verdict := check(day(), [[1, 2, 3], [4, 5, 6]]), "plan.csv")
    return verdict


def test_a_new_order_is_fitted_in_and_a_cancelled_one_dropped(morning):
    day(STOPS.replace("O5,South 2,51.41,-2.61,1,,20\n", "") + EAST)
    results = plan("stops.csv", "new.xlsx", vehicles="vans.csv", speed=30, from_plan=morning, cores=1, time_limit=0.3)
    assert days_of(check(results.instance, results.best)) == {"Red": [["O1", "O2", "O3", "O7"]], "Blue": [["O4", "O6"]]}
    red, blue = results.changes
    assert (red["vehicle"], red["lost"], red["reordered"]) == ("Red", [], False)
    assert red["gained"] == [{"key": "O7", "name": "O7 East", "stop": 6, "other": None, "reason": "new"}]
    assert ([each["reason"] for each in blue["lost"]], blue["largest_shift"]) == (["cancelled"], -20)
    assert results.best.cost == pytest.approx(results.best.distance)


@pytest.mark.parametrize(("change_cost", "moves"), [(0, True), (5, True), (50, False)])
def test_a_stop_changes_its_vehicle_only_for_more_than_the_change_cost(change_cost, moves):
    export(check(instance := day(), [[1, 2], [3, 4, 5, 6]]), "plan.csv")
    days = days_of(replanned(instance, change_cost=change_cost))
    assert any({"O1", "O3"} <= set(trip) for trips in days.values() for trip in trips) == moves


def test_a_short_search_with_a_low_change_cost_does_not_lose_the_earlier_plan():
    """A plan with hardly any changes is always on offer, so one that pays for more must gain by them."""
    rng = np.random.default_rng(2)
    rows = ["id,lat,lon,demand,window,service", "depot,51.47,-2.6,0,,"]
    for order in range(153):
        (lat, lon), opens = rng.normal((51.47, -2.6), (0.04, 0.06)), rng.integers(8, 15)
        rows.append(f"O{order},{lat:.5f},{lon:.5f},{rng.integers(1, 10)},{opens}:00-{opens + 3}:00,8")
    vans = "name,count,capacity,shift,max trips,reload minutes\nVan,8,40,07:00-18:00,4,15\n"
    instance = day("\n".join(rows[:-3]), vans)
    export(check(instance, solve(instance, **QUICK).best.routes), "plan.csv")
    instance = day("\n".join(rows), vans)
    cautious = replanned(instance, change_cost=100, generations=2)
    free = for_replanning(instance, open_plan(Path("plan.csv"), instance), None, 0.25)
    assert max(run.fitness for run in solve(free, runs=3, generations=5).runs) < cautious.cost


def test_locks():
    export(check(instance := day(STOPS + EAST), [[2, 1], [3, 4, 5, 6]]), "plan.csv")
    edit({"O3": {"lock": "x"}})
    verdict = replanned(instance, change_cost=0)
    assert "O3" in itertools.chain(*days_of(verdict)["Blue"])
    export(verdict, "new.csv")
    assert [(row["key"], row["lock"]) for row in rows_in("new.csv") if row["lock"]] == [("O3", "yes")]
    edit({"O3": {"lock": ""}, "O1": {"lock": "day"}})
    assert days_of(replanned(instance, change_cost=0))["Red"] == [["O2", "O1"]]


def test_the_work_of_a_missing_vehicle_moves(morning):
    verdict = replanned(day(vans=VANS.replace("Blue", "Green")))
    assert days_of(verdict)["Red"][0] == ["O1", "O2", "O3"]
    assert verdict.served == 6
    assert "Blue" not in days_of(verdict)


def test_a_new_delivery_is_loaded_first(morning):
    verdict = replanned(day(STOPS + EAST), "08:20", 0)
    (second,) = (route for route in verdict.routes if 7 in route.stops)
    assert [trips[0] for trips in days_of(verdict).values()] == [["O1", "O2", "O3"], ["O4", "O5", "O6"]]
    assert (second.stops, second.trip) == ([7], 1)
    with pytest.raises(InputError, match=r"East.*its goods are still at a depot, so it needs a further trip"):
        replanned(day(STOPS + EAST, VANS.replace(",2,10", ",1,")), "08:20")


def test_a_vehicle_that_is_home_loads_only_now(morning):
    (second,) = (route for route in replanned(day(STOPS + EAST), "14:00").routes if 7 in route.stops)
    assert second.schedule.departure == pytest.approx(14 * 60 + 10)


def test_a_new_pickup_joins_a_trip_unless_cancelled_goods_take_its_room():
    stops = "id,x,y,pickup,dropoff,window\nD,0,0,,,08:00-18:00\nA,10,0,0,1,\nB,20,0,0,1,\nC,30,0,0,2,\n"
    vans = "name,capacity,max trips\nRed,4,2\n"
    export(check(day(stops, vans, speed=60), [[1, 2, 3]]), "plan.csv")
    stops += "P,15,0,3,0,\n"
    assert days_of(replanned(day(stops, vans, speed=60), "08:05")) == {"Red": [["A", "B", "C", "P"]]}
    verdict = replanned(later := day(stops.replace("C,30,0,0,2,\n", ""), vans, speed=60), "08:05")
    assert days_of(verdict) == {"Red": [["A", "B"], ["P"]]}
    assert verdict.routes[0].loads.tolist() == [4, 3, 2]
    export(verdict, "new.csv")
    assert days_of(replanned(later, "08:15", 0, "new.csv")) == days_of(verdict)


@pytest.mark.parametrize("in_table", [False, True])
def test_marks_say_where_a_late_vehicle_is(morning, in_table):
    done = ("O2", "O4", "O5")
    if in_table:
        lines = [
            f"{line},{'Done' if at == 0 else 'x' * line.startswith(done)}" for at, line in enumerate(STOPS.splitlines())
        ]
        Path("stops.csv").write_text("\n".join(lines))
    else:
        edit({key: {"done": "yes"} for key in done})
    options = {"vehicles": "vans.csv", "speed": 30, "cores": 1, "time_limit": 0.3, "from_plan": "plan.csv"}
    results = plan("stops.csv", now="10:00", **options)
    red, blue = check(results.instance, results.best).routes
    assert (red.stops[0], sorted(red.stops), blue.stops) == (2, [1, 2, 3], [4, 5, 6])
    assert (red.schedule.ends[0], blue.schedule.ends[1]) == pytest.approx((600, 600))
    assert blue.schedule.starts[0] == morning.routes[1].schedule.starts[0]
    assert not results.instance.warnings
    with pytest.raises(InputError, match="marked as done: add --now"):
        plan("stops.csv", **options)


def test_a_vehicle_that_can_no_longer_be_in_time_still_gets_its_sheet(morning):
    edit({"O1": {"done": "x"}, "O4": {"done": "x"}})
    later = day(STOPS.replace("51.53,-2.61,1,,", "51.53,-2.61,1,08:00-09:00,"))
    results = plan(later, "new.csv", from_plan="plan.csv", now="10:00", time_limit=0.2)
    assert (results.best, len(results.changes)) == (None, 2)
    assert [(row["key"], row["broken_rule"]) for row in rows_in("new.csv") if row["broken_rule"]] == [
        ("O2", "time windows")
    ]


def test_a_vehicle_that_drops_out_keeps_what_it_has_done(morning):
    verdict = replanned(later := day(vans=VANS.replace("Blue,Driver B,4,2,10\n", "")), "08:40")
    days = days_of(verdict)
    assert (days["Blue"], days["Red"][0], sorted(days["Red"][1])) == ([["O4"]], ["O1", "O2", "O3"], ["O5", "O6"])
    export(verdict, "new.xlsx")
    again = check(later, "new.xlsx")
    assert (days_of(again), again.cost, again.feasible) == (days, verdict.cost, True)


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_riders_who_got_on_after_a_break_at_the_depot_keep_that_time(suffix):
    stops = "id,x,y,delivery,window,max ride minutes\nD,0,0,,08:00-20:00,\nA,10,0,1,09:00-09:30,\nB,20,0,1,,45\n"
    vans = "name,capacity,break minutes,break window\nRed,4,30,08:00-08:00\n"
    earlier = check(day(stops, vans, speed=60), [[1, 2]])
    export(earlier, path := f"plan.{suffix}")
    # C is cheapest before B, whose ride would then be too long.
    instance = day(f"{stops}C,12,8,0,,\n", vans, speed=60)
    for now in ("08:55", "08:58"):
        verdict = replanned(instance, now, path=path)
        export(verdict, path, overwrite=True)
        for each in (verdict, check(instance, path)):
            (route,), (ride,) = each.routes, each.routes[0].schedule.rides
            assert (each.violations, route.stops, route.schedule.departure) == ([], [1, 2, 3], 8 * 60)
            assert (ride.start, ride.time) == pytest.approx((8 * 60 + 30, 40))


def test_hours_and_breaks_already_spent_count():
    stops = "id,x,y,window\nD,0,0,08:00-20:00\nA,50,0,\nB,100,0,\n"
    vans = "name,break minutes,break after driving,max duration,fixed cost\nRed,30,120,{},0\nSpare,,,,500\n"
    for longest, vehicle in ((290, "Red"), (260, "Spare")):
        export(check(day(stops, vans.format(longest), speed=60), [[1, 2]]), "plan.csv", overwrite=True)

        days = days_of(
            replanned(day(f"{stops}C,{110 if longest == 290 else 125},0,\n", vans.format(longest), speed=60), "09:00")
        )
        assert "C" in days[vehicle][0]


@pytest.mark.parametrize(
    ("now", "options", "message"),
    [
        ("soon", {}, "--now must be a time of day such as 10:30, not 'soon'"),
        ("10", {}, "--now must be a time of day"),
        (None, {"change_cost": -1}, "--change-cost must"),
    ],
)
def test_refusals(morning, now, options, message):
    with pytest.raises(InputError, match=message):
        replanned(day(), now, **options)


def test_time_does_not_go_back(morning):
    export(replanned(day(), "09:00"), "new.csv")
    with pytest.raises(InputError, match="was made at 09:00, so --now cannot be 08:30"):
        replanned(day(), "08:30", path="new.csv")


def test_a_plan_of_the_day_is_checked_as_it_was_edited(morning):
    export(replanned(day(), "08:20"), "new.csv")
    rows = rows_in("new.csv")
    repeated = check(day(), write_rows([*rows, rows[3] | {"vehicle": "Blue"}]))
    assert repeated.violations == [
        "Blue serves stop 3 (North 3), which has already gone with 'Red, trip 1'",
        "stop 3 (North 3) is visited twice",
    ]


def test_goods_stay_with_the_trip_that_took_them(morning):
    export(replanned(day(), "08:20"), "new.csv")
    moved = "Blue serves stop 3 (North 3), which has already gone with 'Red, trip 1'"
    assert check(day(), edit({"O3": {"vehicle": "Blue"}}, "new.csv")).violations == [moved]
    assert replanned(day(), path="new.csv").instance.warnings == [f"warning: new.csv: {moved}; that is taken as true"]


@pytest.mark.parametrize(("crates", "is_possible"), [("1", False), ("0", True)])
def test_a_trip_that_has_left_takes_no_further_goods(morning, crates, is_possible):
    export(replanned(day(), "08:20"), "new.csv")
    rows = rows_in("new.csv")
    rows.insert(4, {"key": "O7", "vehicle": "Red"})
    found = check(day(STOPS + EAST.replace(",1,", f",{crates},")), write_rows(rows)).violations
    assert found == ["Red serves stop 7 (East) on a trip that has left without its goods"] * (not is_possible)


@pytest.mark.parametrize("output", ["checked.csv", "checked.xlsx"])
def test_the_sheets_of_a_checked_plan_mark_moved_goods_and_a_second_check_sees_them(morning, output):
    export(replanned(day(), "08:20"), "new.csv")
    rows = rows_in(edit({"O3": {"vehicle": "Blue"}}, "new.csv"))
    rows.insert(2, {"key": "O7", "vehicle": "Red"})
    first = check(day(STOPS + EAST), write_rows(rows))
    for name in (output, "marked.csv", "marked.html"):
        export(first, name)
    assert len(first.violations) == 2
    assert check(day(STOPS + EAST), output).violations == first.violations
    marks = {row["key"]: row["broken_rule"] for row in rows_in("marked.csv") if row["broken_rule"]}
    assert marks == dict.fromkeys(("O3", "O7"), "goods not on this trip")
    assert "This day serves stop 7 (East) on a trip that has left without its goods." in Path("marked.html").read_text()


def test_a_later_trip_of_a_workbook_still_takes_goods(morning):
    export(verdict := replanned(day(STOPS + EAST), "08:20"), "new.xlsx")
    assert max(route.trip for route in verdict.routes) == 1
    assert check(day(STOPS + EAST), "new.xlsx").violations == []


def test_breaks_keep_their_ids_when_an_earlier_one_is_no_longer_owed():
    breaks = [
        {"id": 7, "service": 60, "time_windows": [[0, 600]]},
        {"id": 8, "service": 90, "time_windows": [[3600, 9000]]},
    ]
    vehicles = [{"id": 1, "start_index": 0, "end_index": 0, "time_window": [0, 20000], "breaks": breaks}]
    job = {"id": 5, "location_index": 1, "time_windows": [[9000, 9900]]}
    instance = read_instance(
        {"vehicles": vehicles, "jobs": [job], "matrices": {"car": {"durations": [[0, 60], [60, 0]]}}}
    )
    write_rows([{"vehicle": "one that is gone", "key": Keys(instance).all[1], "start": "02:30"}])
    export(replanned(instance, "00:30"), "answer.json")
    steps = json.loads(Path("answer.json").read_text())["routes"][0]["steps"]
    assert [(step["id"], step["service"]) for step in steps if step["type"] == "break"] == [(8, 90)]


@pytest.mark.parametrize(("now", "minutes"), [("00:10", 1450), ("03:00", 1620), ("22:00", 1320)])
def test_a_night_runs_on_past_midnight(now, minutes):
    export(check(instance := day(STOPS.replace("08:00-18:00", "23:30-29:00")), [[1, 2, 3], [4, 5, 6]]), "plan.csv")
    assert for_replanning(instance, open_plan(Path("plan.csv"), instance), now, None).now == minutes


def test_a_result_file_keeps_the_earlier_plan(morning):
    instance = day(STOPS + EAST)
    again = for_replanning(instance, open_plan(Path("plan.csv"), instance), "08:20", None)
    results, stored = solve(again, output="study.h5", **QUICK), load("study.h5")[0]
    assert (stored.instance.earlier, stored.changes) == (again.earlier, results.changes)
    assert (stored.instance.ids, stored.instance.vehicle_columns) == (
        instance.ids,
        {"Driver": ("Driver A", "Driver B")},
    )


def test_a_crew_replans_during_the_day():
    instance = random_fleet(1, 420, ("windows", "trips", "most"))
    export(earlier := check(instance, solve(instance, runs=1, generations=1).best), "plan.csv")
    again = for_replanning(instance, open_plan(Path("plan.csv"), instance), 200, 0.5)
    run = solve(again, runs=1, generations=2, islands=4).best
    assert run.derived["crews"] > 0
    assert run.cost < earlier.cost or len(run.unvisited) < len(earlier.unvisited)
    times = times_of(check(again, run))
    assert all(times[stop] == pytest.approx(time) for stop, time in times_of(earlier).items() if time < 200)


def earlier_plan(instance, rng):
    """A good plan that lacks some tasks, and has a stop or a day locked."""
    if (best := solve(instance, **QUICK).best) is None or not best.routes:
        pytest.skip("the rules leave no plan")
    leaders, routes = instance.tasks.leaders, best.routes
    new = leaders[rng.integers(instance.depots, instance.nodes, 2)]
    lacking = [[stop for stop in route if leaders[stop] not in new] for route in routes]
    earlier = check(instance, FleetRoutes(lacking, routes.vehicles, routes.reloads))
    if not earlier.routes or any("missing" not in each for each in earlier.violations):
        earlier = check(instance, routes)
    export(earlier, "plan.csv")
    rows = [row for row in rows_in() if row["vehicle"]]
    locked = rng.choice([row for row in rows if row["stop"] and int(row["stop"]) >= instance.depots])
    locked["lock"] = rng.choice(["yes", "day", ""])
    write_rows(rows)
    return earlier, int(locked["stop"]), locked["lock"]


def assert_locks_are_kept(earlier, verdict, stop, lock):
    (vehicle,) = (route.vehicle for route in earlier.routes if stop in route.stops)
    before, after = ([trip for trip in each.trips if trip.vehicle == vehicle] for each in (earlier, verdict))
    assert lock != "day" or after == before
    assert lock != "yes" or any(stop in trip.stops for trip in after)


@pytest.mark.parametrize("seed", range(8))
def test_replanning_under_rules_without_times(seed):
    instance = named_fleet(seed, 12, ("most",), (*UNTIMED, *TASKS[:2], *TASKS[3:], *CREWS, "trips"))
    earlier, *lock = earlier_plan(instance, np.random.default_rng(seed))
    verdict = replanned(instance, islands=1 + seed % 3)
    assert check(instance, verdict).feasible
    assert check(instance, verdict).cost == verdict.cost
    assert_locks_are_kept(earlier, verdict, *lock)


@pytest.mark.parametrize(
    ("seed", "rules"),
    # On the last three days, a break comes before the first riders get on.
    [*((seed, ()) for seed in range(14)), *((seed, ("lunch", "rides")) for seed in (48, 49, 132))],
)
def test_replanning_during_the_day_under_any_rules(seed, rules):
    instance = named_fleet(seed, 12, ("windows", "most", *rules, *["trips"] * (seed % 2)))
    rng = np.random.default_rng(seed)
    earlier, *lock = earlier_plan(instance, rng)
    now = round(float(rng.uniform(0.2, 1.1) * max(times_of(earlier).values())), 1)
    verdict = replanned(instance, now, [None, 0][seed % 2], islands=1 + seed % 3)
    assert_locks_are_kept(earlier, verdict, *lock)
    times, trips = times_of(verdict), {(route.vehicle, route.trip): route for route in verdict.routes}
    left = {(route.vehicle, route.trip): route for route in earlier.routes if route.schedule.departure < now}
    for key, route in left.items():
        setting_off = [route.schedule.departure, *route.schedule.ends]
        begun = [stop for stop, time in zip(route.stops, setting_off, strict=False) if time < now]
        assert trips[key].stops[: len(begun)] == begun
        assert [times[stop] for stop in begun] == pytest.approx(route.schedule.starts[: len(begun)], abs=1e-6)
        assert trips[key].schedule.departure == pytest.approx(route.schedule.departure, abs=1e-6)
        assert all(stop in trips[key].stops for stop in route.stops if instance.is_linehaul[stop] and stop in times)
        assert not instance.is_linehaul[list(set(trips[key].stops) - set(route.stops))].any()
        assert all(time >= now for time in trips[key].schedule.ends[len(begun) - 1 : -1])
    assert all(route.schedule.departure >= now - 1e-6 for key, route in trips.items() if key not in left)
    # A vehicle that starts late is not owed the breaks before that.
    assert check(instance, verdict).feasible or any(each.breaks_in_windows for each in instance.vehicle_types)
    export(verdict, "new.csv")
    again = check(instance, "new.csv")
    assert (again.trips, again.violations) == (verdict.trips, [])
    assert again.cost == pytest.approx(verdict.cost)
    rows = rows_in("new.csv")
    gone = [row for row in rows if row["gone_with"] and row["stop"] and int(row["stop"]) >= instance.depots]
    others = [row["vehicle"] for row in rows if gone and row["vehicle"] not in ("", gone[-1]["vehicle"])]
    if others:
        moved = check(instance, edit({gone[-1]["key"]: {"vehicle": others[0]}}, "new.csv"))
        assert (named := [each for each in moved.violations if "has already gone with" in each])
        export(moved, "checked.csv")
        if not any("cannot be driven as it stands" in each for each in moved.instance.warnings):
            assert [each for each in check(instance, "checked.csv").violations if "already gone with" in each] == named
