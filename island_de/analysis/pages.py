"""Fills the templates of the HTML pages. Every value is escaped."""

import html
import math
from typing import Any

import jinja2

from island_de.analysis.colours import colour
from island_de.analysis.summary import Cell
from island_de.analysis.table_text import cell_text
from island_de.formats.output.json_text import json_text
from island_de.formats.output.sheets import Column

# In ems, for a wide font; and in letters.
_LETTER, _PADDING, _WRAPPED = 0.7, 0.8, 20


def filled(template: str, **values: Any) -> str:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("island_de.analysis"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    templates.filters.update(cell=cell_text, cell_class=_cell_class, escaped_cells=_escaped_cells, ems=_ems)
    templates.globals["colour"] = colour
    templates.policies["json.dumps_function"] = json_text
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return templates.get_template(template).render(values)


def _ems(header: list[str], rows: list[list[Cell]]) -> int:
    """The width that a table needs, in its own font. A title may break between words, and a long text anywhere."""
    titles = [max(map(len, title.split()), default=0) for title in header]
    cells = [max((len(cell_text(row[at])) for row in rows), default=0) for at in range(len(header))]
    return math.ceil(
        sum(_PADDING + _LETTER * max(title, min(cell, _WRAPPED)) for title, cell in zip(titles, cells, strict=True))
    )


def _cell_class(column: Column) -> str:
    return "" if column.kind != "text" else ' class="text stop"' if column.title == "Stop" else ' class="text"'


def _escaped_cells(texts: list[str], classes: list[str]) -> str:
    """As many as there are classes. A loop in the template would take seconds on a large plan."""
    return "".join(f"<td{own}>{html.escape(text)}</td>" for text, own in zip(texts, classes, strict=False))
