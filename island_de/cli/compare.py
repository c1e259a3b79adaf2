"""island-de compare"""

from pathlib import Path
from typing import Any

import click

from island_de.cli.options import FILE, choice, json_option, replace_plot_option, result_files, table_format_option
from island_de.cli.terminal import print_answer


@click.command("compare")
@result_files
@click.option("--alpha", type=float, default=0.05, show_default=True, help="The level of significance.")
@click.option("--control", metavar="NAME", help="Test only this configuration, file or solver against each other.")
@click.option(
    "--table",
    type=choice("instances", "ranks", "pairs"),
    default="instances",
    show_default=True,
    help="The tests on each instance; the mean ranks; or the post-hoc tests across instances.",
)
@click.option("--name-by-settings", is_flag=True, help="Even if each configuration is one file.")
@table_format_option
@click.option("--plot", type=FILE, metavar="FILE", help="Draw the critical-difference plot: .png, .svg or .pdf.")
@replace_plot_option
@json_option
def command(files: tuple[Path, ...], style: str, as_json: bool, **options: Any) -> None:
    """Test whether the costs in result files, or in CSV files of other solvers' runs, differ."""
    from island_de.api.tables import comparison_of

    print_answer(comparison_of(files, style="json" if as_json else style, **options))
