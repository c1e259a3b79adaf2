"""island-de compare"""

from dataclasses import asdict
from pathlib import Path

import click

from island_de.cli.options import json_option, load_studies, result_files
from island_de.cli.terminal import print_json, print_table, say
from island_de.problem.errors import InputError
from island_de.problem.values import require_number
from island_de.problem.wording import printable


@click.command("compare")
@result_files
@click.option("--alpha", type=float, default=0.05, show_default=True, help="The level of significance.")
@json_option
def command(files: tuple[Path, ...], alpha: float, as_json: bool) -> None:
    """Test whether the distances in result files differ."""
    from island_de.analysis.comparison import compare
    from island_de.analysis.summary import Cell, Table

    require_number("alpha", alpha, zero=False, most=0.5)
    if len(files) < 2:
        raise InputError("compare needs at least two result files")
    comparison = compare(load_studies(files), alpha)
    for warning in comparison.warnings:
        say(f"warning: {warning}")
    if as_json:
        print_json(asdict(comparison))
        return
    rows: list[list[Cell]] = [list(asdict(test).values()) for test in comparison.instances]
    header = [
        "instance",
        "first",
        "second",
        "first's median",
        "second's",
        "rank-sum p",
        "Holm p",
        "effect A",
        "verdict",
    ]
    print_table(Table(header, rows))
    click.echo("Effect A is the chance that a run of the first is shorter than a run of the second.")
    if overall := comparison.overall:
        click.echo(printable(f"{overall.test} test, p = {overall.p_value:.2g}: {overall.verdict}."))
