"""island-de submit"""

from functools import partial
from pathlib import Path
from typing import Any

import click

from island_de.cli import run
from island_de.cli.configuration import arguments_of, axis_of, with_config
from island_de.cli.terminal import echo, say


@click.command("submit", options_metavar="[OPTIONS] --")
@click.option("--nodes", type=click.IntRange(1), metavar="N")
@click.option("--ntasks", type=click.IntRange(1), metavar="N", help="The number of ranks.")
@click.option("--time", metavar="TIME", help="Of one allocation; a longer study queues again by itself.")
@click.option("--partition", metavar="NAME")
@click.option("--account", metavar="NAME")
@click.option("--sbatch", "extra", multiple=True, metavar="OPTION", help="Another sbatch option: --sbatch=--mem=4G.")
@click.option("--setup", multiple=True, metavar="LINE", help="A line of shell to run first, such as a module load.")
@click.option("--mpi", metavar="PLUGIN", help="For srun --mpi.  [default: what the MPI library needs]")
@click.option("--array", is_flag=True, help="A job array with one task, and one file, for each instance.")
@click.option("--grid", multiple=True, metavar="OPTION=A,B,...", help="A job array over values: --grid F=0.1,0.5.")
@click.option("--dry-run", is_flag=True, help="Only print the script.")
@click.argument("run_options", nargs=-1, type=click.UNPROCESSED)
def command(
    run_options: tuple[str, ...],
    setup: tuple[str, ...],
    mpi: str | None,
    array: bool,
    grid: tuple[str, ...],
    dry_run: bool,
    **resources: Any,
) -> None:
    """Validate a study and submit it to SLURM.

    RUN_OPTIONS are the instances and options of `island-de run`.
    """
    from island_de.api.submitting import Allocation, plan_job, script_for, submit

    arguments = run_options[1:] if run_options[:1] == ("run",) and not Path("run").exists() else run_options
    # A --config file is read now, so that changing it later cannot upset a queued job.
    options = with_config(run.command.make_context("island-de run", list(arguments)).params, run.command)
    allocation, spelt = Allocation(**resources), partial(arguments_of, command=run.command)
    axes = [axis_of(text, run.command) for text in (*grid, *options.pop("grid", ()))]
    job = plan_job(options, array, axes, allocation.ntasks or allocation.nodes or 1, spelt, say)
    script, arrays = script_for(job, allocation, setup, mpi)
    if dry_run:
        click.echo(script, nl=False)
        return
    for line in submit(job, script, arrays):
        echo(line)
    if any(option.startswith(("--output", "-o")) for option in allocation.extra):
        say("note: your own sbatch --output option puts the log elsewhere")
