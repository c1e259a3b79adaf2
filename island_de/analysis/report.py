"""One self-contained HTML page on one or more result files. It shows the answer first, and only what applies."""

import base64
import io
from dataclasses import replace
from typing import Any

from PIL import Image

from island_de.analysis.anytime import integral_table
from island_de.analysis.drawing import new_axes, rendered, styled
from island_de.analysis.entries import Entry, by_instance, entries_of, itinerary_of, with_a_run
from island_de.analysis.pages import filled
from island_de.analysis.plots import PlotOptions, Subject, draw, subject_of, users_texts
from island_de.analysis.reported import is_reported
from island_de.analysis.route_map import route_map
from island_de.analysis.search_plots import FEWEST_BOXED_RUNS
from island_de.analysis.summary import remarks, telling_statistics
from island_de.analysis.usage import ACTIVITIES, rank_table, time_shares
from island_de.formats.output.sheets import Sheets
from island_de.problem.errors import InputError
from island_de.problem.model.description import in_one_line
from island_de.results.records import Study

_DPI = 110
# Where a setting has this value, it says nothing.
_SILENT = {"fitness": "distance", "vehicle_cost": 0, "differential": True}
_OF_MIGRATION = ("migration_interval", "migrants", "topology", "emigration", "replacement")


def report_html(studies: list[Study], tiles: str | None = None) -> str:
    entries = entries_of(studies)
    groups, configurations = by_instance(entries), len({entry.configuration for entry in entries})
    has_spread = any(len(entry.results.runs) >= FEWEST_BOXED_RUNS for entry in entries)
    return filled(
        "report.html",
        studies=[(study, _telling(study.settings)) for study in studies if "algorithm" in study.settings],
        instances=len(groups),
        table=telling_statistics(entries),
        remarks=remarks(entries),
        measure=" or ".join(sorted({f"{entry.results.measure_name}s" for entry in entries}, reverse=True)).capitalize(),
        gaps=_image([entry for entry in entries if entry.results.runs], PlotOptions("gaps")) if has_spread else None,
        ecdf=_image(entries, PlotOptions("ecdf")) if configurations > 1 else None,
        ranks=_image(entries, PlotOptions("critical-difference")) if configurations > 2 and len(groups) > 1 else None,
        integrals=integral_table(entries) if configurations > 1 else None,
        sections=[_section(group, tiles) for group in groups.values() if not is_reported(group[0].results)],
    )


def _telling(settings: dict[str, Any]) -> dict[str, Any]:
    algorithm = settings["algorithm"]
    idle = ["initial", *["initialisation"] * (algorithm != "classic"), *["generations"] * (algorithm == "savings")]
    idle += _OF_MIGRATION if settings["islands"] == 1 or algorithm == "savings" else ()
    start = {"start": "a given routing"} if settings.get("initial") else {}
    return {name: value for name, value in settings.items() if name not in idle and _SILENT.get(name) != value} | start


def _section(entries: list[Entry], tiles: str | None) -> dict[str, Any]:
    """The configuration with the best routing comes first, so that the plots of one run show that one."""
    # Copies of the runs let each instance's traces go once its plots are drawn.
    entries = [replace(e, results=replace(e.results, runs=[replace(run) for run in e.results.runs])) for e in entries]
    entries.sort(key=lambda entry: (is_reported(entry.results), entry.results.rank(entry.results.best_so_far)))
    results, best = entries[0].results, entries[0].results.best_so_far
    itinerary = itinerary_of(results) if best else None
    images = {"The day of each vehicle": "timeline", "Load along the routes": "loads"} if itinerary else {}
    plots = {caption: _image(itinerary or [], PlotOptions(kind)) for caption, kind in images.items()}
    plots |= {
        caption: _image(entries, PlotOptions(kind, results.name)) for caption, kind in _search_plots(entries).items()
    }
    return {
        "name": results.name,
        "problem": in_one_line(results.instance),
        "own_settings": {
            name: value for name, value in results.settings.items() if name not in entries[0].study.settings
        },
        "notes": results.problem["notes"],
        "plots": {caption: image for caption, image in plots.items() if image},
        "work": [work for entry in entries if (work := _work(with_a_run(entry)))],
        "best": best,
        "measure": results.measure,
        "measure_name": results.measure_name,
        "configuration": entries[0].configuration,
        "itinerary": itinerary,
        "sheets": itinerary and Sheets(itinerary),
        "map": itinerary and route_map(itinerary, tiles),
    }


def _work(entry: Entry) -> dict[str, Any] | None:
    if not (runs := [run for run in entry.results.runs if run.ranks]):
        return None
    shares = zip(ACTIVITIES, time_shares(runs), strict=True)
    facts = runs[-1].derived | {activity: f"{share or 0:.0f} %" for activity, share in shares}
    return {"configuration": entry.configuration, "facts": facts, "ranks": rank_table(runs)}


def _search_plots(entries: list[Entry]) -> dict[str, str]:
    searched = any(
        entry.results.settings.get("algorithm") != "savings" and entry.results.settings.get("generations") != 0
        for entry in entries
    )
    plots = {
        "Convergence": ("convergence", searched),
        "Time to target": ("time-to-target", searched and any(len(entry.results.runs) > 1 for entry in entries)),
        "The islands of the best run": ("islands", searched and entries[0].results.settings["islands"] > 1),
        "Diversity within islands": ("diversity", searched),
    }
    return {caption: kind for caption, (kind, applies) in plots.items() if applies}


def _image(source: Subject, options: PlotOptions) -> str | None:
    """A PNG with a small palette, as a data address; None where there is nothing to show."""
    with styled(users_texts(source)):
        axes = new_axes(quick=options.kind in ("convergence", "time-to-target", "islands", "diversity"))
        try:
            draw(axes, subject_of(source, options), options)
        except InputError:
            return None
        width, height = (int(pixels / axes.figure.dpi * _DPI) for pixels in axes.figure.bbox.size)
        picture = Image.frombuffer("RGBA", (width, height), rendered(axes, "rgba", _DPI), "raw", "RGBA", 0, 1)
    content = io.BytesIO()
    picture.convert("RGB").quantize(128, Image.Quantize.FASTOCTREE).save(content, "png")
    return "data:image/png;base64," + base64.b64encode(content.getvalue()).decode()
