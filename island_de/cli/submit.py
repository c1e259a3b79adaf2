"""island-de submit"""

import sys
from pathlib import Path
from typing import Any

import click

from island_de.cli.terminal import say
from island_de.problem.wording import printable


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
    from island_de.cli.job_tasks import plan_job
    from island_de.formats.writing import write_file
    from island_de.islands.slurm.batch_script import LOG_PATTERNS, Allocation, batch_script
    from island_de.islands.slurm.commands import largest_array, mpi_plugin, require_slurm, submit_script

    allocation = Allocation(**resources)
    job = plan_job(run_options, array, grid, allocation.ntasks or allocation.nodes or 1)
    arrays = job.arrays(largest_array() if len(job.tasks) > 1 else None)
    # The set-up lines may load another MPI library than the one at hand, or the only one.
    plugin = mpi or (None if setup or (at_hand := mpi_plugin()) == "none" else at_hand)
    script = batch_script(job, arrays, allocation, setup, [sys.executable, "-P", "-m", "island_de"], plugin)
    if dry_run:
        click.echo(script, nl=False)
        return
    require_slurm()
    write_file(job.script, script)
    for part in arrays:
        job_id = submit_script(job.script, part if part[0] else None)
        log = LOG_PATTERNS[len(job.tasks) > 1].replace("%j", job_id).replace("%A", job_id).replace("%a", "*")
        lines = [f"submitted job {job_id}", f"script: {job.script.absolute()}", f"log: {Path(log).absolute()}"]
        for line in [*lines, *(f"result: {job.outputs[task].absolute()}" for task in part)]:
            click.echo(printable(line))
    if any(option.startswith(("--output", "-o")) for option in allocation.extra):
        say("note: your own sbatch --output option puts the log elsewhere")
