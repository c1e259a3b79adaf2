"""What every output says beyond distances: vehicles and depots, the cost, returns to the depot, and stops left out."""

import math
from collections.abc import Callable
from typing import Any

from island_de.problem.checking.checker import Verdict
from island_de.problem.checking.left_out import reasons_for_unvisited
from island_de.problem.checking.measuring import CheckedRoute
from island_de.problem.checking.rides import Ride
from island_de.problem.checking.scheduling import Pause
from island_de.problem.model.instance import Instance
from island_de.problem.wording import counted, finite, number

_PART_NAMES = {
    "distance_cost": "for distance",
    "expected_recourse": "expected for returns to the depot",
    "fixed_cost": "for vehicles",
    "time_cost": "for paid time",
    "overtime_cost": "for overtime",
    "driving_cost": "for driving",
    "service_cost": "for service",
    "late_cost": "for lateness",
    "route_cost": "for routes",
    "missed_prizes": "in missed prizes",
}
_MOST_LINES = 10


def route_facts(instance: Instance, route: CheckedRoute) -> dict[str, Any]:
    facts = _vehicle_facts(instance, route) if instance.is_rich else {}
    if instance.further_loads:
        peaks = zip(instance.loads, route.loads_by_kind, strict=True)
        facts["loads"] = {kind.name: float(on_legs.max()) for kind, on_legs in peaks}
    if route.schedule and (instance.shipments or instance.limits_rides):
        facts["rides"] = [
            {"stop": ride.stop, "way": ride.way, "time": ride.time, "max_ride": finite(ride.limit)}
            for ride in route.schedule.rides
        ]
    if (schedule := route.schedule) and route.vehicle_type.breaks:
        facts["breaks"] = [
            {"leg": each.leg, "driven": each.driven, "start": each.start, "end": each.end} for each in schedule.pauses
        ]
    if schedule and instance.times and instance.times.has_soft_windows:
        facts["lateness"] = schedule.lateness.tolist()
    return facts | ({"expected_distance": finite(route.expected_distance)} if route.policy else {})


def start_name(instance: Instance, route: CheckedRoute) -> str:
    return "the first stop" if route.start is None else instance.name_of(route.start)


def longest_rides(route: CheckedRoute) -> dict[int, Ride]:
    """By the stop at which each is told. Passengers of one stop may ride both from and to the depot."""
    rides = sorted(route.schedule.rides, key=lambda ride: ride.time) if route.schedule else []
    return {ride.stop: ride for ride in rides}


def task_text(instance: Instance, stop: int) -> str | None:
    """What a visit does for its shipment or group."""
    tasks = instance.tasks
    if (name := tasks.shipment_name(stop)) is not None:
        return f"{'deliver' if tasks.is_delivery_end[stop] else 'pick up'} {name}"
    return None if (name := tasks.group_name(stop)) is None else f"one of {name}"


def return_rules(instance: Instance, route: CheckedRoute) -> list[dict[str, int | str | None]]:
    """For each stop, the load with which the driver goes to the depot first; none without restocking."""
    if not (route.may_restock and route.policy and route.round):
        return []
    delivers, capacity = instance.additive_load is instance.delivery, route.round.capacity
    rules: list[dict[str, int | str | None]] = []
    for rooms in route.policy.restocks:
        loads = rooms if delivers else [(capacity - most, capacity - least) for least, most in rooms]
        has_threshold = bool(rooms) and rooms[0][0] == 0
        threshold = loads[0][delivers] if has_threshold else None
        rules.append({f"return_first_at_load_{'up_to' if delivers else 'from'}": threshold})
        # Only where the way by the depot beats a direct one can more room be worth less.
        if others := loads[has_threshold:]:
            rules[-1]["return_first_also_at"] = ", ".join(f"{least} to {most}" for least, most in others)
    return rules


def _vehicle_facts(instance: Instance, route: CheckedRoute) -> dict[str, Any]:
    return {
        "vehicle": route.vehicle,
        "vehicle_name": instance.fleet.name_of(route.vehicle),
        "start_depot": route.start,
        "start_name": None if route.start is None else instance.name_of(route.start),
        "end_depot": route.end,
        "end_name": None if route.end is None else instance.name_of(route.end),
        "fixed_cost": route.fixed_cost,
        "distance_cost": finite(route.distance_cost),
    } | route.time_costs


def balance_facts(verdict: Verdict, route_cost: float = 0.0) -> dict[str, Any]:
    if not verdict.instance.balance:
        return {}
    facts = {"day_lengths": list(map(finite, verdict.day_lengths)), "longest_day": finite(verdict.longest_day)}
    balanced = verdict.balanced_cost(route_cost)
    return facts | ({"balanced_cost": finite(balanced)} if verdict.instance.balance == "even" else {})


def balance_lines(verdict: Verdict) -> list[str]:
    if not (verdict.instance.balance and (days := verdict.day_lengths) and max(days) < math.inf):
        return []
    timing, unit = verdict.instance.times, verdict.instance.distance_unit
    longest = timing.span(max(days)) if timing else f"{number(round(max(days), 2))} {unit or ''}".strip()
    return [f"the days' {'durations' if timing else 'distances'} run from {number(round(min(days), 2))} to {longest}"]


def break_text(instance: Instance, route: CheckedRoute, pause: Pause) -> str:
    """Where it is taken."""
    nodes = dict(route.visits)
    before, after = (nodes.get(pause.leg + step, nodes.get(pause.leg + 1 - step, 0)) for step in (0, 1))
    if 0 < pause.driven < 1:
        return f"Break on the way to {instance.name_of(after)}"
    return f"Break at {instance.name_of(after if pause.driven else before)}"


def cost_parts(verdict: Verdict, route_cost: float = 0.0) -> dict[str, float]:
    """`route_cost` is that of --vehicle-cost."""
    return verdict.cost_parts | ({"route_cost": route_cost * len(verdict.routes)} if route_cost else {})


def _sum_text(parts: dict[str, float], names: dict[str, str], text: Callable[[float], str]) -> str:
    shown = [f"{text(parts[part])} {name}" for part, name in names.items() if parts.get(part)]
    return f"cost {text(sum(parts.values()))}{' = ' * bool(shown)}{' + '.join(shown)}"


def cost_line(verdict: Verdict, route_cost: float = 0.0) -> str:
    fleet = f"{counted(len(verdict.days), 'vehicle')} on {counted(len(verdict.routes), 'route')}"
    return f"{_sum_text(cost_parts(verdict, route_cost), _PART_NAMES, number)}; {fleet}"


def cost_on_sheets(verdict: Verdict, route_cost: float) -> str:
    """To the cent, and in a driver's words."""
    return _sum_text(cost_parts(verdict, route_cost), _PART_NAMES | {"route_cost": "for trips"}, "{:,.2f}".format)


def left_out(instance: Instance, verdict: Verdict, route_cost: float = 0.0) -> list[dict[str, Any]]:
    if not instance.may_leave_out:
        return []
    return [
        {
            "stop": stop,
            "name": instance.name_of(stop),
            "missed_prize": None if instance.prizes is None else finite(float(instance.prizes[stop])),
            "reason": reason,
        }
        | ({} if instance.priorities is None else {"priority": int(instance.priorities[instance.tasks.leaders[stop]])})
        for stop, reason in reasons_for_unvisited(instance, verdict, route_cost).items()
    ]


def left_out_lines(instance: Instance, records: list[dict[str, Any]], elsewhere: str) -> list[str]:
    """Stops without a prize come first. `elsewhere` says where a long list is whole."""
    # One end of a shipment speaks for both.
    by_task = {int(instance.tasks.leaders[record["stop"]]): record for record in records}
    records = sorted(by_task.values(), key=lambda record: record["missed_prize"] is not None)
    lines = [f"{instance.task_label(each['stop'])} is left out: {each['reason']}" for each in records[:_MOST_LINES]]
    more = len(records) - len(lines)
    return lines + [f"{more:,} more {'is' if more == 1 else 'are'} left out; {elsewhere} lists all"] * bool(more)
