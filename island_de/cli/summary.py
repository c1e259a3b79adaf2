"""island-de summary"""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from island_de.api.terms import InputError, flag
from island_de.cli.options import choice, json_option, result_files, table_format_option
from island_de.cli.terminal import echo, print_answer

if TYPE_CHECKING:
    from island_de.api.tables import Study


@click.command("summary")
@result_files
@table_format_option
@click.option("--paper-table", is_flag=True, help="The shape of the paper's Table I: one row for each instance.")
@click.option("--statistic", type=choice("best", "mean"), default="best", show_default=True, help="For --paper-table.")
@click.option("--each-run", is_flag=True, help="One row for each run. As CSV, the analysis can read it again.")
@click.option("--anytime", is_flag=True, help="Primal integrals: how good the runs were along the way.")
@click.option("--progress", is_flag=True, help="Only a line on the work that each file has saved, if any.")
@json_option
def command(files: tuple[Path, ...], style: str, statistic: str, as_json: bool, **views: bool) -> None:
    """Statistics of result files, finished or not, and of CSV files of other solvers' runs."""
    from island_de.api.tables import anytime_of, runs_of, saved_work, studies_in

    style = "json" if as_json else style
    if len(chosen := [flag(name) for name, is_set in views.items() if is_set and name != "progress"]) > 1:
        raise InputError(f"{' and '.join(sorted(chosen))} are different tables; choose one")
    if views["progress"]:
        for path in files:
            echo(*filter(None, [saved_work(path)]))
    elif views["each_run"] or views["anytime"]:
        print_answer((runs_of if views["each_run"] else anytime_of)(studies_in(files), style))
    else:
        print_summary(studies_in(files), style, statistic if views["paper_table"] else None)


def print_summary(studies: "list[Study]", style: str, paper_statistic: str | None = None) -> None:
    from island_de.api.tables import summary_of

    print_answer(summary_of(studies, style, paper_statistic), may_turn=not paper_statistic)
