"""TOML configuration: the long options of `run`, as keys."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from island_de.formats.file_options import PAIRS
from island_de.formats.source import LineError, reading
from island_de.formats.text import Text, numbered
from island_de.problem.errors import InputError
from island_de.problem.wording import quoted, suggestion

_TYPOGRAPHY = str.maketrans({"\u00a0": " ", "“": '"', "”": '"', "‘": "'", "’": "'"})


def read_config(path: Path, known: Mapping[str, str]) -> dict[str, tuple[int, Any]]:
    """The line and value of each option. `known` maps every spelling, in lower case with hyphens, to its option."""
    with reading(path):
        content = Text.of_file(path).content()
        lines = list(numbered(content.split("\n")))
        values: dict[str, tuple[int, Any]] = {}
        for key, value in _flattened(_parse(content)):
            spelling = key.strip().lower().replace("_", "-")
            line = next((n for n, text in lines if re.search(rf"{re.escape(key)}\W*[=\].]", text.split("#")[0])), 1)
            if spelling not in known:
                raise LineError(line, f"unknown key {quoted(key)}{suggestion(spelling, known)}")
            if known[spelling] in values:
                raise LineError(line, f"{quoted(key)} is given twice")
            values[known[spelling]] = line, value
        return values


def _parse(content: str) -> dict[str, Any]:
    try:
        return tomllib.loads(content)
    except (ValueError, RecursionError):
        pass
    # Word processors curl quotes, and people capitalise True and write decimal commas.
    mended = re.sub(r"(?i)(=[ \t]*)(true|false)\b", lambda match: match[0].lower(), content.translate(_TYPOGRAPHY))
    mended = re.sub(r"(?m)(=[ \t]*(?:0,\d+|\d+,\d{1,2}))[ \t]*$", lambda match: match[1].replace(",", "."), mended)
    try:
        return tomllib.loads(mended)
    except (ValueError, RecursionError) as error:
        if where := re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", str(error)):
            hint = "; text needs quotes" if where[1] == "Invalid value" else ""
            raise LineError(int(where[2]), f"not valid TOML: {where[1]}{hint}") from None
        raise InputError(f"not valid TOML: {str(error)[:100]}") from None


def _flattened(table: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """Tables only group keys for the reader, but that of an option with pairs holds its values."""
    for key, value in table.items():
        if isinstance(value, dict) and key.strip().lower().replace("-", "_") in PAIRS:
            yield key, [f"{role}={header}" for role, header in value.items()]
        else:
            yield from _flattened(value) if isinstance(value, dict) else [(key, value)]
