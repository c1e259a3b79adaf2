"""Compiles the kernels once for each cache, not once for each rank."""

from collections.abc import Iterable

from island_de.evolution.factory import warm_up
from island_de.islands.mpi.world import World
from island_de.islands.study.listener import Listener
from island_de.problem.errors import RunError, describe_failure
from island_de.search.compiling import cache_folder, compile_lock


def warm(world: World, kernel_set: str, variants: Iterable[str], listener: Listener) -> None:
    """Rank 0 goes first, then one rank of each node whose cache is still cold, then all the others load."""
    folder, variants = cache_folder(), sorted(set(variants))
    marks = [folder / f"{kernel_set}-{variant}.warm" for variant in variants] if folder else []
    done, failure = False, None

    def is_warm() -> bool:
        return bool(marks) and all(mark.exists() for mark in marks)

    for turn in (world.rank == 0, world.node is None or world.node.rank == 0, True):
        if not done and (turn or is_warm()):
            done = True
            try:
                if not is_warm():
                    listener.note(f"compiling the {kernel_set} kernels; this takes up to a minute, once")
                    with compile_lock():
                        warm_up(kernel_set, variants)
                    for mark in marks:
                        mark.touch()
                warm_up(kernel_set, variants)
            except Exception as error:
                failure = describe_failure(error, world.rank)
        states = world.gather((done, failure))
        if failures := [failure for _, failure in states if failure]:
            raise RunError(failures[0])
        if all(done for done, _ in states):
            return
