"""The options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

if TYPE_CHECKING:
    from island_de.results.records import Study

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


json_option = click.option(
    "--json", "as_json", is_flag=True, default=None, help="Print one JSON object and nothing else."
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
    click.option(
        "--preset", type=choice("paper-cvrp", "paper-svrpspd"), help="The paper's settings; options override them."
    ),
    click.option("--capacity", type=float, metavar="Q", help="What one vehicle carries."),
    click.option("--max-vehicles", type=int, metavar="N", help="The most routes allowed."),
    click.option("--vehicles", type=FILE, metavar="FILE", help="A table of vehicle types."),
    click.option("--open-routes/--no-open-routes", default=None, help="Routes end at their last stop."),
    click.option("--serve-most/--no-serve-most", default=None, help="If not all stops fit, serve as many as possible."),
    click.option(
        "--rounding", type=choice("nearest", "exact", "dimacs"), help="Of distances.  [default: as the file says]"
    ),
    click.option("--max-length", type=float, metavar="L", help="A limit on each route's distance plus service times."),
    click.option(
        "--service-time", type=float, metavar="S", help="At each stop: a time, or with --max-length a distance."
    ),
    click.option("--load-rule", type=choice("simultaneous", "onboard", "cumulative"), help="[default: simultaneous]"),
    click.option("--demand", type=choice("fixed", "poisson"), help="Whether amounts are exact or Poisson means."),
    click.option("--service-level", type=float, metavar="P", help="The least chance of no overload.  [default: 0.95]"),
    click.option(
        "--recourse",
        type=choice("restock", "detour"),
        help="Minimise the expected distance, with returns to the depot.",
    ),
    click.option("--speed", type=float, metavar="V", help="Units of distance an hour, which gives travel times."),
    click.option("--dwell", type=float, metavar="MINUTES", help="At each stop, besides its own service time."),
    click.option("--horizon", type=float, metavar="MINUTES", help="How long a bus works; it may drive several routes."),
    click.option("--max-duration", type=float, metavar="MINUTES", help="Of each route, which may start late."),
    click.option(
        "--depart", type=choice("latest", "earliest"), help="Latest wastes least time waiting.  [default: latest]"
    ),
    click.option("--duration-matrix", type=FILE, metavar="FILE", help="Travel times in minutes, from row to column."),
    click.option(
        "--matrix", type=FILE, metavar="FILE", help="Road distances: a matrix, a from-to list or OSRM's JSON."
    ),
    click.option("--depot", metavar="NAME", help="The depot in a table of stops.  [default: as marked, or the first]"),
    click.option(
        "--column", multiple=True, metavar="ROLE=HEADER", help="What a column holds: demand=Pallets. Repeats."
    ),
    click.option("--ignore-column", multiple=True, metavar="HEADER", help="A column that is no rule. Repeats."),
    click.option("--default-demand", type=float, metavar="Q", help="For each stop that the table gives none."),
    click.option("--sheet", metavar="NAME", help="The workbook's sheet of stops.  [default: the one that fits]"),
    click.option("--matrix-sheet", metavar="NAME", help="That of distances, in --matrix or beside the stops."),
    click.option("--duration-sheet", metavar="NAME", help="That of travel times, likewise."),
    click.option("--vehicle-sheet", metavar="NAME", help="That of vehicles, likewise."),
    click.option("--decimal", type=choice("point", "comma"), help="The tables' decimal mark, if they do not show it."),
    click.option("--encoding", metavar="NAME", help="Of a file that is not Unicode, such as cp1251."),
    click.option(
        "--config", type=FILE, metavar="FILE.toml", help="Options from a file; the command line overrides them."
    ),
)


def load_studies(files: tuple[Path, ...]) -> "list[Study]":
    from island_de.results.reader import load

    return [load(path) for path in files]
