"""A table of road distances from each row to each column, with or without labels."""

import functools
import itertools
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from island_de.formats.grid import Grid, Row, is_workbook, text_grid, workbook_sheets
from island_de.formats.matrix_cells import is_no_road, parsed_distances, plain_distances
from island_de.formats.numbers import decimal_mark, looks_numeric, parse_number
from island_de.formats.text import LineError, decode, read_bytes, reading
from island_de.problem.errors import InputError
from island_de.problem.validation import require_size
from island_de.problem.wording import folded, quoted, suggestion


def read_matrix_table(path: Path, labellings: list[list[str]], encoding: str | None) -> np.ndarray:
    """In the order of the stops, which each of `labellings` names. Labels in the file overrule its order."""
    with reading(path):
        nodes = len(labellings[0])
        require_size(nodes, matrix=True)
        data = read_bytes(path)
        if is_workbook(data):
            return _parse(Grid(iter(workbook_sheets(data)[0][1]), ""), labellings, nodes)
        if re.match(r'\s*(\{\s*"|\[\s*\[)', (text := decode(data, encoding)).content):
            raise InputError("this is JSON, which is not read; give the distances as CSV or xlsx, a row for each node")
        return _parse(text_grid(text), labellings, nodes)


class _Row(NamedTuple):
    """Kept as one string: a list of cells would take ten times the memory."""

    line: int
    text: str
    width: int
    """With the empty cells at its end, which `text` lacks."""

    def cells(self, indent: int = 0) -> list[str]:
        return self.text[indent:].split("\0")


def _parse(grid: Grid, labellings: list[list[str]], nodes: int) -> np.ndarray:
    header, rows, indent = _header_and_rows(grid, nodes)
    labelled = _is_labelled(header, rows, indent, nodes)
    labels = [(row.line, row.cells(indent)[0] if labelled else "") for row in rows]
    matrix = _entries(rows, indent + labelled, grid.delimiter, _diagonal(header, labels if labelled else None, nodes))
    if header is not None and not nodes <= len(header[1]) <= nodes + labelled:
        raise LineError(header[0], f"the header has {len(header[1])} labels, but there are {nodes} nodes")
    by_column = _order([(header[0], label) for label in header[1][-nodes:]], labellings) if header else None
    by_row = _order(labels, labellings) if labelled else by_column
    if by_row is not None:
        matrix = matrix[np.ix_(by_row, by_row if by_column is None else by_column)]
    np.fill_diagonal(matrix, 0)
    is_road = np.isfinite(matrix)
    if nodes > 2 and np.tril(is_road, -1).any() != np.triu(is_road, 1).any():
        raise InputError("one triangle of the matrix is empty, so no route could return; give the distances both ways")
    return matrix


def _header_and_rows(grid: Grid, nodes: int) -> tuple[Row | None, list[_Row], int]:
    """And how many empty columns come before them."""
    some = itertools.islice(grid.rows, nodes + 50)
    rows = [_Row(line, "\0".join(cells).rstrip("\0"), len(cells)) for line, cells in some]
    while len(rows) > nodes and _is_title(rows[0].cells(), nodes):
        del rows[0]
    indent, header = min((len(row.text) - len(row.text.lstrip("\0")) for row in rows), default=0), None
    if rows and (len(rows) == nodes + 1 or not any(_is_entry(cell) for cell in rows[0].cells() if cell)):
        header, rows = (rows[0].line, rows[0].cells(indent)), rows[1:]
    if len(rows) != nodes:
        raise InputError(f"the matrix has {len(rows)} rows, but there are {nodes} nodes, the depot included")
    return header, rows, indent


def _is_entry(cell: str) -> bool:
    return looks_numeric(cell) or is_no_road(cell)


def _is_title(cells: list[str], nodes: int) -> bool:
    filled = [cell for cell in cells if cell]
    return len(filled) != nodes and len(filled) != nodes + 1 and sum(map(looks_numeric, filled)) < min(2, nodes - 1)


def _is_labelled(header: Row | None, rows: list[_Row], indent: int, nodes: int) -> bool:
    """A row's length may not tell, as it may end in empty cells."""
    has_corner = header is not None and len(header[1]) > nodes
    is_long = [row.text.count("\0") - indent >= nodes for row in rows]
    return has_corner or is_long[0] or is_long[-1] or not _is_entry(rows[-1].cells(indent)[0])


def _diagonal(header: Row | None, labels: list[tuple[int, str]] | None, nodes: int) -> list[int]:
    """Each row's own column."""
    columns = {folded(label): at for at, label in enumerate(header[1][-nodes:])} if header else {}
    if labels is None or len(columns) < nodes:
        return list(range(nodes))
    return [columns.get(folded(label), at) for at, (_, label) in enumerate(labels)]


def _entries(rows: list[_Row], first: int, delimiter: str, diagonal: list[int]) -> np.ndarray:
    nodes, decimal = len(rows), "."
    if any("," in row.text for row in rows):
        decimal = decimal_mark(((row.line, cell) for row in rows for cell in row.cells()[first:]), delimiter)
    matrix = np.empty((nodes, nodes))
    for index, row in enumerate(rows):
        cells = row.cells()[first:]
        # A workbook leaves out a row's last empty cells. A text file has a separator for each, the diagonal aside.
        given = row.width - first + (index == nodes - 1) if delimiter else nodes
        if len(cells) > nodes or given < nodes:
            hint = "; a triangle is not enough, give the distances both ways" * (index == 0 and len(cells) <= 1)
            raise LineError(row.line, f"this row has {len(cells)} distances, but there are {nodes} nodes{hint}")
        cells += [""] * (nodes - len(cells))
        values = plain_distances(cells) if decimal == "." else None
        parse = functools.partial(parse_number, line=row.line, what="a distance", decimal=decimal)
        matrix[index] = parsed_distances(cells, [diagonal[index]], parse) if values is None else values
    return matrix


def _order(labels: list[tuple[int, str]], labellings: list[list[str]]) -> list[int]:
    """The position among `labels` of each stop."""
    found = [folded(label) for _, label in labels]
    position = {label: index for index, label in enumerate(found)}
    counting = [[str(first + index) for index in range(len(found))] for first in (0, 1)]
    for labelling in labellings + counting:
        wanted = [folded(label) for label in labelling]
        if wanted == found:
            return list(range(len(found)))
        if len(position) == len(found) and set(wanted) == set(found):
            return [position[label] for label in wanted]
    known = {folded(label) for labelling in labellings for label in labelling}
    for line, label in labels:
        if folded(label) not in known:
            raise LineError(line, f"{quoted(label)} is not one of the stops{suggestion(label, labellings[0])}")
    raise LineError(labels[0][0], "a label is used twice; use each stop's id, or the order of the table")
