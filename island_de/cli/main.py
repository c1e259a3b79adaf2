"""The entry point: the commands, and how each kind of error ends."""

import contextlib
import os
import sys
import time
from typing import NoReturn

import click

from island_de import __version__
from island_de.cli import check, compare, doctor, download, export, plot, report, run, submit, summary
from island_de.cli.terminal import say
from island_de.islands.mpi.launcher import detect_launch, hold_threads_to_one
from island_de.islands.mpi.library import finish_mpi
from island_de.problem.errors import InputError, StoppedError, describe_failure

FAILED, BAD_INPUT, RESUMABLE = 1, 2, 75
_LINGER_SECONDS = 0.3


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="island-de")
def commands() -> None:
    """Vehicle routing by Differential Evolution on a ring of MPI islands.

    Start with `island-de run`, or `mpirun -n 4 island-de run FILE`.
    """


for module in (run, check, summary, report, plot, compare, export, submit, doctor, download):
    commands.add_command(module.command)


def main() -> NoReturn:
    hold_threads_to_one()
    rank = detect_launch().rank
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    # Under a launcher, only rank 0 speaks, and only `run` and `doctor` have work for the others.
    if rank != 0 and (sys.argv[1:2] not in (["run"], ["doctor"]) or {"-h", "--help"} & set(sys.argv)):
        sys.exit(0)
    status, message = _outcome(rank)
    if rank == 0 and message:
        say(message)
    with contextlib.suppress(OSError):
        sys.stdout.flush()
    # Launchers kill the other ranks when one exits with an error, and may report that instead; so rank 0 goes last.
    if finish_mpi() and status and rank == 0:
        time.sleep(_LINGER_SECONDS)
    sys.exit(status if rank == 0 else 0)


def _outcome(rank: int) -> tuple[int, str | None]:
    try:
        return int(commands.main(prog_name="island-de", standalone_mode=False) or 0), None
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())
        return BAD_INPUT, None
    except click.ClickException as error:
        return BAD_INPUT, f"error: {' '.join(error.format_message().split())}"
    except InputError as error:
        return BAD_INPUT, f"error: {error}"
    except StoppedError as error:
        return RESUMABLE, str(error)
    except click.Abort:
        return FAILED, "interrupted"
    except Exception as error:
        if os.environ.get("ISLAND_DE_TRACEBACK"):
            raise
        return FAILED, f"error: {describe_failure(error, rank)}"
