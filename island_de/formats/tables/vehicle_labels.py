"""What a table of vehicles says of each beyond its rules, such as its driver, for the top of its sheet."""

import itertools
import re
from collections.abc import Collection
from dataclasses import replace

from island_de.formats.tables.grid import as_shown
from island_de.formats.tables.headers import plain_words
from island_de.formats.tables.table import Column, Table
from island_de.formats.tables.vehicle_headers import vehicle_role
from island_de.problem.model.fleet import UNLIMITED, VehicleType
from island_de.problem.model.instance import Instance

_PLATE = re.compile(r".*\b(plate|registration|reg|kennzeichen|vin|number)\b.*")


def with_labels(instance: Instance, table: Table, used: Collection[Column], types: list[VehicleType]) -> Instance:
    """`types` has one for each row."""
    columns = [each for each in table.columns if each.sample and each not in used]
    counts = (instance.stops if each.count == UNLIMITED else each.count for each in types)
    return replace(
        instance,
        vehicle_columns={each.title: tuple(map(as_shown, each.cells)) for each in columns},
        vehicle_rows=tuple(itertools.accumulate(counts, initial=0)) if columns else (),
        vehicle_keys=_keys(columns) if all(each.count <= 1 for each in types) else (),
    )


def _keys(columns: list[Column]) -> tuple[str, ...]:
    """The cells of an id, a number plate or a driver, in this order of preference, if they tell all rows apart."""

    def rank(column: Column) -> int:
        role = vehicle_role(column.header)
        return (
            0 if role == "id" else 2 if role == "driver" else 1 if _PLATE.fullmatch(plain_words(column.header)) else 3
        )

    distinct = [each for each in columns if rank(each) < 3 and len(set(each.cells) - {""}) == len(each.cells)]
    return tuple(map(as_shown, min(distinct, key=rank).cells)) if distinct else ()
