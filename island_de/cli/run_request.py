"""Turns the options of `run` into a validated request. `submit` does the same on the login node."""

import itertools
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from island_de.cli.configuration import with_config
from island_de.cli.options import read_instances
from island_de.evolution.settings import with_preset
from island_de.formats.catalogue import DEFAULT_INSTANCE, find_instances
from island_de.formats.solution import read_solution
from island_de.formats.writing import require_writable
from island_de.islands.study.request import Request, make_request
from island_de.problem.errors import InputError
from island_de.results.claim import claim_path
from island_de.results.reader import load


@dataclass(frozen=True)
class Order:
    request: Request
    solutions: list[Path]
    as_json: bool


def instance_paths(options: dict[str, Any]) -> list[Path]:
    paths = [path for name in options.get("instances") or [DEFAULT_INSTANCE] for path in find_instances(name)]
    return list({os.path.realpath(path): path for path in paths}.values())


def output_path(options: dict[str, Any]) -> Path:
    """Without --output, a name that is free."""
    if "output" in options or options.get("resume") or options.get("overwrite"):
        return Path(options.get("output", "results.h5"))
    names = (Path("results.h5" if count == 1 else f"results-{count}.h5") for count in itertools.count(1))
    return next(
        path for path in names if not any(map(os.path.lexists, (path, claim_path(path), path.with_suffix(".sbatch"))))
    )


def labelled(path: Path, labels: list[str]) -> list[Path]:
    """One file for each label, named after `path`."""
    safe = [re.sub(r"[^\w.+-]+", "_", label)[:80] for label in labels]
    safe = safe if len(set(safe)) == len(safe) else [f"{index}-{label}" for index, label in enumerate(safe)]
    return [path.parent / f"{path.stem}-{label}{path.suffix}" for label in safe] if len(labels) > 1 else [path]


def make_order(given: dict[str, Any], command: click.Command, ranks: int) -> Order:
    options = with_preset(with_config(given, command))
    paths, output = instance_paths(options), output_path(options)
    inputs = [
        *paths,
        *(options[name] for name in ("matrix", "duration_matrix", "vehicles", "initial") if name in options),
    ]
    if "instances" not in options and options.get("algorithm", "memetic") == "memetic" and "time_limit" not in options:
        options.setdefault("generations", _example_generations(options, output, ranks))
    instances = read_instances(paths, options)
    if "initial" in options:
        options["initial"] = read_solution(options["initial"]).routes_for(instances[0])
    solutions = labelled(options["solution"], [each.name for each in instances]) if "solution" in options else []
    for solution in solutions:
        require_writable(solution, overwrite=bool(options.get("overwrite") or options.get("resume")))
    for written, others in [(output, [*inputs, *solutions]), *((solution, paths) for solution in solutions)]:
        if os.path.realpath(written) in map(os.path.realpath, others):
            raise InputError(f"{written} is used for something else in this command: choose another name")
    return Order(make_request(instances, options, ranks, output), solutions, bool(options.get("as_json")))


def _example_generations(options: dict[str, Any], output: Path, ranks: int) -> int:
    """The bundled example is a first try, so it stays short on any number of ranks."""
    if options.get("resume") and output.is_file():
        ranks = load(output).settings["islands"]
    return max(4, min(40, 320 // max(1, options.get("islands", ranks))))
