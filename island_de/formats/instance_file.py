"""Reads an instance from a file of any supported kind, and applies the user's options."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from island_de.formats.best_known import with_best_known
from island_de.formats.grid import Grid, is_workbook, text_grid, workbook_sheets
from island_de.formats.headers import has_amounts, is_header
from island_de.formats.matrix_table import read_matrix_table
from island_de.formats.solomon import is_solomon
from island_de.formats.stop_table import TITLE_ROWS, StopTable, parse_stop_table
from island_de.formats.text import decode, read_bytes, reading
from island_de.formats.tsplib import parse_tsplib
from island_de.formats.vehicle_table import with_vehicle_table
from island_de.problem.distances import Distances
from island_de.problem.errors import InputError
from island_de.problem.instance import Instance
from island_de.problem.options import ProblemOptions
from island_de.problem.time_options import service_note, with_durations
from island_de.problem.timing import Timing
from island_de.problem.validation import require_well_formed, rounding_warning
from island_de.problem.wording import quoted

_TSPLIB_SUFFIXES = (".vrp", ".vrpspd", ".tsp", ".atsp", ".vrpspdtw")
_TSPLIB_SIGNS = re.compile(r"^[ \t]*(DIMENSION\b|[A-Z_]+_SECTION|EDGE_WEIGHT_TYPE)", re.IGNORECASE | re.MULTILINE)


@dataclass(frozen=True)
class FileOptions:
    """How the files are read."""

    depot: str | None = None
    matrix: str | Path | None = None
    encoding: str | None = None
    duration_matrix: str | Path | None = None
    vehicles: str | Path | None = None


def stem_of(path: Path) -> str:
    return Path(path.name.removesuffix(".gz")).stem


def read_instance_file(path: Path, files: FileOptions, options: ProblemOptions, capacity: float = 0) -> Instance:
    """`capacity` applies if nothing else gives one."""
    with reading(path):
        parsed = _parse(path, files)
    if isinstance(parsed, StopTable):
        instance = _from_table(parsed, path, files)
    elif files.matrix is not None:
        matrix = _matrix_for(parsed, Path(files.matrix), files)
        instance = replace(parsed, distances=replace(parsed.distances, kind="matrix", rounding="exact", matrix=matrix))
    else:
        instance = with_best_known(parsed, path.parent, stem_of(path))
    if files.duration_matrix is not None:
        instance = with_durations(instance, _matrix_for(parsed, Path(files.duration_matrix), files))
    instance = instance if instance.capacity else replace(instance, capacity=capacity)
    if files.vehicles is not None:
        ids = [parsed.ids[row] for row in parsed.depots] if isinstance(parsed, StopTable) else []
        instance = with_vehicle_table(instance, Path(files.vehicles), files.encoding, ids)
    with reading(path):
        instance = options.apply(instance)
        require_well_formed(instance)
    if warning := rounding_warning(instance):
        instance = instance.noting(warning)
    if note := service_note(instance):
        instance = instance.noting(note)
    return instance


def _matrix_for(parsed: Instance | StopTable, path: Path, files: FileOptions) -> np.ndarray:
    """With the depots first."""
    if isinstance(parsed, Instance):
        return read_matrix_table(path, [[str(node) for node in range(parsed.nodes)]], files.encoding)
    order = _depot_first(parsed)
    return read_matrix_table(path, [parsed.names, parsed.ids], files.encoding)[np.ix_(order, order)]


def _depot_first(table: StopTable) -> np.ndarray:
    return np.append(table.depots, np.delete(np.arange(len(table.names)), table.depots))


def _parse(path: Path, files: FileOptions) -> Instance | StopTable:
    data = read_bytes(path)
    if data.startswith(b"\x89HDF"):
        raise InputError("this is an HDF5 file, not an instance; `island-de summary` reads results")
    if is_workbook(data):
        sheets = workbook_sheets(data)
        tables = [sheet for sheet in sheets if any(is_header(cells) for _, cells in sheet[1][:TITLE_ROWS])]
        # A sheet of vehicles has a header too.
        tables.sort(key=lambda sheet: not any(has_amounts(cells) for _, cells in sheet[1][:TITLE_ROWS]))
        title, rows = (tables or sheets)[0]
        table = parse_stop_table(Grid(iter(rows), ""), files.depot)
        table.notes.extend([f"read from the sheet {quoted(title)}"] * (len(sheets) > 1))
        return table
    text = decode(data, files.encoding)
    del data
    is_named_so = path.name.lower().removesuffix(".gz").endswith(_TSPLIB_SUFFIXES)
    if is_named_so or _TSPLIB_SIGNS.search(text.content, 0, 20_000) or is_solomon(text.content):
        if files.depot is not None:
            raise InputError("--depot is for tables of stops; this file names its depot in DEPOT_SECTION")
        return parse_tsplib(text.content, stem_of(path))
    table = parse_stop_table(text_grid(text), files.depot)
    if text.guessed:
        table.notes.append(f"the file is not UTF-8 and was read as {text.guessed}; if names look wrong, set --encoding")
    return table


def _from_table(table: StopTable, path: Path, files: FileOptions) -> Instance:
    nodes, order = len(table.names), _depot_first(table)
    columns, zeros = {role: values[order] for role, values in table.numbers.items()}, np.zeros(nodes)
    geographic = "lat" in columns
    axes = ("lon", "lat") if geographic else ("x", "y")
    points = np.column_stack([columns[axis] for axis in axes]) if axes[0] in columns else None
    if files.matrix is not None:
        distances = Distances("matrix", "exact", points, _matrix_for(table, Path(files.matrix), files), geographic)
    elif points is None:
        raise InputError(f"{path}: there are no columns x and y, or lat and lon, and no --matrix of distances")
    else:
        distances = Distances("great-circle" if geographic else "euclidean", "exact", points, None, geographic)
    timing = _timing(table, order)
    return Instance(
        name=stem_of(path),
        distances=distances,
        delivery=columns.get("demand", columns.get("dropoff", zeros)),
        pickup=columns.get("pickup", zeros),
        service=zeros if timing else columns.get("service", zeros),
        capacity=float(columns.get("capacity", zeros).max()),
        single_demand="demand" in columns,
        names=tuple(table.names[row] for row in order),
        notes=tuple(table.notes),
        timing=timing,
        depots=len(table.depots),
        skills=tuple(table.skills[row] for row in order) if table.skills else None,
        prizes=np.where(columns["prize"] > 0, columns["prize"], np.inf) if columns.get("prize", zeros).any() else None,
    )


def _timing(table: StopTable, order: np.ndarray) -> Timing | None:
    if table.windows is None and table.releases is None and not (table.service_is_time and "service" in table.numbers):
        return None
    timing = replace(Timing.unlimited(len(order)), in_minutes=table.service_is_time)
    timing = replace(timing, service=table.numbers.get("service", timing.service)[order])
    if windows := table.windows:
        timing = replace(timing, earliest=windows.earliest[order], latest=windows.latest[order])
        timing = replace(timing, clock=windows.clock, in_minutes=timing.in_minutes or windows.clock)
        if windows.clock and not timing.earliest[0] and not timing.earliest[1:].all():
            table.notes.append("the depot has no opening time, so a vehicle may leave as early as 00:00")
    if (releases := table.releases) and releases.earliest[order[len(table.depots) :]].any():
        timing = replace(timing, releases=releases.earliest[order], clock=timing.clock or releases.clock)
        timing = replace(timing, in_minutes=timing.in_minutes or releases.clock)
    return timing
