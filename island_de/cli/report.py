"""island-de report"""

from pathlib import Path

import click

from island_de.cli.options import FILE, load_studies, require_safe_output, result_files
from island_de.cli.terminal import say


@click.command("report")
@result_files
@click.option("--output", type=FILE, metavar="FILE.html", default="report.html", show_default=True)
def command(files: tuple[Path, ...], output: Path) -> None:
    """One HTML page with statistics, plots and maps; it opens offline."""
    from island_de.analysis.report import report_html
    from island_de.formats.writing import write_file

    require_safe_output(output)
    write_file(output, report_html(load_studies(files)))
    say(f"wrote {output}")
