"""island-de export"""

from pathlib import Path

import click

from island_de.cli.options import FILE, choice, load_studies, one_run_options, require_safe_output
from island_de.cli.terminal import say
from island_de.problem.errors import InputError

_BY_SUFFIX = {".csv": "csv", ".geojson": "geojson", ".json": "geojson", ".sol": "sol"}


@click.command("export")
@click.argument("file", metavar="FILE.h5", type=FILE)
@click.option("--output", type=FILE, metavar="FILE", help="Ends in .csv, .geojson or .sol.  [default: standard output]")
@click.option(
    "--format", "style", type=choice("csv", "geojson", "sol"), help="[default: by the ending of --output, or csv]"
)
@click.option("--overwrite", is_flag=True, help="Replace an existing file.")
@one_run_options
def command(
    file: Path, output: Path | None, style: str | None, overwrite: bool, instance: str | None, run: int | None
) -> None:
    """Write a routing as a route sheet, GeoJSON or .sol."""
    from island_de.analysis.entries import chosen_run, entries_of, is_final, of_instance
    from island_de.formats.route_sheet import geojson, route_sheet
    from island_de.formats.solution import published_text
    from island_de.formats.writing import require_writable, write_file
    from island_de.problem.checker import check

    if output is not None:
        # A planner's own table or a published solution may well have this name.
        require_writable(output, overwrite=overwrite)
        require_safe_output(output)
        if (style := style or _BY_SUFFIX.get(output.suffix.lower())) is None:
            raise InputError(f"--output must end in .csv, .geojson or .sol, not {output.name!r}; or give --format")
    results = of_instance(entries_of(load_studies((file,))), instance)[0].results
    chosen = chosen_run(results, run, feasible=True)
    verdict, finished = check(results.instance, chosen.routes), is_final(results, chosen, run)
    if style == "sol":
        text = published_text(results.instance, chosen.routes, finished=finished)
    else:
        write = geojson if style == "geojson" else route_sheet
        text = write(results.instance, verdict, finished=finished, route_cost=results.settings["vehicle_cost"])
    if not finished:
        say(f"{results.name}: unfinished; this is the best routing so far")
    for warning in verdict.warnings:
        say(f"{results.name}: warning: {warning}")
    if output is None:
        click.echo(text.removeprefix("\ufeff"), nl=False)
    else:
        write_file(output, text)
        say(f"wrote {output}")
