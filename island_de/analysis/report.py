"""One self-contained HTML page on one or more result files."""

import base64
import io
from dataclasses import replace
from typing import Any

import jinja2
from PIL import Image

from island_de.analysis.drawing import canvas, colour, rendered
from island_de.analysis.entries import Entry, entries_of
from island_de.analysis.plots import PlotOptions, draw
from island_de.analysis.route_map import route_map
from island_de.analysis.summary import remarks, statistics_table
from island_de.analysis.table_text import cell_text
from island_de.formats.plan_facts import cost_line, left_out, return_rules, route_facts
from island_de.formats.visit_times import visit_times
from island_de.problem.buses import buses_of, through_the_day
from island_de.problem.checker import check
from island_de.problem.errors import InputError
from island_de.results.records import Study

_PLOTS = (
    ("timeline", "generation", "The day of each of the best routes"),
    ("convergence", "generation", "Convergence of all runs"),
    ("time-to-target", "seconds", "Time to target"),
    ("islands", "seconds", "The islands of the best run"),
    ("diversity", "generation", "Diversity within islands"),
    ("loads", "generation", "Load along the best routes"),
)
_PROBLEM_FACTS = (
    "stops",
    "capacity",
    "load_rule",
    "demand",
    "service_level",
    "recourse",
    "max_vehicles",
    "max_length",
    "distances",
)
_DPI = 110


def report_html(studies: list[Study]) -> str:
    entries = entries_of(studies)
    by_name: dict[str, list[Entry]] = {}
    for entry in entries:
        by_name.setdefault(entry.results.name, []).append(entry)
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("island_de.analysis"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    templates.filters["cell"] = cell_text
    templates.globals["colour"] = colour
    return templates.get_template("report.html").render(
        studies=studies,
        table=statistics_table(entries),
        remarks=remarks(entries),
        measure=" or ".join(sorted({f"{entry.results.measure}s" for entry in entries}, reverse=True)).capitalize(),
        gaps=_image("gaps", [entry for entry in entries if entry.results.runs], PlotOptions()),
        sections=[_section(group) for group in by_name.values()],
    )


def _section(entries: list[Entry]) -> dict[str, Any]:
    """The configuration with the shortest routing comes first, so that the plots of one run show that one."""
    # Copies of the runs let each instance's traces go once its plots are drawn.
    entries = [replace(e, results=replace(e.results, runs=[replace(run) for run in e.results.runs])) for e in entries]
    entries.sort(
        key=lambda entry: getattr(best, entry.results.measure) if (best := entry.results.best_so_far) else float("inf")
    )
    results = entries[0].results
    facts = {
        name: results.problem[name]
        for name in (*_PROBLEM_FACTS, "speed", "dwell", "horizon", "max_duration")
        if name in results.problem
    }
    facts |= {name: value for name, value in results.settings.items() if name not in entries[0].study.settings}
    plots = [(caption, _image(kind, entries, PlotOptions(results.name, axis=axis))) for kind, axis, caption in _PLOTS]
    section = {"name": results.name, "facts": facts, "notes": results.problem["notes"], "plots": plots, "best": None}
    section |= {"finished": results.finished, "times": [], "measure": results.measure}
    if best := results.best_so_far:
        instance = results.instance
        verdict, route_cost = through_the_day(instance, check(instance, best.routes)), results.settings["vehicle_cost"]
        unserved = left_out(instance, verdict, route_cost)
        section |= {"left_out": unserved, "cost_line": cost_line(verdict, route_cost)}
        section["route_facts"] = [route_facts(instance, route) for route in verdict.routes]
        section["returns"] = [return_rules(instance, route) for route in verdict.routes]
        bus_of = {trip: bus for bus, trips in enumerate(buses_of(instance, verdict) or [], 1) for trip in trips}
        section |= {"best": best, "configuration": entries[0].configuration, "instance": instance}
        section |= {"verdict": verdict, "bus_of": bus_of, "map": route_map(instance, verdict, unserved)}
        if timing := instance.times:
            section["times"] = [visit_times(timing, r) for r in verdict.routes if r.schedule]
    return section


def _image(kind: str, entries: list[Entry], options: PlotOptions) -> str | None:
    """A PNG with a small palette, as a data address; None where there is nothing to show yet."""
    texts = [text for entry in entries for text in (entry.configuration, entry.results.name)]
    with canvas(texts, "constrained" if kind == "gaps" else None) as axes:
        try:
            draw(axes, kind, entries, options)
        except InputError:
            return None
        width, height = (int(pixels / axes.figure.dpi * _DPI) for pixels in axes.figure.bbox.size)
        picture = Image.frombuffer("RGBA", (width, height), rendered(axes, "rgba", _DPI), "raw", "RGBA", 0, 1)
    content = io.BytesIO()
    picture.convert("RGB").quantize(128, Image.Quantize.FASTOCTREE).save(content, "png")
    return "data:image/png;base64," + base64.b64encode(content.getvalue()).decode()
