"""island-de doctor"""

import click

from island_de.api.process import as_rank, mpi_plugin
from island_de.cli.options import json_option
from island_de.cli.terminal import print_json


@click.command("doctor")
@click.option("--mpi-plugin", "only_plugin", is_flag=True, help="Only print what `srun --mpi` needs for this library.")
@json_option
def command(only_plugin: bool, as_json: bool) -> None:
    """Check MPI and the launcher, and compile all kernels for this processor.

    Start it as you would start a run: `mpirun -n 4 island-de doctor`.
    """
    if only_plugin:
        click.echo(mpi_plugin())
        return
    with as_rank() as rank:
        from island_de.api.doctoring import examine

        findings = examine(rank)
    if rank.is_first and as_json:
        print_json(findings)
    elif rank.is_first:
        findings["ranks_per_host"] = ", ".join(f"{host}: {count}" for host, count in findings["ranks_per_host"].items())
        findings["portable_kernels"] = "yes" if findings["portable_kernels"] else "none that fit"
        for name, value in findings.items():
            click.echo(f"{name.replace('_', ' ').replace('mpi', 'MPI'):25}{'-' if value is None else value}")
