"""EDGE_WEIGHT_SECTION in each of TSPLIB's layouts, wrapped over lines in any way."""

import numpy as np

from island_de.formats.numbers import parse_number
from island_de.formats.text import LineError
from island_de.formats.tsplib_syntax import Entry
from island_de.problem.limits import MAX_MAGNITUDE
from island_de.problem.wording import quoted

# Each triangle as (lower, with diagonal), read by rows: the columns of one are the rows of the other.
_TRIANGLES = {
    "LOWER_ROW": (True, False),
    "UPPER_COL": (True, False),
    "LOWER_DIAG_ROW": (True, True),
    "UPPER_DIAG_COL": (True, True),
    "UPPER_ROW": (False, False),
    "LOWER_COL": (False, False),
    "UPPER_DIAG_ROW": (False, True),
    "LOWER_DIAG_COL": (False, True),
}


def read_matrix(section: Entry, layout: Entry | None, nodes: int) -> np.ndarray:
    name = layout.value.upper() if layout else "FULL_MATRIX"
    if layout and name != "FULL_MATRIX" and name not in _TRIANGLES:
        known = ", ".join(["FULL_MATRIX", *_TRIANGLES])
        raise LineError(layout.line, f"EDGE_WEIGHT_FORMAT {quoted(layout.value)} is not one of {known}")
    lower, diagonal = _TRIANGLES.get(name, (False, False))
    expected = nodes * nodes if name == "FULL_MATRIX" else nodes * (nodes + (1 if diagonal else -1)) // 2
    by_line = [_numbers(line, text) for line, text in section.lines]
    if (found := sum(map(len, by_line))) != expected:
        cause = "the file may be truncated" if layout and found < expected else "check EDGE_WEIGHT_FORMAT"
        counts = f"{found:,} numbers, but {name} with DIMENSION {nodes} has {expected:,}"
        raise LineError(section.line, f"EDGE_WEIGHT_SECTION holds {counts}; {cause}")
    values = np.concatenate(by_line)
    del by_line
    if name == "FULL_MATRIX":
        matrix = values.reshape(nodes, nodes)
    else:
        matrix, start = np.zeros((nodes, nodes)), 0
        for row in range(nodes):
            first, last = (0, row + diagonal) if lower else (row + 1 - diagonal, nodes)
            matrix[row, first:last] = matrix[first:last, row] = values[start : start + last - first]
            start += last - first
    np.fill_diagonal(matrix, 0)
    return matrix


def _numbers(line: int, text: str) -> np.ndarray:
    words = text.split()
    try:
        values = np.array(words, dtype=float)
        if "_" not in text and ((values >= 0) & (values <= MAX_MAGNITUDE)).all():
            return values
    except ValueError:
        pass
    return np.array([parse_word(word, line, "a distance") for word in words])


def parse_word(word: str, line: int, what: str, *, signed: bool = False) -> float:
    """Spaces separate the numbers here, so a comma is a decimal mark unless it could group thousands."""
    if "," in word and len(word.rpartition(",")[2]) == 3:
        raise LineError(line, f"{what} is ambiguous: {quoted(word)}; write it with a decimal point")
    return parse_number(word, line, what, decimal="," if "," in word else ".", signed=signed)
