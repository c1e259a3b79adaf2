"""What `plan` does: one run with a budget that suits the problem, and then its sheets and files."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import click

from island_de.analysis.entries import itinerary_of
from island_de.analysis.exporting import require_exportable, style_of
from island_de.analysis.route_map import tile_address
from island_de.api.reading import read_instances
from island_de.cli import plan_rank, run
from island_de.cli.configuration import with_config
from island_de.cli.ending import status_of
from island_de.cli.rescue import hand_out
from island_de.cli.run_request import further_tables, require_apart
from island_de.cli.summary import print_summary
from island_de.cli.terminal import print_sheet, say
from island_de.evolution.settings import with_preset
from island_de.formats.catalogue import find_instances
from island_de.formats.output.itinerary import Itinerary
from island_de.formats.output.sheets import Sheets
from island_de.islands.mpi.local import usable_cores
from island_de.islands.study.own_ranks import run_on_own_ranks
from island_de.islands.study.request import Request, make_request
from island_de.islands.study.signals import Interruption, Signals
from island_de.problem.errors import InputError, RunError, StoppedError
from island_de.problem.values import require_number
from island_de.problem.wording import printable
from island_de.results.memory_store import MemoryStore

# What a configuration file says of a study means nothing to a plan.
_OF_A_STUDY = ("runs", "islands", "output", "solution", "resume", "submission")
_LEAST_STALL = 15


def budget_for(stops: int, time_limit: float | None) -> dict[str, float]:
    """More time than usual also buys more patience."""
    usual = max(3, round(min(0.1 * stops, 2 * math.sqrt(stops))))
    seconds = time_limit or usual
    return {
        "time_limit": seconds,
        "stall_generations": min(10**12, round(max(_LEAST_STALL, stops / 2) * max(1, seconds / usual))),
    }


@dataclass
class Planning:
    stops: str
    outputs: list[Path]
    tiles: str | None
    given: dict[str, Any]
    _overwrite: bool = False

    def carry_out(self, comm: Any, cores: int | None, signals: Signals) -> int:
        """Under a launcher, its ranks are the cores. Returns the exit status."""
        memory, was_stopped = MemoryStore(), False
        try:
            self._search(comm, cores, memory, signals)
        except StoppedError:
            was_stopped = True
        if comm and comm.rank != 0:
            return 0
        study, failures = memory.study, {}
        try:
            if study and study[0].best_so_far:
                # The files come first, so that a closed pipe cannot cost them.
                failures = hand_out(itinerary := itinerary_of(study[0]), self.outputs, self.tiles, self._overwrite)
                if not self.given["as_json"]:
                    _print(itinerary)
                if written := [str(path) for path in self.outputs if path not in failures]:
                    say(f"wrote {', '.join(written)}")
            if study and self.given["as_json"] and not was_stopped:
                print_summary([study], "json")
        finally:
            if failures:
                raise RunError("; ".join(failures.values()))
        if was_stopped:
            found = "these are the best routes so far" if study and study[0].best_so_far else "no routes had been found"
            raise StoppedError(f"stopped by a signal; {found}")
        assert study
        return status_of(study)

    def _search(self, comm: Any, cores: int | None, memory: MemoryStore, signals: Signals) -> None:
        ranks = comm.size if comm else cores or usable_cores()
        if comm:
            plan_rank.take_part(comm, lambda: self._request(ranks), signals, memory)
            return
        try:
            with signals.interrupting():
                request = self._request(ranks)
        except Interruption:
            raise StoppedError("stopped by a signal") from None
        if ranks > 1:
            if (hindrance := run_on_own_ranks(request, ranks, plan_rank.__name__, signals, memory)) is None:
                return
            say(f"{hindrance}, so one core is used; `island-de doctor` says more")
        alone = replace(request, settings=replace(request.settings, islands=1))
        plan_rank.take_part(None, lambda: alone, signals, memory)

    def _request(self, ranks: int) -> Request:
        options = with_preset(with_config(self.given, run.command))
        options = {name: value for name, value in options.items() if name not in _OF_A_STUDY}
        require_number("time_limit", options.get("time_limit"), zero=False)
        tile_address(self.tiles)
        self._overwrite = bool(options.get("overwrite"))
        styles = list(map(style_of, self.outputs))
        if len(paths := find_instances(self.stops)) > 1:
            raise InputError(f"{self.stops} holds {len(paths)} instances, but plan takes one")
        [instance] = read_instances(paths, options)
        for at, (path, style) in enumerate(zip(self.outputs, styles, strict=True)):
            require_apart(path, [*paths, *further_tables(options), *self.outputs[:at]])
            require_exportable(instance, path, style, overwrite=self._overwrite)
        budget = budget_for(instance.stops, options.get("time_limit"))
        return make_request([instance], budget | options | {"runs": 1, "overwrite": False}, ranks, None)


def _print(itinerary: Itinerary) -> None:
    sheets = Sheets(itinerary)
    for sheet in sheets.details():
        print_sheet(sheet)
    print_sheet(sheets.summary())
    for caution in itinerary.cautions:
        click.echo(printable(caution))
