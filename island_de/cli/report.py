"""island-de report"""

from pathlib import Path

import click

from island_de.cli.options import FILE, result_files, tiles_option
from island_de.cli.terminal import say


@click.command("report")
@result_files
@click.option("--output", type=FILE, metavar="FILE.html", default="report.html", show_default=True)
@click.option("--overwrite", is_flag=True, help="Replace an existing file. An earlier report is, in any case.")
@tiles_option
def command(files: tuple[Path, ...], output: Path, overwrite: bool, tiles: str | None) -> None:
    """One HTML page with the best routes, statistics and plots; it opens offline."""
    from island_de.api.showing import report

    report(files, output, tiles=tiles, overwrite=overwrite)
    say(f"wrote {output}")
