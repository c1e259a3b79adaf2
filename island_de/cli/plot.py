"""island-de plot"""

import re
from pathlib import Path
from typing import Any

import click

from island_de.api.terms import KINDS, InputError
from island_de.cli.options import FILE, choice, one_run_options, replace_plot_option, result_files
from island_de.cli.terminal import say

_TO_AN_INCH = {"in": 1, "cm": 2.54, "mm": 25.4}


@click.command("plot")
@result_files
@click.option("--kind", type=choice(*KINDS), default="convergence", show_default=True)
@click.option("--output", type=FILE, metavar="FILE", help="Ends in .png, .svg or .pdf.  [default: KIND.png]")
@click.option(
    "--by",
    type=choice("generation", "time", "evaluations"),
    help="The horizontal axis.  [default: generation, where that is the same work in all files; or time]",
)
@click.option("--of", type=choice("fitness", "cost"), help="For convergence.  [default: the fitness, if all share one]")
@click.option("--gap", is_flag=True, help="Convergence in per cent above the best known.")
@click.option("--log", type=choice("x", "y", "xy"), help="The logarithmic axes.")
@click.option("--title", metavar="TEXT", help="Your own, or '' for none.")
@click.option("--size", metavar="WxH", help="In inches, as 6x4, or as 12x8cm.")
@click.option(
    "--target-gap", type=float, metavar="PERCENT", help="For time-to-target.  [default: the median final gap]"
)
@replace_plot_option
@one_run_options
def command(files: tuple[Path, ...], output: Path | None, size: str | None, **options: Any) -> None:
    """Draw one plot from result files."""
    from island_de.api.showing import plot

    output = output or Path(f"{options['kind']}.png")
    plot(files, output=output, size=None if size is None else _inches(size), **options)
    say(f"wrote {output}")


def _inches(size: str) -> tuple[float, float]:
    side = r"(\d+(?:\.\d*)?)"
    if not (found := re.fullmatch(rf"{side} ?[x×,] ?{side} ?(in|cm|mm)?", size.strip().lower())):
        raise InputError(f"--size must read like 6x4, in inches, or 12x8cm, not {size!r}")
    unit = _TO_AN_INCH[found[3] or "in"]
    return float(found[1]) / unit, float(found[2]) / unit
