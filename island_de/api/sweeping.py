"""Carries out `run`: one study, or one after the other for each point of a grid."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from island_de.api.ending import Say
from island_de.api.grids import Axis, tasks_of
from island_de.api.orders import Order, carry_out, output_path
from island_de.api.process import Rank
from island_de.problem.errors import StoppedError


def sweep(asked: Callable[[], tuple[dict[str, Any], list[Axis]]], rank: Rank, say: Say) -> list[Order]:
    """Only rank 0 asks for the options and the grid, and gets the orders back."""
    waiting: list[dict[str, Any]] = []
    orders: list[Order] = []
    stem: list[Path] = []

    def next_options(ranks: int) -> dict[str, Any]:
        if not orders:
            options, axes = asked()
            stem.extend([output_path(options)] if axes else [])
            waiting.extend(options | task for task in (tasks_of(options, False, axes, ranks).options if axes else [{}]))
        if stem:
            say(f"{len(orders) + 1} of {len(orders) + len(waiting)}: {waiting[0]['output']}")
        return waiting.pop(0)

    try:
        while True:
            orders += filter(None, [carry_out(next_options, rank, say)])
            if not (rank.comm.bcast(bool(waiting)) if rank.comm else waiting):
                return orders
    except StoppedError as stop:
        # The whole grid goes on under the name that its files are made from.
        raise StoppedError(str(stop), stem[0]) if stem and (stop.path or orders) else stop from None
