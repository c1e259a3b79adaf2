"""The jobs of each benchmark suite. A time limit is a multiple of n, the number of stops."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

import vrplib

from bench import restocking
from bench.fleets import Trips
from bench.jobs import AS_THE_RECORDS, Columns, Job
from bench.tasks import PAIRED_SETS, read_tasks
from bench.worth import GENERATIONS, ISLANDS, alone_title, islands_title

US = "island-de"
NO_DIFFERENTIAL = "--no-differential"
ISLAND_COUNTS = (1, 4, 16, 64)
ISLAND_GENERATIONS = 30
SET_A_RUNS = 5
DETHLOFF_STOPS = 50
# The suites that compare us with ourselves use the instances of X up to this size, to fit a small machine.
SMALL_X = 302
FEWEST_VEHICLES = {"R101": 19, "R112": 9, "RC108": 10, "R211": 2}
FLEET_SETS = ("HFVRP", "MDVRPTW", "PCVRPTW", "MTVRPTWR", "SDVRPTW")
# Taillard, Laporte and Gendreau's settings, with their optima.
CMT1_TRIPS = (Trips(2, 275, 533.00), Trips(2, 289, 529.85), Trips(4, 144, 546.29))
_OTHER_PEERS = ("hgs", "pyvrp", "ortools")
_REGULAR_LAYOUTS = ("Golden_12", "Golden_16", "Li_25")
GHENT, FLANDERS, TRENTINO = "XXL/Ghent1.vrp", "XXL/Flanders2.vrp", "Italy/Trentino-Alto-Adige.vrp"
_LONG_ROUTES = ["XL/XL-n2634-k17.vrp", "XL/XL-n4436-k48.vrp", "XXL/Leuven2.vrp"]


@cache
def _stops(path: Path) -> int:
    if path.suffix == ".txt":
        return len(read_tasks(path).matrix) - 1
    instance = vrplib.read_instance(path, compute_edge_weights=False)
    return instance["dimension"] - max(1, len(instance.get("depot", ())))


@dataclass(frozen=True)
class Suites:
    data: Path
    seeds: range

    def instances(self, folder: str, most_stops: int = 10**6) -> list[tuple[int, str]]:
        suffixes = (".txt",) if folder in PAIRED_SETS else (".vrp", ".vrpspd")
        paths = [path for path in (self.data / folder).iterdir() if path.suffix in suffixes]
        return sorted((_stops(path), f"{folder}/{path.name}") for path in paths if _stops(path) <= most_stops)

    def timed(self, solver: str, instances: list[tuple[int, str]], factor: float, **rest: object) -> list[Job]:
        seeds = [1] if solver in ("ails", "vroom") else self.seeds
        return [
            Job(solver, name, round(factor * stops, 2), seed, **rest) for seed in seeds for stops, name in instances
        ]

    def x(self) -> Columns:
        hard = [pair for pair in self.instances("hard") if pair[1].startswith("hard/X-")]
        return {solver: self.timed(solver, sorted(self.instances("X") + hard), 0.05) for solver in (US, "ails")}

    def x_others(self) -> Columns:
        """The peers that are far behind, on the jobs of `x`."""
        ours = self.x()[US]
        peers = {peer: [replace(job, solver=peer) for job in ours if job.seed == 1] for peer in _OTHER_PEERS}
        return {US: ours, **peers}

    def xl(self) -> Columns:
        return {solver: self.timed(solver, self.instances("XL"), 0.02) for solver in (US, "ails")}

    def xl_islands(self) -> Columns:
        return {US: replace(self, seeds=range(1, 2)).timed(US, self.instances("XL")[:5], 0.2, options="--islands 64")}

    def layouts(self) -> Columns:
        jobs = [(f"hard/{name}.vrp", seed) for seed in self.seeds for name in _REGULAR_LAYOUTS]
        return {US: [Job(US, name, 15.0, seed, options="--rounding exact") for name, seed in jobs]}

    def tight_fleet(self) -> Columns:
        return {US: [Job(US, "X/X-n469-k138.vrp", 5.0, seed, options="--max-vehicles 138") for seed in self.seeds]}

    def x_long(self) -> Columns:
        return {solver: self.timed(solver, self.instances("X", 401), 0.25) for solver in (US, "hgs")}

    def set_a(self) -> Columns:
        return {US: [Job(US, name, 1.0, runs=SET_A_RUNS, ranks=2) for _, name in self.instances("A")]}

    def two_ranks(self) -> Columns:
        small = self.instances("X", SMALL_X)
        return {
            "one rank, t": self.timed(US, small, 0.05),
            "one rank, 1.7 t": self.timed(US, small, 0.085),
            "two ranks, t": self.timed(US, small, 0.05, ranks=2),
        }

    def islands(self) -> Columns:
        def jobs(count: int) -> Iterator[Job]:
            options = f"--islands {count} --generations {ISLAND_GENERATIONS}"
            for _, name in self.instances("X", SMALL_X)[::2]:
                yield Job(US, name, None, runs=max(1, min(8, 16 // count)), options=options)

        return {f"{count} island{'s' * (count > 1)}": list(jobs(count)) for count in ISLAND_COUNTS}

    def migrants(self) -> Columns:
        """On the largest instances that form no crew."""
        names = [name for stops, name in self.instances("X", 350) if stops >= 250]
        options = f"--islands 16 --generations {ISLAND_GENERATIONS} --migrants"
        return {
            title: [Job(US, name, None, seed, options=f"{options} {count}") for seed in self.seeds for name in names]
            for title, count in (("a ring", 1), ("no migrants", 0))
        }

    def divided(self, names: list[str], counts: tuple[int, ...], multiples: tuple[int, ...]) -> Columns:
        """So many simulated islands, beside one island with these multiples of their generations."""
        budgets = {islands_title(count): (count, GENERATIONS) for count in counts}
        budgets |= {alone_title(multiple): (1, multiple * GENERATIONS) for multiple in multiples}
        return {
            title: [
                Job(US, name, None, seed, options=f"--islands {count} --generations {generations}")
                for seed in self.seeds
                for name in names
            ]
            for title, (count, generations) in budgets.items()
        }

    def worth_large(self) -> Columns:
        return self.divided([GHENT, FLANDERS], (16,), (4, 16))

    def worth_flanders(self) -> Columns:
        return self.divided([FLANDERS], (64,), (4, 16, 64))

    def worth_middling(self) -> Columns:
        names = ["XXL/Leuven1.vrp", "XXL/Leuven2.vrp", *(name for _, name in self.instances("XL", 5000))]
        return self.divided(names, (16,), (4, 16))

    def worth_x(self) -> Columns:
        return self.divided([name for stops, name in self.instances("X") if stops >= 500], (64,), (4, 16, 64))

    def worth_long(self) -> Columns:
        return self.divided(_LONG_ROUTES, (64,), (16, 64))

    def more_islands(self) -> Columns:
        """The sizes at which islands form crews; `islands` has the smaller ones."""
        names = [name for stops, name in self.instances("X") if stops >= 400]
        return self.divided([*names, "XXL/Leuven1.vrp", "XXL/Leuven2.vrp", GHENT], ISLANDS, (1,))

    def scaling(self) -> Columns:
        """The small instance is the noisiest and the quickest, so it gets four times the seeds."""
        small = replace(self, seeds=range(1, 4 * len(self.seeds) + 1))
        smaller = small.divided(["X/X-n251-k28.vrp"], ISLANDS, (1, *ISLANDS))
        larger = self.divided(["X/X-n1001-k43.vrp", FLANDERS], ISLANDS, (1, *ISLANDS))
        return {title: jobs + larger[title] for title, jobs in smaller.items()}

    def topology(self) -> Columns:
        budgets = {"classic": "--algorithm classic --population 40 --generations 5000", "memetic": "--generations 16"}
        return {
            f"{algorithm}, {topology}": [
                Job(US, name, None, runs=3, options=f"--islands 64 --topology {topology} {budget}")
                for name in ("A/A-n80-k10.vrp", "X/X-n125-k30.vrp")
            ]
            for algorithm, budget in budgets.items()
            for topology in ("ring", "exponential")
        }

    def two_ranks_large(self) -> Columns:
        return {
            "two ranks, 30 s": [Job(US, GHENT, 30.0, seed, ranks=2) for seed in self.seeds],
            "one rank, 54 s": [Job(US, GHENT, 54.0, seed) for seed in self.seeds],
        }

    def huge(self) -> Columns:
        return {US: [Job(US, TRENTINO, 100.0, seed) for seed in self.seeds]}

    def ablation(self) -> Columns:
        some = [pair for pair in self.instances("X") if pair[0] >= 250]
        return {US: self.timed(US, some, 0.15), "no DE step": self.timed(US, some, 0.15, options=NO_DIFFERENTIAL)}

    def records(self) -> Columns:
        return {US: [Job(US, "Italy/Valle-D-Aosta.vrp", 300.0, ranks=2), Job(US, TRENTINO, 3600.0, ranks=2)]}

    def large(self) -> Columns:
        leuven = [Job(US, "XXL/Leuven1.vrp", 60.0, seed) for seed in self.seeds]
        return {US: [*leuven, Job(US, FLANDERS, 300.0, ranks=2)]}

    def solomon(self) -> Columns:
        return {solver: self.timed(solver, self.instances("VRPTW", 100), 0.05) for solver in (US, "pyvrp")}

    def windows(self) -> Columns:
        larger = [pair for pair in self.instances("VRPTW") if pair[0] > 100]
        return {solver: self.timed(solver, larger, 0.05) for solver in (US, "pyvrp")}

    def worth_windows(self) -> Columns:
        return self.divided([name for stops, name in self.instances("VRPTW") if stops == 1000][::2], (16,), (4, 16))

    def fewest_vehicles(self) -> Columns:
        jobs = [(f"VRPTW/{name}.vrp", seed) for seed in self.seeds for name in FEWEST_VEHICLES]
        return {US: [Job(US, name, 30.0, seed, options="--vehicles-first") for name, seed in jobs]}

    def vehicles_first(self) -> Columns:
        """Each of the 16 islands has 7.5 s, so they are worth 10 if they match one island in 75 s."""
        names = [name for stops, name in self.instances("VRPTW") if stops == 1000]
        return {
            title: [Job(US, name, seconds, options=f"{AS_THE_RECORDS} --islands {count}") for name in names]
            for title, count, seconds in (("16 islands, 120 s", 16, 120.0), ("one island, 75 s", 1, 75.0))
        }

    def beside_pyvrp(self, folder: str) -> Columns:
        return {solver: self.timed(solver, self.instances(f"rich/{folder}"), 0.05) for solver in (US, "pyvrp")}

    def open_routes(self) -> Columns:
        return {US: [Job(US, name, 5.0, seed) for seed in self.seeds for _, name in self.instances("rich/OVRP")]}

    def trips(self) -> Columns:
        return {
            f"{trips.vehicles} vehicles of {trips.max_distance}": [
                Job(US, "formats/CMT1.vrp", 10.0, seed, trips=trips) for seed in self.seeds
            ]
            for trips in CMT1_TRIPS
        }

    def restocking_optima(self) -> Columns:
        columns: Columns = {"fleet limit": [], "free fleet": []}
        for name, vehicles in restocking.optima(self.data / "restocking"):
            options = f"{restocking.OPTIONS} --rounding exact{f' --max-vehicles {vehicles}' * bool(vehicles)}"
            job = Job(US, f"restocking/{name}.vrp", 5.0, runs=10, options=options)
            columns["fleet limit" if vehicles else "free fleet"].append(job)
        return columns

    def restocking_a(self) -> Columns:
        jobs = [(name, seed) for seed in self.seeds for _, name in self.instances("A")]
        return {US: [Job(US, name, 5.0, seed, options=restocking.OPTIONS) for name, seed in jobs]}

    def restocking_x(self) -> Columns:
        return {US: self.timed(US, self.instances("X", 300), 0.1, options=restocking.OPTIONS)}

    def dethloff(self) -> Columns:
        small = self.instances("vrpspd", DETHLOFF_STOPS)
        return {solver: self.timed(solver, small, 2 / DETHLOFF_STOPS) for solver in (US, "pyvrp")}

    def vrpspd(self) -> Columns:
        larger = [pair for pair in self.instances("vrpspd") if pair[0] > DETHLOFF_STOPS]
        return {solver: self.timed(solver, larger, 0.05) for solver in (US, "pyvrp")}

    def li_lim(self, tasks: int) -> list[tuple[int, str]]:
        """Their instances have a few more tasks than their names say."""
        return [pair for pair in self.instances("PDPTW") if tasks <= pair[0] < 1.2 * tasks]

    def shipments_100(self) -> Columns:
        jobs = [(name, seed) for seed in self.seeds for _, name in self.li_lim(100)]
        return {US: [Job(US, name, 5.0, seed, options=AS_THE_RECORDS) for name, seed in jobs]}

    def shipments_400(self) -> Columns:
        return {US: self.timed(US, self.li_lim(400), 0.1, options=AS_THE_RECORDS)}

    def shipments(self) -> Columns:
        instances = [*self.li_lim(400), *self.li_lim(1000), *self.instances("PDPTW-roads")]
        return {solver: self.timed(solver, instances, 0.05) for solver in (US, "pyvrp", "vroom")}

    def worth_shipments(self) -> Columns:
        return self.divided([name for _, name in self.li_lim(1000)][::2], (16,), (4, 16))

    def dial_a_ride(self) -> Columns:
        return {US: [Job(US, name, 15.0, seed) for seed in self.seeds for _, name in self.instances("DARP")]}

    def groups(self) -> Columns:
        return {solver: self.timed(solver, self.instances("GVRP"), 0.05) for solver in (US, "pyvrp")}

    def backhauls(self) -> Columns:
        return {solver: self.timed(solver, self.instances("VRPB"), 0.05) for solver in (US, "pyvrp")}

    def second_load(self) -> Columns:
        return {
            solver: self.timed(solver, self.instances("X")[::3], 0.05, has_second_load=True) for solver in (US, "pyvrp")
        }


SUITES: dict[str, Callable[[Suites], Columns]] = {
    name.replace("_", "-"): getattr(Suites, name)
    for name in (
        *("x", "x_others", "x_long", "xl", "xl_islands", "layouts", "tight_fleet"),
        *("set_a", "two_ranks", "islands", "migrants", "ablation", "large", "dethloff", "vrpspd"),
        *("solomon", "windows", "worth_windows", "fewest_vehicles", "vehicles_first", "open_routes", "trips"),
        *("shipments_100", "shipments_400", "shipments", "worth_shipments", "dial_a_ride"),
        *("groups", "backhauls", "second_load"),
        *("restocking_optima", "restocking_a", "restocking_x"),
        *(
            "worth_large",
            "worth_flanders",
            "worth_middling",
            "worth_x",
            "worth_long",
            "more_islands",
            "scaling",
            "topology",
            "two_ranks_large",
            "huge",
            "records",
        ),
    )
} | {folder.lower(): partial(Suites.beside_pyvrp, folder=folder) for folder in FLEET_SETS}
