"""The options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from island_de.api.terms import OF_PROBLEMS, OF_SEARCH, Option, flag

Command = TypeVar("Command", bound=Callable[..., Any])

FILE = click.Path(path_type=Path, readable=False)


def choice(*values: str) -> click.Choice:
    return click.Choice(values, case_sensitive=False)


def stacked(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def apply(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


def declared(*options: Option) -> Callable[[Command], Command]:
    """Each is None unless it is typed, so that a preset or a configuration file can fill it in."""
    return stacked(*map(_click_option, options))


def _click_option(option: Option) -> Callable[[Any], Any]:
    name = flag(option.name)
    flags = filter(None, (option.short, f"{name}/--no-{name[2:]}" if option.has_negative else name))
    kinds: dict[Any, dict[str, Any]] = {
        bool: {"is_flag": True, "default": None},
        tuple: {"multiple": True},
        Path: {"type": FILE},
    }
    kind = kinds.get(option.kind) or {"type": choice(*option.choices) if option.choices else option.kind}
    return click.option(*flags, metavar=option.metavar, help=option.help, **kind)


json_option = click.option(
    "--json", "as_json", is_flag=True, default=None, help="Print one JSON object and nothing else."
)
table_format_option = click.option(
    "--format", "style", type=choice("table", "csv", "markdown", "latex", "json"), default="table", show_default=True
)
replace_plot_option = click.option(
    "--overwrite", is_flag=True, help="Replace an existing file. An earlier plot is, in any case."
)
tiles_option = click.option(
    "--tiles", metavar="osm|URL", help="A street map behind the routes, which the page then loads from this server."
)
result_files = click.argument("files", metavar="FILE.h5...", nargs=-1, required=True, type=FILE)
one_run_options = stacked(
    click.option("--instance", metavar="NAME", help="Which instance, if there are several."),
    click.option("--run", type=int, metavar="N", help="Which run, counted from 0.  [default: the best]"),
)
problem_options = stacked(
    declared(OF_SEARCH["preset"], *OF_PROBLEMS.values()),
    click.option(
        "--config", type=FILE, metavar="FILE.toml", help="Options from a file; the command line overrides them."
    ),
)
