"""Compiles kernels into the cache in processes of their own, which unlike the compiler can be stopped at any moment."""

import contextlib
import gc
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator

from island_de.evolution.kernels import Need
from island_de.islands.mpi.local import module_environment, usable_cores
from island_de.search.compiling.cache import cache_folder


@contextlib.contextmanager
def compiling(need: Need, missing: list[int], cores: set[int]) -> Iterator[Callable[[], bool]]:
    """Gives a function that says whether it is still at work. Whoever loads the kernels finds out if it failed.

    `missing` are places in `need.builds()`. One process on each core takes the next from a pipe.
    """
    queue, inlet = os.pipe()
    os.write(inlet, b"".join(place.to_bytes(2) for place in missing))
    os.close(inlet)
    started = (_start(need, queue, cores) for _ in range(min(len(missing), usable_cores(cores))))
    processes = list(filter(None, started))
    os.close(queue)
    try:
        yield lambda: any(process.poll() is None for process in processes)
    finally:
        for process in processes:
            process.kill()
            process.communicate()


def _start(need: Need, queue: int, cores: set[int]) -> "subprocess.Popen[bytes] | None":
    if (folder := cache_folder()) is None or not sys.executable:
        return None
    try:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, ",".join(need.sets), ",".join(need.variants), str(queue)],
            # Threads of the linear algebra library would only take time to start.
            env=module_environment() | {"ISLAND_DE_CACHE": str(folder.parent.parent), "OPENBLAS_NUM_THREADS": "1"},
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            pass_fds=[queue],
        )
    except OSError:
        return None
    # A launcher may have bound this rank to one core, while the node's other ranks only wait.
    with contextlib.suppress(OSError, AttributeError):
        os.sched_setaffinity(process.pid, cores)
    return process


def _end_with_parent() -> None:
    os.read(0, 1)
    os._exit(1)


def _compile(sets: str, variants: str, queue: str) -> None:
    builds = Need(tuple(sets.split(",")), tuple(variants.split(","))).builds()
    while place := os.read(int(queue), 2):
        builds[int.from_bytes(place)].compile()


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, daemon=True).start()
    gc.set_threshold(1_000_000, 50, 50)  # The compiler makes millions of objects that live long.
    _compile(*sys.argv[1:])
    os._exit(0)  # Freeing those would take a second.
