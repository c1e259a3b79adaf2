"""island-de scaling"""

from pathlib import Path

import click

from island_de.cli.options import FILE, json_option, replace_plot_option, result_files, table_format_option
from island_de.cli.terminal import print_answer


@click.command("scaling")
@result_files
@table_format_option
@click.option(
    "--output",
    type=FILE,
    metavar="FILE",
    default="scaling.png",
    show_default=True,
    help="A .png, .svg or .pdf file.",
)
@replace_plot_option
@json_option
def command(files: tuple[Path, ...], style: str, output: Path, overwrite: bool, as_json: bool) -> None:
    """Speed-up, efficiency and gap against ranks, as a table and a plot."""
    from island_de.api.tables import scaling_table

    print_answer(scaling_table(files, "json" if as_json else style, output, overwrite=overwrite))
