"""A table of road distances from each row to each column, with or without labels."""

import itertools
from pathlib import Path

import numpy as np

from island_de.formats.grid import Grid, Row, is_workbook, text_grid, workbook_sheets
from island_de.formats.numbers import decimal_mark, looks_numeric, parse_number
from island_de.formats.text import LineError, decode, read_bytes, reading
from island_de.problem.errors import InputError
from island_de.problem.limits import MAX_MAGNITUDE
from island_de.problem.validation import require_size
from island_de.problem.wording import folded, quoted, suggestion


def read_matrix_table(path: Path, labellings: list[list[str]], encoding: str | None) -> np.ndarray:
    """In the order of the stops, which each of `labellings` names. Labels in the file overrule its order."""
    with reading(path):
        nodes = len(labellings[0])
        require_size(nodes, matrix=True)
        data = read_bytes(path)
        grid = Grid(iter(workbook_sheets(data)[0][1]), "") if is_workbook(data) else text_grid(decode(data, encoding))
        return _parse(grid, labellings, nodes)


def _parse(grid: Grid, labellings: list[list[str]], nodes: int) -> np.ndarray:
    # A row is kept as one string: a list of cells would take ten times the memory.
    rows = [(line, "\0".join(cells).rstrip("\0")) for line, cells in itertools.islice(grid.rows, nodes + 50)]
    rows = list(itertools.dropwhile(lambda row: _is_title(row[1].split("\0"), nodes), rows))
    indent = min((len(row) - len(row.lstrip("\0")) for _, row in rows), default=0)
    header: Row | None = None
    if rows and (len(rows) == nodes + 1 or not any(map(looks_numeric, rows[0][1].split("\0")))):
        header, rows = (rows[0][0], rows[0][1][indent:].split("\0")), rows[1:]
    if len(rows) != nodes:
        raise InputError(f"the matrix has {len(rows)} rows, but there are {nodes} nodes, the depot included")
    labelled = rows[0][1][indent:].count("\0") == nodes
    labels, decimal = [], "."
    if any("," in row for _, row in rows):
        cells = ((line, cell) for line, row in rows for cell in row[indent:].split("\0")[labelled:])
        decimal = decimal_mark(cells, grid.delimiter)
    matrix = np.empty((nodes, nodes))
    for index, (line, row) in enumerate(rows):
        values = row[indent:].split("\0")
        labels.append((line, values.pop(0) if labelled else ""))
        values += [""] * (index == len(values) == nodes - 1)
        if len(values) != nodes:
            raise LineError(line, f"this row has {len(values)} distances, but there are {nodes} nodes")
        matrix[index] = _distances(line, values, decimal)
    if header is not None and not nodes <= len(header[1]) <= nodes + labelled:
        raise LineError(header[0], f"the header has {len(header[1])} labels, but there are {nodes} nodes")
    by_column = _order([(header[0], label) for label in header[1][-nodes:]], labellings) if header else None
    by_row = _order(labels, labellings) if labelled else by_column
    if by_row is not None:
        matrix = matrix[np.ix_(by_row, by_row if by_column is None else by_column)]
    np.fill_diagonal(matrix, 0)
    if len(empty := np.argwhere(np.isnan(matrix))):
        row, column = empty[0]
        between = f"from {quoted(labellings[0][row])} to {quoted(labellings[0][column])}"
        raise LineError(labels[by_row[row] if by_row else row][0], f"the distance {between} is empty")
    return matrix


def _is_title(cells: list[str], nodes: int) -> bool:
    filled = [cell for cell in cells if cell]
    return len(filled) != nodes and len(filled) != nodes + 1 and sum(map(looks_numeric, filled)) < min(2, nodes - 1)


def _distances(line: int, cells: list[str], decimal: str) -> np.ndarray:
    """An empty cell gives NaN, which only the diagonal may hold."""
    try:
        values = np.array(cells, dtype=float)
        if decimal == "." and ((values >= 0) & (values <= MAX_MAGNITUDE)).all():
            return values
    except ValueError:
        pass
    return np.array([np.nan if c in ("", "-") else parse_number(c, line, "a distance", decimal=decimal) for c in cells])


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
