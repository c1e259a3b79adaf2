"""The instances with fleets, as PyVRP reads them. It also reads our solution files, and judges them."""

from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bench.reference import read_reference

if TYPE_CHECKING:
    import pyvrp

_TRUNCATED = ("PCVRPTW", "MTVRPTWR")
# PyVRP takes whole numbers only.
_UNIT = 100_000


class Trips(NamedTuple):
    """A fleet whose vehicles may each drive so far, in any number of trips."""

    vehicles: int
    max_distance: int
    optimum: float

    def table(self) -> str:
        return f"count,max distance,trips\n{self.vehicles},{self.max_distance},unlimited\n"


class FleetCase(NamedTuple):
    data: "pyvrp.ProblemData"
    best_known: float
    """In the units of `data`."""

    def cost(self, solution: "pyvrp.Solution") -> float | None:
        import pyvrp

        return pyvrp.CostEvaluator([0], 0, 0).cost(solution) if solution.is_feasible() else None

    def read(self, solution_file: Path) -> "pyvrp.Solution":
        import pyvrp

        return pyvrp.read_solution(solution_file, self.data)


def has_fleet(path: Path) -> bool:
    return path.parent.parent.name == "rich"


def fleet_case(path: Path, trips: Trips | None = None) -> FleetCase:
    import pyvrp

    if trips or path.parent.name == "OVRP":
        return _built(path, trips)
    case = FleetCase(pyvrp.read(path, round_func="dimacs" if path.parent.name in _TRUNCATED else "exact"), 0)
    return case._replace(best_known=case.cost(case.read(path.with_suffix(".sol"))))


def _built(path: Path, trips: Trips | None) -> FleetCase:
    """Open routes, or several trips, of which PyVRP's reader knows nothing."""
    import pyvrp

    case = read_reference(path, trips and trips.optimum)
    matrix = np.rint(case.full_matrix() * _UNIT).astype(np.int64)
    count, rules = case.vehicles, {}
    if trips:
        count, rules = trips.vehicles, {"max_distance": trips.max_distance * _UNIT, "reload_depots": [0]}
    else:
        matrix[:, 0] = 0
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(float(x), float(y)) for x, y in case.coordinates],
        clients=[pyvrp.Client(stop, delivery=[int(case.delivery[stop])]) for stop in range(1, len(matrix))],
        depots=[pyvrp.Depot(0)],
        vehicle_types=[pyvrp.VehicleType(count, [case.capacity], name=",".join(map(str, range(count))), **rules)],
        distance_matrices=[matrix],
        duration_matrices=[np.zeros_like(matrix)],
    )
    return FleetCase(data, case.best_known * _UNIT)
