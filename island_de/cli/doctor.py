"""island-de doctor"""

import time
from collections import Counter

import click

from island_de import __version__
from island_de.cli.options import json_option
from island_de.cli.terminal import print_json
from island_de.islands.mpi.failure import closing_together
from island_de.islands.mpi.launcher import detect_launch
from island_de.islands.mpi.library import library_name, start_mpi
from island_de.islands.slurm.commands import mpi_plugin
from island_de.islands.study.signals import Signals
from island_de.problem.errors import InputError, StoppedError


@click.command("doctor")
@click.option("--mpi-plugin", "only_plugin", is_flag=True, help="Only print what `srun --mpi` needs for this library.")
@json_option
def command(only_plugin: bool, as_json: bool) -> None:
    """Check MPI and the launcher, and compile all kernels for this processor.

    Start it as you would start a run: `mpirun -n 4 island-de doctor`.
    """
    launch = detect_launch()
    if only_plugin:
        click.echo(mpi_plugin())
        return
    comm = start_mpi(launch)
    from island_de.api.progress import LogDisplay
    from island_de.evolution.kernels import EVERYTHING, has_portable_kernels
    from island_de.islands.mpi.round_trip import ring_round_trip
    from island_de.islands.mpi.world import World
    from island_de.islands.study.listener import Listener
    from island_de.islands.study.warming import warm
    from island_de.search.compiling.cache import cache_folder
    from island_de.search.compiling.kernels import OBSTACLE

    try:
        library = library_name()
    except InputError as error:
        library = f"none, so only one process can run; {error}"
    with Signals() as signals, closing_together(World(comm)) as world:
        hosts, seconds, started = Counter(world.hosts()), ring_round_trip(world), time.monotonic()
        listener = LogDisplay() if world.rank == 0 else Listener()
        if not warm(world, EVERYTHING, listener, signals, natively=True):
            raise StoppedError("stopped by a signal; the kernels that were compiled are kept")
    findings = {
        "version": __version__,
        "mpi_library": library,
        "launcher": launch.launcher or "none",
        "ranks": world.size,
        "ranks_per_host": dict(hosts),
        "ring_round_trip_ms": round(1000 * seconds, 3) if world.size > 1 else None,
        "kernels": f"plain, and compiled at every start: {OBSTACLE}" if OBSTACLE else ", ".join(EVERYTHING.variants),
        "portable_kernels": has_portable_kernels(),
        "cache": str(cache_folder() or "none is writable, so every start compiles; set ISLAND_DE_CACHE"),
        "cache_warmed_in_seconds": round(time.monotonic() - started, 1),
    }
    if world.rank == 0 and as_json:
        print_json(findings)
    elif world.rank == 0:
        findings["ranks_per_host"] = ", ".join(f"{host}: {count}" for host, count in hosts.items())
        findings["portable_kernels"] = "yes" if findings["portable_kernels"] else "none that fit"
        for name, value in findings.items():
            click.echo(f"{name.replace('_', ' ').replace('mpi', 'MPI'):25}{'-' if value is None else value}")
