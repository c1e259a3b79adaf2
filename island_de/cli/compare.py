"""island-de compare"""

from pathlib import Path

import click

from island_de.cli.options import json_option, result_files
from island_de.cli.terminal import print_answer


@click.command("compare")
@result_files
@click.option("--alpha", type=float, default=0.05, show_default=True, help="The level of significance.")
@json_option
def command(files: tuple[Path, ...], alpha: float, as_json: bool) -> None:
    """Test whether the distances in result files differ."""
    from island_de.api.tables import comparison_of

    print_answer(comparison_of(files, alpha, as_json=as_json))
