"""The entries of a distance matrix, in any kind of file."""

import contextlib
from collections.abc import Callable, Container

import numpy as np

from island_de.formats.source import LineError
from island_de.problem.limits import MAX_MAGNITUDE

# Stands between the cells of a row that is kept as one string, which takes a tenth of the memory of a list.
SEPARATOR = "\x01"
_DIGITS_AND_MARKS = f"0123456789.{SEPARATOR}".encode()
_TENS = np.array([float(10**power) for power in range(23)])
# Before 2.3, numpy reads a number that is too long for 64 bits as some other number.
_MISREADS_LONG_NUMBERS, _MOST_DIGITS = np.lib.NumpyVersion(np.__version__) < "2.3.0", 18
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


def quick_distances(text: str) -> np.ndarray | None:
    """The quickest way, for a long row of plain numbers and the usual marks for a missing road."""
    if (values := _short_decimals(text)) is not None:
        return values
    text = f"{SEPARATOR}{text.lower()}{SEPARATOR}"
    for mark in ("", "", "na", "na", "null", "null"):  # Twice, as neighbours share a separator.
        text = text.replace(f"{SEPARATOR}{mark}{SEPARATOR}", f"{SEPARATOR}inf{SEPARATOR}")
    with contextlib.suppress(ValueError):
        values = np.loadtxt([text[1:-1]], delimiter=SEPARATOR, comments=None, ndmin=1)
        is_missing = ~np.isfinite(values) & (values != -np.inf)
        is_plain = (is_missing | ((values >= 0) & (values <= MAX_MAGNITUDE))).all()
        if is_plain and is_missing.sum() == text.count("inf") + text.count("nan"):
            return np.where(is_missing, np.inf, values)
    return None


def _longest_cell(text: str) -> int:
    ends = np.flatnonzero(np.frombuffer(f"{SEPARATOR}{text}{SEPARATOR}".encode(), np.uint8) == ord(SEPARATOR))
    return int(np.diff(ends).max()) - 1


def _short_decimals(text: str) -> np.ndarray | None:
    """Whole numbers parse several times as fast. Up to 15 digits, one division then gives the very same float."""
    content = text.encode()
    if content.translate(None, _DIGITS_AND_MARKS) or not (digits := content.translate(None, b".").decode()):
        return None
    if _MISREADS_LONG_NUMBERS and _longest_cell(digits) > _MOST_DIGITS:
        return None
    try:
        wholes = np.loadtxt([digits], np.int64, delimiter=SEPARATOR, comments=None, ndmin=1)
    except ValueError:
        return None
    if wholes.max() >= MAX_MAGNITUDE or len(digits) == len(text):
        return wholes.astype(float) if wholes.max() <= MAX_MAGNITUDE and len(digits) == len(text) else None
    letters = np.frombuffer(content + SEPARATOR.encode(), np.uint8)
    marks = np.flatnonzero(letters < ord("0"))
    is_point = letters[marks] == ord(".")
    # Usually every number has a point.
    if len(marks) == 2 * len(wholes) and is_point[::2].all():
        places = marks[1::2] - marks[::2] - 1
        return wholes / _TENS[places] if places.max() < len(_TENS) else None
    points = np.flatnonzero(is_point)
    places = np.zeros(len(wholes), np.intp)
    places[np.minimum(points - np.arange(len(points)), len(wholes) - 1)] = marks[points + 1] - marks[points] - 1
    return None if is_point[points + 1].any() or places.max() >= len(_TENS) else wholes / _TENS[places]
