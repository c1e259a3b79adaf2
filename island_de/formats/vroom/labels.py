"""The ids, descriptions and places that an answer repeats. They are plain data, which a result file keeps."""

from typing import Any

from island_de.formats.vroom.request import JOB, TASK_TYPES, Place, Request
from island_de.problem.model.instance import Instance

Labels = dict[str, Any]


def labels_of(request: Request, origin: int, depots: int, *, reports_distances: bool) -> Labels:
    """`origin` is the second at which the instance's clock starts."""
    vehicles = [
        {"id": each.id, "profile": each.profile, "start": _place(each.start), "end": _place(each.end)}
        | _described(each.description)
        | {
            "breaks": [{"id": own.id} | _described(own.description) for own in each.breaks],
            "opens": each.window[0],
            "speed_factor": each.speed_factor,
            "rates": each.rates._asdict(),
            "has_costs": getattr(request.matrices.get(each.profile), "costs", None) is not None,
            "stops": [depots + step.number for step in each.steps if step.type in TASK_TYPES],
        }
        for each in request.vehicles
    ]
    return {
        "origin": origin,
        "loads": len(request.vehicles[0].capacity),
        "reports_distances": reports_distances,
        "has_times": request.has_times,
        "priorities": [task.priority for task in request.tasks],
        "vehicles": vehicles,
        "tasks": [
            {"type": task.type} | _described(task.description) | _place(task.place) | {"id": task.id}
            for task in request.tasks
        ],
    }


def _described(description: str) -> Labels:
    return {"description": description} if description else {}


def _place(place: Place | None) -> Labels:
    located: Labels = {"location": list(place.position)} if place and place.position else {}
    return located | ({"location_index": place.row} if place and place.row is not None else {})


class Labelling:
    """For any instance. One that was no request has the numbers of its nodes and vehicles as ids."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self.given = instance, instance.vroom_labels or {}
        self._points = instance.distances.map_points
        self.origin: int = self.given.get("origin", 0)
        self.loads: int = self.given.get("loads", len(instance.loads) * instance.has_loads)
        self.reports_distances: bool = self.given.get("reports_distances", True)

    def task(self, stop: int) -> Labels:
        instance, tasks = self._instance, self._instance.tasks
        if self.given:
            return dict(self.given["tasks"][stop - instance.depots])
        kind = "delivery" if tasks.is_delivery_end[stop] else "pickup" if tasks.partners[stop] else JOB
        return (
            {"type": kind} | _described(instance.names[stop] if instance.names else "") | self._at(stop) | {"id": stop}
        )

    def priority(self, stop: int) -> int:
        if self.given:
            return int(self.given["priorities"][stop - self._instance.depots])
        return 0 if self._instance.priorities is None else int(self._instance.priorities[stop])

    def vehicle(self, number: int) -> Labels:
        if self.given:
            return dict(self.given["vehicles"][min(number, len(self.given["vehicles"]) - 1)])
        name = self._instance.fleet.name_of(number)
        return {"id": number} | _described(name * bool(self._instance.vehicle_types))

    def breaks(self, vehicle: int) -> list[Labels]:
        """Of those that it is still owed, which during the day may not be all."""
        instance = self._instance
        owed = instance.fleet.type_of(vehicle).breaks
        listed = owed if instance.now is None else instance.unplanned_fleet.type_of(vehicle).breaks
        labels = self.vehicle(vehicle)["breaks"] if self.given else [{"id": at + 1} for at in range(len(listed))]
        return [own for own, each in zip(labels, listed, strict=False) if each in owed]

    def end_of_route(self, vehicle: int, node: int, end: str) -> Labels:
        """A route that is open there starts or ends at a stop, and a trip may end at its vehicle's start."""
        if node >= self._instance.depots:
            return {key: value for key, value in self.task(node).items() if key.startswith("location")}
        if not self.given:
            return self._at(node)
        own = self._instance.fleet.type_of(vehicle)
        return dict(self.vehicle(vehicle)[end if node == getattr(own, end) else "end" if node == own.end else "start"])

    def _at(self, node: int) -> Labels:
        return ({} if self._points is None else {"location": self._points[node].tolist()}) | {"location_index": node}
