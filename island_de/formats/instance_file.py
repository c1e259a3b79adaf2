"""Reads an instance from a file of any supported kind, and applies the user's options."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from island_de.formats.best_known import with_best_known
from island_de.formats.grid import Grid, is_workbook, text_grid, workbook_sheets
from island_de.formats.headers import is_header
from island_de.formats.matrix_table import read_matrix_table
from island_de.formats.stop_table import TITLE_ROWS, StopTable, parse_stop_table
from island_de.formats.text import decode, read_bytes, reading
from island_de.formats.tsplib import parse_tsplib
from island_de.problem.distances import Distances
from island_de.problem.errors import InputError
from island_de.problem.instance import Instance
from island_de.problem.options import ProblemOptions
from island_de.problem.validation import require_well_formed, rounding_warning
from island_de.problem.wording import quoted

_TSPLIB_SUFFIXES = (".vrp", ".vrpspd", ".tsp", ".atsp", ".vrpspdtw")
_TSPLIB_SIGNS = re.compile(
    r"^[ \t]*(DIMENSION\b|[A-Z_]+_SECTION|EDGE_WEIGHT_TYPE|CUST[ ]*NO\.)", re.IGNORECASE | re.MULTILINE
)


@dataclass(frozen=True)
class FileOptions:
    """How the files are read."""

    depot: str | None = None
    matrix: str | Path | None = None
    encoding: str | None = None


def stem_of(path: Path) -> str:
    return Path(path.name.removesuffix(".gz")).stem


def read_instance_file(path: Path, files: FileOptions, options: ProblemOptions) -> Instance:
    with reading(path):
        parsed = _parse(path, files)
    if isinstance(parsed, StopTable):
        instance = _from_table(parsed, path, files)
    elif files.matrix is not None:
        matrix = read_matrix_table(
            Path(files.matrix), [[str(node) for node in range(parsed.stops + 1)]], files.encoding
        )
        instance = replace(parsed, distances=replace(parsed.distances, kind="matrix", rounding="exact", matrix=matrix))
    else:
        instance = with_best_known(parsed, path.parent, stem_of(path))
    with reading(path):
        instance = options.apply(instance)
        require_well_formed(instance)
    if warning := rounding_warning(instance):
        instance = instance.noting(warning)
    if instance.service.any() and instance.max_length is None:
        instance = instance.noting("service times have no effect without a limit on route length (--max-length)")
    return instance


def _parse(path: Path, files: FileOptions) -> Instance | StopTable:
    data = read_bytes(path)
    if data.startswith(b"\x89HDF"):
        raise InputError("this is an HDF5 file, not an instance; `island-de summary` reads results")
    if is_workbook(data):
        sheets = workbook_sheets(data)
        tables = [sheet for sheet in sheets if any(is_header(cells) for _, cells in sheet[1][:TITLE_ROWS])]
        title, rows = (tables or sheets)[0]
        table = parse_stop_table(Grid(iter(rows), ""), files.depot)
        table.notes.extend([f"read from the sheet {quoted(title)}"] * (len(sheets) > 1))
        return table
    text = decode(data, files.encoding)
    del data
    if path.name.lower().removesuffix(".gz").endswith(_TSPLIB_SUFFIXES) or _TSPLIB_SIGNS.search(
        text.content, 0, 20_000
    ):
        if files.depot is not None:
            raise InputError("--depot is for tables of stops; this file names its depot in DEPOT_SECTION")
        return parse_tsplib(text.content, stem_of(path))
    table = parse_stop_table(text_grid(text), files.depot)
    if text.guessed:
        table.notes.append(f"the file is not UTF-8 and was read as {text.guessed}; if names look wrong, set --encoding")
    return table


def _from_table(table: StopTable, path: Path, files: FileOptions) -> Instance:
    nodes = len(table.names)
    order = np.array([table.depot, *range(table.depot), *range(table.depot + 1, nodes)])
    columns, zeros = {role: values[order] for role, values in table.numbers.items()}, np.zeros(nodes)
    geographic = "lat" in columns
    axes = ("lon", "lat") if geographic else ("x", "y")
    points = np.column_stack([columns[axis] for axis in axes]) if axes[0] in columns else None
    if files.matrix is not None:
        matrix = read_matrix_table(Path(files.matrix), [table.names, table.ids], files.encoding)
        distances = Distances("matrix", "exact", points, matrix[np.ix_(order, order)], geographic)
    elif points is None:
        raise InputError(f"{path}: there are no columns x and y, or lat and lon, and no --matrix of distances")
    else:
        distances = Distances("great-circle" if geographic else "euclidean", "exact", points, None, geographic)
    return Instance(
        name=stem_of(path),
        distances=distances,
        delivery=columns.get("demand", columns.get("dropoff", zeros)),
        pickup=columns.get("pickup", zeros),
        service=columns.get("service", zeros),
        capacity=float(columns.get("capacity", zeros).max()),
        single_demand="demand" in columns,
        names=tuple(table.names[row] for row in order),
        notes=tuple(table.notes),
    )
