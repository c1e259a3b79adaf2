"""island-de run"""

import shlex
from typing import Any

import click

from island_de.api.process import as_rank
from island_de.api.terms import OF_SEARCH, OF_STUDIES, StoppedError
from island_de.cli.configuration import arguments_of, axis_of, with_config
from island_de.cli.options import declared, json_option, problem_options
from island_de.cli.summary import print_summary
from island_de.cli.terminal import say


@click.command("run")
@click.argument("instances", metavar="[INSTANCE]...", nargs=-1)
@declared(*(option for name, option in OF_SEARCH.items() if name != "preset"))
@problem_options
@declared(*OF_STUDIES.values())
@click.option("--grid", multiple=True, metavar="OPTION=A,B,...", help="A study and a file for each value, in turn.")
@json_option
def command(**given: Any) -> int:
    """Solve instances and record the runs.

    An INSTANCE is a file, a folder, or a name such as A-n32-k5. Without one, this solves the bundled Addis
    Ababa case study, whose demand is synthetic.
    """
    with as_rank() as rank:
        from island_de.api.ending import conclude, start_words
        from island_de.api.sweeping import sweep

        try:
            orders = sweep(lambda: _asked(given), rank, say)
        except StoppedError as stop:
            # A batch script knows how its job goes on.
            if given["submission"] or not rank.is_first:
                raise
            say(str(stop))
            # Without a path, the study had not begun, and the command stays as it was.
            changes = {"output": stop.path, "resume": True, "overwrite": None} if stop.path else {}
            words = [*start_words(), "run", *arguments_of(given | changes, command)]
            raise StoppedError(f"to go on: {shlex.join(words)}") from None
        if not orders:
            return 0
        style = "json" if orders[0].as_json else "table"
        files = {order.output: order.solutions for order in orders}
        return conclude(files, lambda studies: print_summary(studies, style), say)


def _asked(given: dict[str, Any]) -> tuple[dict[str, Any], list[Any]]:
    options = with_config(given, command)
    return options, [axis_of(text, command) for text in options.pop("grid", ())]
