"""island-de plot"""

from pathlib import Path

import click

from island_de.cli.options import FILE, choice, load_studies, one_run_options, require_safe_output, result_files
from island_de.cli.terminal import say
from island_de.problem.errors import InputError
from island_de.problem.values import require_number

KINDS = ("convergence", "routes", "islands", "diversity", "gaps", "time-to-target", "loads", "timeline")


@click.command("plot")
@result_files
@click.option("--kind", type=choice(*KINDS), default="convergence", show_default=True)
@click.option("--output", type=FILE, metavar="FILE", help="Ends in .png, .svg or .pdf.  [default: KIND.png]")
@click.option(
    "--by", type=choice("generation", "time"), help="The horizontal axis.  [default: generation; islands: time]"
)
@click.option(
    "--target-gap", type=float, metavar="PERCENT", help="For time-to-target.  [default: the median final gap]"
)
@one_run_options
def command(
    files: tuple[Path, ...],
    kind: str,
    output: Path | None,
    by: str | None,
    target_gap: float | None,
    instance: str | None,
    run: int | None,
) -> None:
    """Draw one plot from result files."""
    from island_de.analysis.entries import entries_of
    from island_de.analysis.plots import PlotOptions, plot_file
    from island_de.formats.writing import write_file

    output = output or Path(f"{kind}.png")
    if (file_type := output.suffix.lower()[1:]) not in ("png", "svg", "pdf"):
        raise InputError(f"--output must end in .png, .svg or .pdf, not {output.name!r}")
    require_number("target_gap", target_gap, zero=True)
    require_safe_output(output)
    axis = "seconds" if by == "time" or (by is None and kind == "islands") else "generation"
    options = PlotOptions(instance, run, axis, target_gap)
    write_file(output, plot_file(kind, entries_of(load_studies(files)), options, file_type))
    say(f"wrote {output}")
