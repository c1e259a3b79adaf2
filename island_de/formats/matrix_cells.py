"""The entries of a distance matrix, in any kind of file."""

import contextlib
from collections.abc import Callable, Container

import numpy as np

from island_de.formats.text import LineError
from island_de.problem.limits import MAX_MAGNITUDE

_NO_ROAD = frozenset(("", "inf", "+inf", "infinity", "+infinity", "∞", "null", "none", "na", "n/a", "#n/a", "nan"))


def is_no_road(cell: str) -> bool:
    return cell.lower() in _NO_ROAD


def plain_distances(cells: list[str]) -> np.ndarray | None:
    """The quick way, for cells that are all plain numbers or missing roads."""
    for texts in (cells, map(_as_inf, cells)):
        with contextlib.suppress(ValueError):
            values = np.array(list(texts), dtype=float)
            outside = np.flatnonzero(~((values >= 0) & (values <= MAX_MAGNITUDE)))
            if all(is_no_road(cells[at]) for at in outside.tolist()):
                values[outside] = np.inf
                return values
            return None
    return None


def _as_inf(cell: str) -> str:
    return "inf" if is_no_road(cell) else cell


def parsed_distances(cells: list[str], diagonal: Container[int], parse: Callable[[str], float]) -> np.ndarray:
    """Whatever stands in the cells at the positions `diagonal` counts as 0."""
    try:
        return np.array(
            [0 if at in diagonal else np.inf if is_no_road(cell) else parse(cell) for at, cell in enumerate(cells)],
            float,
        )
    except LineError as error:
        raise LineError(error.line, f"{error.cause}; a missing road is written as inf") from None
