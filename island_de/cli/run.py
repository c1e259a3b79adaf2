"""island-de run"""

from typing import TYPE_CHECKING, Any

import click

from island_de.cli.options import FILE, choice, json_option, problem_options
from island_de.cli.terminal import say
from island_de.islands.mpi.failure import closing_together
from island_de.islands.mpi.launcher import detect_launch
from island_de.islands.mpi.library import start_mpi
from island_de.islands.study.signals import Signals
from island_de.problem.errors import StoppedError

if TYPE_CHECKING:
    from island_de.islands.study.request import Request


@click.command("run")
@click.argument("instances", metavar="[INSTANCE]...", nargs=-1)
@click.option("--algorithm", type=choice("memetic", "classic", "savings"), help="[default: memetic]")
@click.option(
    "--fitness", type=choice("distance", "fit1", "fit2"), help="fit1 and fit2 are the paper's.  [default: distance]"
)
@click.option("--vehicle-cost", type=float, metavar="COST", help="Added to the distance for each route.")
@click.option("--runs", type=int, metavar="N", help="Independent runs on each instance.  [default: 30]")
@click.option("--seed", type=int, metavar="N", help="[default: 1]")
@click.option("--generations", type=int, metavar="N", help="For each island.  [default: 100; classic: 25,000]")
@click.option("--time-limit", type=float, metavar="SECONDS", help="For each run, start-up excluded.")
@click.option("--stall-generations", type=int, metavar="N", help="End a run after so many without improvement.")
@click.option("--islands", type=int, metavar="N", help="For each run.  [default: the number of ranks]")
@click.option("--migration-interval", type=int, metavar="N", help="In generations.  [default: 2; classic: 250]")
@click.option("--migrants", type=int, metavar="N", help="Sent each time.  [default: 1; classic: 2]")
@click.option(
    "--topology",
    type=choice("ring", "exponential"),
    help="Where migrants go: to the next island, or 1, 2, 4, ... islands on in turn.  [default: ring]",
)
@click.option(
    "--population", type=int, metavar="N", help="On each island.  [default: from the budget and the instance]"
)
@click.option("-F", "--scale", type=float, metavar="F", help="[default: adapts; classic: 0.05]")
@click.option("-C", "--crossover", type=float, metavar="C", help="[default: adapts; classic: 1e-6]")
@click.option("--penalty", type=float, metavar="COST", help="Classic: the distance added for each unit of overload.")
@click.option("--initialisation", type=choice("random", "spread"), help="Classic.  [default: random]")
@click.option("--differential/--no-differential", default=None, help="Memetic: switch the DE step off, for ablations.")
@click.option(
    "--initial", type=FILE, metavar="FILE.sol", help="A routing to start from; stops that it lacks are added."
)
@problem_options
@click.option("--output", type=FILE, metavar="FILE.h5", help="[default: results.h5, or results-2.h5 and so on]")
@click.option(
    "--solution", type=FILE, metavar="FILE", help="Also write the best routing: .sol, .csv, .xlsx, .html or .geojson."
)
@click.option("--resume", is_flag=True, default=None, help="Continue the study in --output, or start it.")
@click.option("--overwrite", is_flag=True, default=None, help="Replace existing files.")
@click.option("--checkpoint-interval", type=float, metavar="SECONDS", help="[default: 120]")
@click.option(
    "--submission", metavar="LABEL", help="For batch scripts: a file begun under this label is resumed, not replaced."
)
@json_option
def command(**given: Any) -> int:
    """Solve instances and record the runs.

    An INSTANCE is a file, a folder, or a name such as A-n32-k5. Without one, this solves the bundled Addis
    Ababa case study, whose demand is synthetic.
    """
    with Signals() as signals:
        comm = start_mpi(detect_launch())
        from island_de.api.progress import progress_display
        from island_de.cli.ending import conclude, resuming_command, salvage
        from island_de.cli.run_request import Order, make_order
        from island_de.islands.mpi.world import World
        from island_de.islands.study.running import run_study

        orders: list[Order] = []

        def request() -> "Request":
            orders.append(make_order(given, command, world.size))
            return orders[0].request

        try:
            with closing_together(World(comm)) as world, progress_display(world.rank) as listener:
                run_study(world, request, listener, signals)
        except StoppedError as stop:
            if world.rank != 0:
                raise
            if stop.path:
                salvage(orders[0])
            if given["submission"]:
                raise  # The batch script knows how its job goes on.
            say(str(stop))
            raise StoppedError(f"to go on: {resuming_command(given, command, stop.path)}") from None
        return conclude(orders[0]) if orders else 0
