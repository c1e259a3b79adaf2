"""Finds an instance's best-known cost in the files beside it. Only reports use it."""

import csv
import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from island_de.formats.benchmarks.solution import Solution, read_solution
from island_de.formats.text import Text
from island_de.problem.checking.checker import check
from island_de.problem.errors import InputError
from island_de.problem.model.distances import Rounding
from island_de.problem.model.instance import Instance
from island_de.problem.wording import folded, number

Found = TypeVar("Found")


def with_best_known(instance: Instance, folder: Path, stem: str) -> Instance:
    """For the instance as its file gives it, before any option changes it."""
    try:
        instance = replace(instance, fewest_known=_record_of_fewest(folder / "fewest-vehicles.csv", stem))
    except InputError as error:
        instance = instance.noting(f"warning: no record for --vehicles-first: {error}")
    try:
        # CVRPLIB's repository has SET/Instances and SET/Solutions.
        homes = [folder, *[folder.absolute().parent / "Solutions"] * (folder.absolute().name == "Instances")]
        paths = (home / f"{stem}.{ending}" for home in homes for ending in ("sol", "SOL"))
        beside = next((path for path in paths if path.is_file()), None)
        solution = read_solution(beside) if beside else _from_table(folder / "best-known.csv", stem)
    except InputError as error:
        return instance.noting(f"warning: no best-known cost: {error}")
    if solution is None:
        return instance
    if not solution.routes:
        return replace(instance, best_known=solution.cost)
    verdict, stated = check(instance, solution.routes_for(instance)), solution.cost
    if verdict.feasible and (stated is None or solution.states(instance, verdict.cost)):
        record = instance.fewest_known
        if stated is None and record and math.isclose(record[1], verdict.cost, rel_tol=1e-4):
            instance = instance.noting("the best-known cost is that with the fewest vehicles, and more may cost less")
        return replace(instance, best_known=verdict.cost)
    if stated is None:
        return instance.noting(f"warning: no best-known cost: in {stem}.sol, {verdict.violations[0]}")
    warning = f"{stem}.sol states a cost of {number(stated)}, but its routes cost {number(verdict.cost)}"
    for rounding in ("dimacs", "nearest", "exact"):
        if solution.states(instance, _cost_with(instance, rounding, solution)):
            warning = f"the best-known cost {number(stated)} was computed another way, as with --rounding {rounding}"
    if not verdict.feasible:
        warning = f"the best-known cost is taken as stated, although in {stem}.sol {verdict.violations[0]}"
    if instance.is_rich and verdict.cost > 0 and stated > 0 and math.isfinite(verdict.cost):
        stated /= min(
            (1.0, instance.published_scale, 1000.0), key=lambda scale: abs(math.log(stated / scale / verdict.cost))
        )
    return replace(instance, best_known=stated).noting(f"warning: {warning}")


def _cost_with(instance: Instance, rounding: Rounding, solution: Solution) -> float:
    distances = instance.distances.with_rounding(rounding)
    return check(replace(instance, distances=distances), solution.routes_for(instance)).cost


def _from_table(path: Path, stem: str) -> Solution | None:
    def cost_in(row: dict[str, str]) -> float:
        return float(row["best_known"]) * float(row.get("file_units_per_published_unit") or 1)

    cost = _looked_up(path, stem, "instance and best_known, with numbers in the second", cost_in)
    return Solution([], cost) if cost and 0 < cost < math.inf else None


def _record_of_fewest(path: Path, stem: str) -> tuple[int, float] | None:
    columns = "instance, vehicles and best_known, with a whole number in the second and a number in the third"
    record = _looked_up(path, stem, columns, lambda row: (int(row["vehicles"]), float(row["best_known"])))
    return record if record and record[0] > 0 and 0 < record[1] < math.inf else None


def _looked_up(path: Path, stem: str, columns: str, read: Callable[[dict[str, str]], Found]) -> Found | None:
    """From the instance's row, whatever the case of its name."""
    if not path.is_file():
        return None
    try:
        rows = csv.DictReader(Text.of_file(path).lines())
        return next((read(row) for row in rows if folded(row["instance"] or "") == folded(stem)), None)
    except (KeyError, ValueError, TypeError, OSError, csv.Error):
        raise InputError(f"{path} needs the columns {columns}") from None
