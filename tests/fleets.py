"""Small random instances with any mixture of the rules of a fleet."""

import numpy as np

from island_de import InputError, build_instance
from island_de.problem.checking.validation import require_solvable

UNTIMED = ("types", "depots", "ends", "open", "skills", "prizes", "most", "distance", "routes", "asymmetric")
TIMED = ("windows", "shifts", "duration", "releases")
TASKS = ("loads", "shipments", "rides", "groups", "backhauls", "first stop", "choice")
HOURS = ("split", "lunch", "due", "soft", "hourly", "overtime", "rates", "setups", "slow", "driving")
CREWS = ("stops", "roads", "priorities", "assigned")


def random_fleet(seed, stops, rules, **options):
    """It is not refused before the search, but may have no feasible routing."""
    for attempt in range(200):
        try:
            instance = build_instance(**_arguments(np.random.default_rng([seed, attempt]), stops, set(rules)) | options)
            require_solvable(instance)
            return instance
        except InputError as error:
            refusal = error
    raise refusal


def mixture(seed, choices, always=()):
    rng = np.random.default_rng(seed)
    return (*always, *(rule for rule in choices if rng.random() < 0.45))


def _arguments(rng, stops, rules):
    depots = 2 if rules & {"depots", "ends", "choice"} else 1
    nodes = depots + stops

    def at_stops(values, nothing=0):
        return [nothing] * depots + list(values)

    points = rng.uniform(0, 100, (nodes, 2))
    arguments = {"coordinates": points, "depots": depots, "open_routes": "open" in rules, "serve_most": "most" in rules}
    amounts = [at_stops(rng.uniform(1, 11, stops).round(1)) for _ in range(2)]
    if load_rule := next((rule for rule in ("cumulative", "onboard", "simultaneous") if rule in rules), None):
        arguments |= {"pickup": amounts[0], "dropoff": amounts[1], "load_rule": load_rule}
    else:
        arguments["demand"] = amounts[0]
    recourse = next((rule for rule in ("restock", "detour") if rule in rules), None)
    arguments |= {"poisson": "poisson" in rules or bool(recourse), "recourse": recourse}
    if "asymmetric" in rules:
        arguments["matrix"] = np.linalg.norm(points[:, None] - points, axis=2) * rng.uniform(0.6, 1.4, (nodes, nodes))
    if "gaps" in rules:
        roads = arguments.get("matrix", np.linalg.norm(points[:, None] - points, axis=2))
        arguments["matrix"] = np.where((rng.random((nodes, nodes)) < 0.35) & (roads > 0), np.inf, roads)
    if "windows" in rules:
        latest = rng.uniform(120, 500, stops)
        windows = zip(np.maximum(0, latest - rng.uniform(30, 250, stops)), latest, strict=True)
        arguments |= {"time_windows": at_stops(windows, (0, 700)), "service_times": at_stops(rng.uniform(0, 9, stops))}
    if "opening" in rules:
        arguments["time_windows"][depots - 1] = (rng.uniform(0, 110), 700)
    if "releases" in rules:
        arguments["release_times"] = at_stops(rng.uniform(1, 200, stops) * (np.arange(stops) % 2 == 0))
    if "skills" in rules:
        arguments["skills"] = at_stops(rng.choice(["", "", "cold", "lift"], stops), "")
    if "prizes" in rules:
        arguments["prizes"] = at_stops(rng.uniform(5, 90, stops) * (np.arange(stops) % 4 > 0))
    if "routes" in rules:
        arguments["max_vehicles"] = 1 + stops // 2
    if "scarce" in rules:
        arguments["max_vehicles"] = max(1, round(stops * rng.uniform(0.2, 0.45)))
    if "dear" in rules and "prizes" in rules:
        arguments["prizes"] = [1e5 * prize for prize in arguments["prizes"]]
    if "length" in rules:
        arguments["max_length"] = 330
    kinds = 3 if "types" in rules else 2 if rules & {"depots", "skills", "slow", "roads", "assigned"} else 1
    arguments["vehicles"] = [_vehicle(rng, rules, kind, kinds, stops, depots) for kind in range(kinds)]
    _add_loads(rng, rules, arguments)
    _add_tasks(rng, rules, arguments, np.arange(depots, nodes))
    _add_hours(rng, rules, arguments, depots, stops)
    _add_crews(rng, rules, arguments, depots, stops)
    return arguments


def _add_hours(rng, rules, arguments, depots, stops):
    def at_stops(values):
        return [None] * depots + list(values)

    if rules & {"split", "soft"}:
        windows = arguments.get("time_windows") or at_stops([(0, rng.uniform(100, 400)) for _ in range(stops)])
        for stop in range(depots, depots + stops) if "split" in rules else ():
            first, last = windows[stop]
            inner = np.sort(rng.uniform(first, last + 150, 2 * rng.integers(3)))
            windows[stop] = np.reshape([first, *inner, last + 150], (-1, 2)).tolist()
        arguments["time_windows"] = windows
    if "soft" in rules:
        for stop in range(depots, depots + stops, 2):
            own = np.reshape(windows[stop], (-1, 2))
            windows[stop] = [(own[0, 0], own[0, 0] + 0.3 * (own[-1, 1] - own[0, 0]))]
        arguments["late_costs"] = at_stops(rng.uniform(0.1, 2, stops) * (np.arange(stops) % 2 == 0))
        arguments["max_lates"] = at_stops(rng.uniform(20, 90) if at % 4 == 0 else None for at in range(stops))
    if "setups" in rules:
        arguments["setup_times"] = at_stops(rng.uniform(5, 40, stops))
        twins = rng.integers(depots + stops, size=stops // 2)
        arguments["locations"] = np.append(np.arange(depots + stops - len(twins)), twins)
    for kind, vehicle in enumerate(arguments["vehicles"]):
        opens, breaks = rng.uniform(60, 250), []
        if "lunch" in rules:
            windows = [(opens, opens + rng.uniform(0, 50)), (opens + 90, opens + 100)][: 1 + kind % 2]
            breaks += [{"duration": rng.uniform(10, 40), "window": windows}]
            breaks += [{"duration": 5, "window": (opens + 30, opens + 130)}] * (rng.random() < 0.3)
        if "due" in rules:
            breaks += [{"duration": 42, "after_driving": rng.uniform(60, 150)}] * (kind != 1)
            breaks += [{"duration": 41, "after_work": rng.uniform(90, 200)}] * (kind == 1 or rng.random() < 0.3)
        terms = {
            "hourly": {"cost_per_hour": rng.uniform(10, 90)},
            "overtime": {"overtime_after": rng.uniform(100, 250), "overtime_cost_per_hour": rng.uniform(20, 120)},
            "rates": {"driving_cost_per_hour": rng.uniform(0, 60), "service_cost_per_hour": rng.uniform(0, 200)},
            "slow": {"speed_factor": (0.8, 1.3, 1)[kind], "service_factor": (1, 2, 0.5)[kind]},
            "driving": {"max_driving": rng.uniform(150, 330)},
        }
        vehicle |= {"breaks": breaks} | {
            key: value for rule in terms if rule in rules for key, value in terms[rule].items()
        }


def _add_crews(rng, rules, arguments, depots, stops):
    nodes, vehicles, in_tasks = depots + stops, arguments["vehicles"], np.zeros(depots + stops, bool)
    in_tasks[
        [stop for task in (*arguments.get("shipments", ()), *arguments.get("groups", ())) for stop in task[1:]]
    ] = True
    if "stops" in rules:
        for vehicle in vehicles:
            vehicle["max_stops"] = int(rng.integers(2, 4 + stops // 8))
    if "roads" in rules:
        points = arguments["coordinates"]
        ways = np.linalg.norm(points[:, None] - points, axis=2)
        own = {"matrix": np.where(rng.random(ways.shape) < 0.1, np.inf, ways * rng.uniform(0.7, 1.5, ways.shape))}
        if "time_windows" in arguments:
            own["duration_matrix"] = ways * rng.uniform(0.6, 1.6, ways.shape)
            own["service_times"] = [None] * depots + [rng.uniform(0, 30) if at % 2 else None for at in range(stops)]
        arguments["profiles"], vehicles[0]["profile"] = {"bike": own}, "bike"
    if "priorities" in rules:
        is_free = ~in_tasks & (np.arange(nodes) >= depots) & (np.array(arguments.get("prizes", 0)) == 0)
        arguments |= {"priorities": rng.integers(0, 4, nodes) * is_free, "serve_most": True}
    if "assigned" in rules:
        choices = [None, None, None, "a", vehicles[-1]["name"], 0]
        arguments["assigned_vehicles"] = [None if in_tasks[at] else choices[rng.integers(6)] for at in range(nodes)]
    arguments["balance"] = next((rule for rule in ("longest", "even") if rule in rules), None)


def _add_loads(rng, rules, arguments):
    keys = [key for key in ("demand", "pickup", "dropoff") if key in arguments]
    if rules & {"backhauls", "strict"}:
        amounts = np.array(arguments.pop(keys[0]))
        is_backhaul, keys = rng.random(len(amounts)) < 0.4, ["pickup", "dropoff"]
        arguments |= {"pickup": amounts * is_backhaul, "dropoff": amounts * ~is_backhaul}
        arguments["backhauls"] = "strict" if "strict" in rules else "last"
    if "loads" in rules:
        for key in keys:
            weights = np.array(arguments[key])
            arguments[key] = {"weight": weights, "pallets": rng.integers(0, 3, len(weights)) * (weights > 0)}
        for kind, vehicle in enumerate(arguments["vehicles"]):
            vehicle["capacity"] = {"weight": vehicle["capacity"], "pallets": int(rng.integers(2, 5)) * (kind < 2)}
    if "no load" in rules:
        for key in keys:
            del arguments[key]
        for vehicle in arguments["vehicles"]:
            del vehicle["capacity"]


def _add_tasks(rng, rules, arguments, stops):
    """Of all stops, up to four in five are ends of shipments, or two in five if others are in groups."""
    stops, pairs = rng.permutation(stops).tolist(), []
    if "shipments" in rules:
        for _ in range(len(stops) * (1 if "groups" in rules else 2) // 5):
            pairs.append(sorted((stops.pop(), stops.pop()), key=lambda stop: _opening(arguments, stop)))
        arguments["shipments"] = pairs
    if "groups" in rules:
        arguments["groups"] = [stops[at : at + 2 + at // 4 % 2] for at in range(0, len(stops) - 1, 4)]
    for first, *others in [*pairs, *arguments.get("groups", [])]:
        for stop in others if "prizes" in arguments else ():
            arguments["prizes"][stop] = arguments["prizes"][first]
    for pickup, delivery in pairs:
        for key in {"demand", "pickup", "dropoff"} & arguments.keys():
            for amounts in arguments[key].values() if isinstance(arguments[key], dict) else [arguments[key]]:
                amounts[delivery], amounts[pickup] = 0, amounts[pickup] * (key != "dropoff")
        for stop in (pickup, delivery) if "release_times" in arguments else ():
            arguments["release_times"][stop] = 0
    if "rides" in rules:
        rides = [None] * arguments["depots"] + rng.uniform(70, 170, len(stops) + 2 * len(pairs)).tolist()
        for _, delivery in pairs:
            rides[delivery] = None
        arguments["max_rides"] = rides
    for kind, vehicle in enumerate(arguments["vehicles"]):
        vehicle |= {"open_start": True} if "first stop" in rules and kind != 1 else {}
        vehicle |= {"reload_depot": [kind % 2, 1 - kind % 2]} if {"choice", "trips"} <= rules and kind < 2 else {}


def _opening(arguments, stop):
    return arguments["time_windows"][stop][0] if "time_windows" in arguments else 0


def _vehicle(rng, rules, kind, kinds, stops, depots):
    count = max(
        1,
        round(stops * rng.uniform(0.3, 0.8) / kinds / (1 + bool(rules & {"most", "priorities"}) + ("trips" in rules))),
    )
    vehicle = {"name": "abc"[kind], "count": count, "capacity": 24, "start": kind % depots}
    if "types" in rules:
        vehicle |= {"capacity": rng.integers(12, 32), "fixed_cost": rng.uniform(0, 80)}
        vehicle["distance_cost"] = rng.uniform(0.5, 2)
    if "free" in rules and kind == 0:
        vehicle |= {"distance_cost": 0, "fixed_cost": rng.uniform(50, 150)}
    if "ends" in rules:
        vehicle["end"] = [None, 0, 1][rng.integers(3)]
    if "skills" in rules:
        vehicle["skills"] = [["cold", "lift"], ["cold"], []][kind]
    if "distance" in rules:
        vehicle["max_distance"] = rng.uniform(150, 350)
    if "duration" in rules:
        vehicle["max_duration"] = rng.uniform(200, 450)
    if "shifts" in rules:
        vehicle |= {"shift_start": rng.uniform(0, 120), "shift_end": rng.uniform(350, 700)}
    if "trips" in rules:
        vehicle |= {"max_trips": rng.integers(2, 5), "reload_depot": int(rng.integers(depots))}
        vehicle["capacity"] *= 1 if "poisson" in rules else 0.6
        vehicle["reload_time"] = 10 * bool(rules & set(TIMED))
    return vehicle
