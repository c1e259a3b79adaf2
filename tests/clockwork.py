"""Tiny days in whole minutes, and a scheduler that tries every action in every minute. It shares no product code."""

import itertools
import math
from collections import defaultdict

import numpy as np

RULES = ("split", "lunch", "due", "soft", "hourly", "overtime", "rates", "setups", "slow", "driving", "duration")
RULES += ("stops", "ride", "roads", "priorities", "assigned")
_CLOSING = 60


def tiny_day(seed, rules, stops=4):
    """The arguments of `build_instance`. With rides, stops 1 and 2 are a shipment."""
    rng = np.random.default_rng(seed)

    def some(low, high):
        return [0, *rng.integers(low, high, stops).tolist()]

    def matrix():
        points = rng.integers(0, 5, (stops + 1, 2))
        return (np.abs(points[:, None] - points).sum(axis=2) + 1 - np.eye(stops + 1, dtype=int)).tolist()

    windows = [[(0, _CLOSING)]]
    for _ in range(stops):
        ends = np.sort(rng.choice(np.arange(2, 45), 2 * rng.integers(1, 4) if "split" in rules else 2, replace=False))
        windows.append([tuple(pair) for pair in ends.reshape(-1, 2).tolist()])
    day = {"matrix": matrix(), "time_windows": windows, "service_times": some(0, 5), "serve_most": True}
    day["locations"] = [*range(stops), stops - ("setups" in rules)]
    day["vehicles"] = [_vehicle(rng, rules, name) for name in "ab"]
    extras = {
        "soft": {"late_costs": some(0, 4), "max_lates": [None, None, 6, None, 3][: stops + 1]},
        "setups": {"setup_times": some(1, 5)},
        "ride": {"shipments": [{"pickup": 1, "delivery": 2, "max_ride": int(rng.integers(9, 20))}]},
        "roads": {"profiles": {"own": {"matrix": matrix(), "service_times": some(0, 7)}}},
        "priorities": {"priorities": [0, 1, 0, *some(0, 4)[3:]]},
        "assigned": {"assigned_vehicles": [None, None, None, "b", "a"][: stops + 1]},
    }
    day |= {key: value for rule in rules for key, value in extras.get(rule, {}).items()}
    return day | {"balance": next((rule for rule in rules if rule in ("longest", "even")), None)}


def _vehicle(rng, rules, name):
    def whole(low, high):
        return int(rng.integers(low, high))

    breaks, opens = [], whole(5, 25)
    if "lunch" in rules:
        windows = [(opens, opens + whole(0, 7)), (opens + 12, opens + 14)][: whole(1, 3)]
        breaks += [{"duration": whole(2, 7), "window": windows}, {"duration": 2, "window": [(opens + 4, opens + 20)]}]
        breaks = breaks[: whole(1, 3)]
    if "due" in rules:
        due = [{"duration": whole(2, 6), key: whole(5, 14)} for key in ("after_driving", "after_work")]
        breaks += [due[:1], due[1:], due][whole(0, 3)]
    terms = {
        "hourly": {"cost_per_hour": 60 * whole(1, 4)},
        "overtime": {"overtime_after": whole(10, 30), "overtime_cost_per_hour": 60 * whole(1, 4)},
        "rates": {"driving_cost_per_hour": 60 * whole(0, 3), "service_cost_per_hour": 60 * whole(0, 3)},
        "slow": {"speed_factor": 0.5, "service_factor": 2} if name == "b" else {},
        "driving": {"max_driving": whole(12, 25)},
        "duration": {"max_duration": whole(25, 45)},
        "stops": {"max_stops": whole(2, 4)},
        "roads": {"profile": "own"} if name == "a" else {},
    }
    vehicle = {"name": name, "count": 1, "fixed_cost": whole(0, 9), "shift_start": whole(0, 5), "breaks": breaks}
    return vehicle | {key: value for rule in rules for key, value in terms.get(rule, {}).items()}


class _Route:
    """A state is the next visit, the driving towards it, the breaks taken, the stints, and a ride's start."""

    def __init__(self, day, vehicle, stops):
        own = day["profiles"]["own"] if "profile" in vehicle else day
        self.day, self.vehicle, self.path = day, vehicle, [0, *stops, 0]
        places = [day["locations"][node] for node in self.path]
        self.ways = [own["matrix"][a][b] for a, b in itertools.pairwise(places)]
        self.travel = [0, *(round(way / vehicle.get("speed_factor", 1)) for way in self.ways)]
        setups = [
            0,
            *(
                day.get("setup_times", [0] * 9)[node] * (places[at] != places[at + 1])
                for at, node in enumerate(self.path[1:])
            ),
        ]
        factor = vehicle.get("service_factor", 1)
        self.service = [
            factor * (own["service_times"][node] + setup) for node, setup in zip(self.path, setups, strict=True)
        ]
        self.fixed = sorted(
            (each for each in vehicle["breaks"] if "window" in each), key=lambda each: each["window"][-1][::-1]
        )
        self.due = [each for each in vehicle["breaks"] if "window" not in each]
        self.limits = [each.get("after_work") or each["after_driving"] for each in self.due]

    def _lateness(self, node, now):
        """Its cost; None if the service cannot start now."""
        windows, price = self.day["time_windows"][node], self.day.get("late_costs", [0] * 9)[node]
        if any(first <= now <= last for first, last in windows):
            return 0
        allowed = self.day.get("max_lates", [None] * 9)[node]
        allowed = (math.inf if price else 0) if allowed is None else allowed
        return price * (now - windows[-1][1]) if 0 < now - windows[-1][1] <= allowed else None

    def actions(self, now, state):
        """Each with its duration, its cost and the state after it."""
        at, driven, taken, stints, boarded = state

        def rested(duration):
            return tuple(lasted * (rule["duration"] > duration) for rule, lasted in zip(self.due, stints, strict=True))

        yield 1, 0, state
        for rule in self.due:
            yield rule["duration"], 0, (at, driven, taken, rested(rule["duration"]), boarded)
        for rule in self.fixed[taken : taken + 1]:
            if any(first <= now <= last for first, last in rule["window"]):
                yield rule["duration"], 0, (at, driven, taken + 1, rested(rule["duration"]), boarded)
        if driven < self.travel[at]:
            yield 1, 0, (at, driven + 1, taken, tuple(lasted + 1 for lasted in stints), boarded)
        elif (cost := self._lateness(node := self.path[at], now)) is not None:
            service, ride = self.service[at], self.day.get("shipments", [{}])[0].get("max_ride")
            worked = tuple(
                lasted + service * ("after_work" in rule) for rule, lasted in zip(self.due, stints, strict=True)
            )
            if not (ride and node == 2 and now - boarded > ride):
                boarded = {1: now + service, 2: 0}.get(node, boarded) if ride else 0
                yield service, cost, (at + 1, 0, taken, worked, boarded)

    def ends(self):
        """The duration and the cost of lateness of every day that could be the best."""
        # For each minute and state: the least cost of lateness so far, by the departure.
        states = [defaultdict(dict) for _ in range(_CLOSING + 1)]
        for now in range(self.vehicle["shift_start"], _CLOSING + 1):
            states[now][1, 0, 0, (0,) * len(self.due), 0][now] = 0
            for at in range(1, len(self.path) + 1):
                for state, costs in [each for each in states[now].items() if each[0][0] == at]:
                    costs = {
                        left: cost
                        for left, cost in costs.items()
                        if not any(other > left and its <= cost for other, its in costs.items())
                    }
                    if at == len(self.path):
                        yield from ((now - left, cost) for left, cost in costs.items() if state[2] == len(self.fixed))
                        continue
                    for duration, added, after in self.actions(now, state):
                        if now + duration <= _CLOSING and all(map(int.__le__, after[3], self.limits)):
                            known = states[now + duration][after]
                            known |= {
                                left: min(cost + added, known.get(left, math.inf)) for left, cost in costs.items()
                            }


def best_day(day, vehicle, stops):
    """The least cost of a vehicle's route, and its shortest duration at that cost; None if it breaks a rule."""
    route, get = _Route(day, vehicle, stops), vehicle.get
    owners = {day.get("assigned_vehicles", [None] * 9)[stop] for stop in stops}
    is_torn = "shipments" in day and [stop for stop in stops if stop < 3] not in ([], [1, 2])
    is_too_much = len(stops) > get("max_stops", 9) or sum(route.travel) > get("max_driving", math.inf)
    if is_torn or is_too_much or owners - {None, vehicle["name"]}:
        return None
    paid = get("driving_cost_per_hour", 0) * sum(route.travel) + get("service_cost_per_hour", 0) * sum(route.service)
    days = []
    for duration, late in route.ends():
        overtime = get("overtime_cost_per_hour", 0) * max(0, duration - get("overtime_after", math.inf))
        cost = (
            vehicle["fixed_cost"] + sum(route.ways) + late + (paid + get("cost_per_hour", 0) * duration + overtime) / 60
        )
        days += [(cost, duration)] * (duration <= get("max_duration", math.inf))
    return min(days, default=None)


def best_plan(day, weight=1.5):
    """The priorities and the stops left out, the longest day if that counts, and the cost with any unevenness."""
    stops, options = range(1, len(day["locations"])), []
    for vehicle in day["vehicles"]:
        orders = (order for size in stops for order in itertools.permutations(stops, size))
        options.append(
            [((), None), *((order, best) for order in orders if (best := best_day(day, vehicle, list(order))))]
        )
    outcomes = []
    for plan in itertools.product(*options):
        served, days = [stop for order, _ in plan for stop in order], [best for _, best in plan if best]
        if len(set(served)) == len(served):
            left, lengths = set(stops) - set(served), np.array([length for _, length in days])
            uneven = weight * lengths.var() / lengths.mean() ** 2 if day["balance"] == "even" and days else 0
            longest = lengths.max(initial=0) if day["balance"] == "longest" else 0
            points = sum(day.get("priorities", [0] * 9)[stop] for stop in left)
            outcomes.append((points, len(left), longest, sum(cost for cost, _ in days) * (1 + uneven)))
    return min(outcomes)
