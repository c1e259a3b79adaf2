"""island-de check"""

from pathlib import Path
from typing import Any

import click

from island_de.cli import run
from island_de.cli.configuration import with_config
from island_de.cli.options import FILE, json_option, problem_options
from island_de.cli.terminal import print_answer, say


@click.command("check")
@click.argument("instance_name", metavar="INSTANCE")
@click.argument("solution_file", metavar="SOLUTION", type=FILE)
@problem_options
@click.option("--simulate", type=click.IntRange(1, 10**9), metavar="N", help="Also drive each route on N random days.")
@click.option("--seed", type=click.IntRange(0), metavar="N", help="For --simulate.  [default: 1]")
@json_option
def command(instance_name: str, solution_file: Path, **given: Any) -> int:
    """Measure a solution and name every rule that it breaks."""
    from island_de.api.checking import findings

    answers, is_feasible = findings(instance_name, solution_file, with_config(given, run.command), say)
    for answer in answers:
        print_answer(answer)
    return 0 if is_feasible else 1
