"""PyVRP and VROOM on the instances of `tasks`. Both take whole numbers, so times are rounded up to stay feasible."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np

from bench.tasks import TaskCase, read_tasks

Routes = list[list[int]]
# VROOM refuses costs that could add up to more than 32 bits.
_UNIT, _VROOM_UNIT = 10_000, 1000


def _whole(case: TaskCase, unit: int = _UNIT) -> tuple[np.ndarray, np.ndarray, list[list[int]], int]:
    """The distances, the travel times, each node's times, and as many vehicles as could be of use."""
    distances, durations = (each(case.matrix * unit).astype(np.int64) for each in (np.rint, np.ceil))
    return distances, durations, (case.times * unit).astype(np.int64).tolist(), case.vehicles or len(case.pairs) // 2


def pyvrp_data(path: Path) -> object:
    import pyvrp

    if path.suffix == ".vrp":
        return pyvrp.read(path, round_func="round")
    distances, durations, times, vehicles = _whole(case := read_tasks(path))
    shipments = [
        pyvrp.Shipment(first, last, *times[first], *times[last], amount=[int(case.pickup[first, 0]) * _UNIT])
        for first, last in case.pairs
    ]
    return pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in times],
        clients=[],
        depots=[pyvrp.Depot(0)],
        vehicle_types=[pyvrp.VehicleType(vehicles, [int(case.capacity[0]) * _UNIT], tw_late=times[0][1])],
        distance_matrices=[distances],
        duration_matrices=[durations],
        shipments=shipments,
    )


def pyvrp_nodes(data: object, route: object) -> list[int]:
    def node(visit: object) -> int:
        if visit.is_client():
            return data.client(visit.idx).location
        shipment = data.shipment(visit.idx)
        return (shipment.pickup if visit.is_pickup() else shipment.delivery).location

    return [node(visit) for visit in route if not visit.is_depot()]


def vroom_routes(path: Path, seconds: float) -> Routes:
    """On one thread, at its highest level of exploration."""
    distances, durations, times, vehicles = _whole(case := read_tasks(path), _VROOM_UNIT)

    def step(node: int) -> dict:
        return {"id": node, "location_index": node, "service": times[node][2], "time_windows": [times[node][:2]]}

    vehicle = {"start_index": 0, "end_index": 0, "capacity": [int(case.capacity[0])], "time_window": times[0][:2]}
    request = {
        "vehicles": [vehicle | {"id": number} for number in range(vehicles)],
        "shipments": [
            {"amount": [int(case.pickup[first, 0])], "pickup": step(first), "delivery": step(last)}
            for first, last in case.pairs
        ],
        "matrices": {"car": {"durations": durations.tolist(), "costs": distances.tolist()}},
    }
    command = [Path(sys.executable).with_name("vroom"), "-t", "1", "-x", "5", "-l", str(seconds)]
    answer = json.loads(subprocess.run(command, input=json.dumps(request), capture_output=True, text=True).stdout)
    return [[each["id"] for each in route["steps"] if "id" in each] for route in answer["routes"]]
