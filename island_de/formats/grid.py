"""Rows of cells, from CSV in any common dialect or from an xlsx workbook."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from island_de.formats.text import LineError, Text
from island_de.problem import limits
from island_de.problem.errors import InputError

Row = tuple[int, list[str]]

_DELIMITERS = ("\t", ";", "|", ",")
_SNIFFED_LINES = 40
_MOST_CELLS = 20_000_000


@dataclass(frozen=True)
class Grid:
    """Numbered rows that are not blank, read as they are needed. Cells are stripped."""

    rows: Iterator[Row]
    delimiter: str


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or password-protected Excel file; save it as xlsx or CSV")
    return data.startswith(b"PK\x03\x04")


def text_grid(text: Text) -> Grid:
    content = text.content
    if declared := re.match(r'"?sep=(.)"?[^\n]*', content, re.IGNORECASE):
        return Grid(_text_rows(content[declared.end() :], declared[1]), declared[1])
    delimiter = _delimiter(content)
    return Grid(_text_rows(content, delimiter), delimiter)


def _delimiter(content: str) -> str:
    """The mark that splits most lines alike. A comma comes last, as it may be a decimal mark."""
    sample = re.sub(r'"[^"]*"', "x", content[:400_000])
    lines = [line.strip(" ") for line in sample.split("\n") if line.strip()][:_SNIFFED_LINES]
    support = {}
    for mark in _DELIMITERS:
        counts = Counter(count for line in lines if (count := line.strip("\t" if mark != "\t" else "").count(mark)))
        support[mark] = max(counts.values(), default=0)
    best = max(support.values())
    if best == 0 or (best == 1 and len(lines) > 2):
        return " "
    return next(mark for mark in _DELIMITERS if support[mark] > 0.6 * best)


def _text_rows(content: str, delimiter: str) -> Iterator[Row]:
    lines = (line.strip() + "\n" for line in io.StringIO(content)) if delimiter == " " else io.StringIO(content)
    reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            if any(stripped := [cell.strip() for cell in cells]):
                if any(cell.count("\n") > 1 and cell.count(delimiter) > 3 for cell in cells):
                    raise LineError(line, "a quotation mark is not closed, so the next rows would be swallowed")
                yield line, stripped
            line = reader.line_num + 1
    except csv.Error:
        raise LineError(line, "a cell is too long; a quotation mark may not be closed") from None


def workbook_sheets(data: bytes) -> list[tuple[str, list[Row]]]:
    """Each visible sheet that holds anything, with its name."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > limits.MAX_UNPACKED_BYTES:
                raise InputError(f"its unpacked size is past the limit of {limits.MAX_UNPACKED_BYTES >> 20} MB")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = [(sheet.title, _sheet_rows(sheet)) for sheet in book.worksheets if sheet.sheet_state == "visible"]
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever zipfile or the XML parser raises.
        raise InputError(f"this is not a readable xlsx workbook ({type(error).__name__})") from None
    if not any(rows for _, rows in sheets):
        raise InputError("the workbook is empty")
    return [(title, rows) for title, rows in sheets if rows]


def _sheet_rows(sheet: Any) -> list[Row]:
    sheet.reset_dimensions()  # Some programs store a wrong size, which would drop rows.
    rows, cells = [], 0
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if (cells := cells + len(values) + 1) > _MOST_CELLS:
            raise InputError(f"a sheet is past the limit of {_MOST_CELLS:,} cells")
        if any(texts := [_cell_text(value) for value in values]):
            rows.append((line, texts))
    return rows


def _cell_text(value: object) -> str:
    if isinstance(value, float) and value != round(value, 0):
        # A fourth decimal shows that the point is no thousands mark.
        return repr(value) + "0" * (re.search(r"\.\d{3}$", repr(value)) is not None)
    return "" if value is None else str(value).strip()
