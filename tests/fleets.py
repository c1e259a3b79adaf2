"""Small random instances with any mixture of the rules of a fleet."""

import numpy as np

from island_de import InputError, build_instance
from island_de.problem.checking.validation import require_solvable

UNTIMED = ("types", "depots", "ends", "open", "skills", "prizes", "most", "distance", "routes", "asymmetric")
TIMED = ("windows", "shifts", "duration", "releases")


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
    depots = 2 if rules & {"depots", "ends"} else 1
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
    kinds = 3 if "types" in rules else 2 if rules & {"depots", "skills"} else 1
    return arguments | {"vehicles": [_vehicle(rng, rules, kind, kinds, stops, depots) for kind in range(kinds)]}


def _vehicle(rng, rules, kind, kinds, stops, depots):
    count = max(1, round(stops * rng.uniform(0.3, 0.8) / kinds / (1 + ("most" in rules) + ("trips" in rules))))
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
