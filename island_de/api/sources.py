"""Whatever the analysis is given, as studies."""

import os
from pathlib import Path

from island_de.analysis.reported import reported_studies
from island_de.formats.run_table import read_runs
from island_de.problem.errors import InputError
from island_de.results.reader import load
from island_de.results.records import InstanceResults, Study

_TABLES = (".csv", ".tsv", ".txt", ".csv.gz")


def studies_in(source: object, *, with_tables: bool = True) -> list[Study]:
    """Tables of other solvers' runs come last, as they take each instance's rules from ours."""
    given = _flattened(source)
    tables = [each for each in given if with_tables and _is_table(each)]
    own = [each if isinstance(each, Study) else load(each) for each in given if each not in tables]
    return own + [
        study for path in tables if isinstance(path, Path) for study in reported_studies(path, read_runs(path), own)
    ]


def _is_table(given: Study | Path) -> bool:
    """A result file may have any name."""
    if not (isinstance(given, Path) and given.name.lower().endswith(_TABLES)):
        return False
    try:
        if not given.is_file():
            return True  # A pipe can be opened only once.
        with given.open("rb") as file:
            return file.read(4) != b"\x89HDF"
    except OSError:
        return True


def _flattened(source: object) -> list[Study | Path]:
    if isinstance(source, list | tuple) and source:
        return [each for part in source for each in _flattened(part)]
    if isinstance(source, InstanceResults):
        return [Study(None, source.settings, [], [source])]
    if isinstance(source, Study | str | os.PathLike):
        return [source if isinstance(source, Study) else Path(source)]
    hint = "; for one routing, give check(instance, routes)"
    raise InputError(
        f"source must be what solve or load returned, or a result file's path, not {type(source).__name__}{hint}"
    )
