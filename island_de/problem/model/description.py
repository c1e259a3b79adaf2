"""Which rules an instance has, in the words that messages use."""

from typing import TYPE_CHECKING

from island_de.problem.model.fleet import UNLIMITED
from island_de.problem.wording import counted, number

if TYPE_CHECKING:
    from island_de.problem.model.instance import Instance

_TOLD_BY_NUMBERS = ("several depots", "vehicle types", "several kinds of load", "shipments", "groups of stops")


def rich_rules(instance: "Instance") -> list[str]:
    """What it has beyond like vehicles that each drive one round trip from one depot, and serve all stops."""
    timing = instance.timing
    rules = {
        "several depots": instance.depots > 1,
        "vehicle types": bool(instance.vehicle_types),
        "open routes": instance.open_routes,
        "optional stops": instance.may_leave_out,
        "release times": timing and timing.releases is not None,
        "open starts": instance.open_starts,
        "several kinds of load": any(each.capacity for each in instance.further_loads)
        or any(capacity is not None for each in instance.vehicle_types for capacity in each.capacities[1:]),
        "shipments": instance.shipments is not None,
        "longest rides": instance.limits_rides,
        "groups of stops": instance.groups is not None,
        "backhauls": instance.backhauls is not None,
        "several windows": timing and timing.closures is not None,
        "soft windows": timing and timing.has_soft_windows,
        "set-up times": timing and timing.setups is not None,
        "breaks": any(each.breaks for each in instance.vehicle_types),
        "costs of time": any(each.pays_for_time for each in instance.vehicle_types),
        "profiles": instance.profiles,
        "costs of legs": instance.leg_costs is not None,
        "priorities": instance.priorities is not None,
        "assigned vehicles": any(each.assigned_stops for each in instance.vehicle_types),
        "the shortest longest day": instance.balance == "longest",
        "even days": instance.balance == "even",
        "an earlier plan": instance.earlier is not None,
    }
    return [rule for rule, applies in rules.items() if applies]


def _capacity_text(instance: "Instance", load: int) -> str:
    capacities = sorted({each.capacity_for(load) for each in instance.fleet.types})
    amounts = " to ".join(map(number, dict.fromkeys([capacities[0], capacities[-1]])))
    return f"capacity {amounts}{f' for {instance.loads[load].title}' * bool(instance.further_loads)}"


def in_one_line(instance: "Instance") -> str:
    facts = [counted(instance.stops, "stop"), *[counted(instance.depots, "depot")] * (instance.depots > 1)]
    facts += [counted(len(instance.shipments.names), "shipment")] if instance.shipments else []
    facts += [counted(len(instance.groups.names), "group")] if instance.groups else []
    facts += [_capacity_text(instance, load) for load in instance.limited_loads] or ["no load"]
    if types := instance.vehicle_types:
        size = (
            "any number of vehicles"
            if any(each.count == UNLIMITED for each in types)
            else counted(instance.fleet.size, "vehicle")
        )
        kinds = (instance.unplanned_fleet if instance.earlier else instance.fleet).kinds
        facts.append(f"{size} of {counted(len(kinds), 'kind')}")
        facts += ["several trips a vehicle"] * any(each.max_trips > 1 for each in instance.fleet.types)
    facts += [rule for rule in instance.rich_rules if rule not in _TOLD_BY_NUMBERS]
    facts += [f"at most {counted(instance.max_vehicles, 'vehicle')}"] if instance.max_vehicles else []
    facts += ["fewest vehicles first"] * instance.vehicles_first
    facts += [f"routes up to {number(instance.max_length)} long"] if instance.max_length else []
    facts += (
        []
        if instance.single_demand or instance.shipments or instance.backhauls
        else [f"{instance.load_rule} load rule"]
    )
    facts += [f"Poisson demand at service level {instance.service_level:g}"] if instance.service_level else []
    facts += [f"Poisson demand with recourse: {instance.recourse}"] if instance.recourse else []
    facts += [f"horizon {instance.timetable.horizon:g} minutes"] if instance.timetable else []
    if timing := instance.times:
        facts += ["time windows"] * (instance.timing or timing).has_windows
        facts += [f"routes lasting up to {timing.span(timing.max_duration)}"] if timing.max_duration else []
        facts.append(timing.describe())
    return f"{', '.join(facts)}; distances {instance.distances.describe()}"
