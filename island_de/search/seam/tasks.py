"""What is put back or left out as one: a shipment under its pickup, a group under its leader, or any other stop."""

from island_de.search.compiling import inlined
from island_de.search.region.region import Region
from island_de.search.rules import groups, shipments
from island_de.search.unassigned import is_unassigned, leave_out, prize_of


@inlined
def is_off_the_plan(region: Region, stop: int) -> bool:
    """Between moves."""
    return is_unassigned(region.unassigned, groups.leader_of(region.rules.groups, stop)) or groups.is_passed_over(
        region.rules.groups, stop
    )


@inlined
def needs_a_place(region: Region, stop: int) -> bool:
    """Whether a removed stop stands for a task that is yet to be put back."""
    return not (shipments.is_delivery(region.rules.shipments, stop) or groups.is_spoken_for(region.rules.groups, stop))


@inlined
def tasks_a_stop(region: Region) -> float:
    """Less than 1 where a removed stop takes another with it."""
    return shipments.tasks_a_stop(region.rules.shipments)


@inlined
def next_alternative(region: Region, stop: int) -> int:
    """The next stop that could serve the same task; 0 if there is none."""
    return groups.next_alternative(region.rules.groups, stop)


@inlined
def prize_of_task(region: Region, stop: int) -> float:
    partner = shipments.partner_of(region.rules.shipments, stop)
    return prize_of(region.unassigned, stop) + (prize_of(region.unassigned, partner) if partner else -0.0)


@inlined
def leave_task_out(region: Region, stop: int) -> None:
    leave_out(region.unassigned, stop)
    partner = shipments.partner_of(region.rules.shipments, stop)
    if partner:
        leave_out(region.unassigned, partner)
