"""island-de summary"""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from island_de.cli.options import choice, json_option, result_files, table_format_option
from island_de.cli.terminal import echo, print_answer

if TYPE_CHECKING:
    from island_de.api.tables import Study


@click.command("summary")
@result_files
@table_format_option
@click.option("--paper-table", is_flag=True, help="The shape of the paper's Table I: one row for each instance.")
@click.option("--statistic", type=choice("best", "mean"), default="best", show_default=True, help="For --paper-table.")
@click.option("--progress", is_flag=True, help="Only a line on the work that each file has saved, if any.")
@json_option
def command(
    files: tuple[Path, ...], style: str, paper_table: bool, statistic: str, progress: bool, as_json: bool
) -> None:
    """Statistics of result files, finished or not."""
    from island_de.api.tables import load, saved_work

    if progress:
        for path in files:
            echo(*filter(None, [saved_work(path)]))
    else:
        print_summary(list(map(load, files)), "json" if as_json else style, statistic if paper_table else None)


def print_summary(studies: "list[Study]", style: str, paper_statistic: str | None = None) -> None:
    from island_de.api.tables import summary_of

    print_answer(summary_of(studies, style, paper_statistic), may_turn=not paper_statistic)
