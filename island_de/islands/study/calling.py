"""A study that a Python program calls for, on all ranks of a communicator."""

import warnings
from typing import Any

from island_de.evolution.options import SETTING_NAMES
from island_de.evolution.plugins.plugin import PARTS
from island_de.evolution.settings import with_preset
from island_de.islands.mpi.failure import closing_together
from island_de.islands.mpi.world import World
from island_de.islands.study.listener import Listener
from island_de.islands.study.request import Request, make_request
from island_de.islands.study.running import run_study
from island_de.islands.study.signals import Signals
from island_de.problem.building.applying import problem_options, with_options
from island_de.problem.errors import InputError
from island_de.problem.model.instance import Instance
from island_de.problem.options import PROBLEM_OPTIONS
from island_de.problem.values import path_of, require_flag, require_known
from island_de.results.memory_store import MemoryStore
from island_de.results.reader import load
from island_de.results.records import InstanceResults
from island_de.results.stored_instance import describe

_OPTIONS = (*SETTING_NAMES, *PROBLEM_OPTIONS, "resume", "overwrite", "checkpoint_interval")
# These may differ from rank to rank.
_OF_RANK_0 = ("output", "progress", "callback", "plugin")
# Frames from the warning up to the caller of `solve`.
_CALLER = 5


def solve_together(
    comm: Any, instance: object, options: dict[str, Any], listener: Listener, signals: Signals
) -> tuple[InstanceResults, list[str]]:
    """With the warnings on the settings that the listener has not shown. Every rank gets both."""
    output, memory = options.get("output"), MemoryStore()
    with closing_together(World(comm)) as world:
        _compare_calls(world, instance, options)

        def request() -> Request:
            if not isinstance(instance, Instance):
                raise InputError("solve needs an Instance, from read_instance or build_instance")
            require_flag("progress", options["progress"])
            if not (options["callback"] is None or callable(options["callback"])):
                raise InputError("callback must be a function that takes an Improvement")
            given, path = with_preset(options), path_of("output", output) if output else None
            return make_request([with_options(instance, problem_options(given))], given, world.size, path)

        path = run_study(world, request, listener, signals, memory, options["plugin"])
        study, unshown = world.from_rank_0(lambda: (load(path) if path else memory.study, listener.unshown))
    assert study
    return study[0], list(unshown)


def _compare_calls(world: World, instance: object, options: dict[str, Any]) -> None:
    """A fault in one rank's call is raised on all. A rank may leave the instance to rank 0, by giving None."""
    shared = {name: getattr(value, "routes", value) for name, value in options.items() if name not in _OF_RANK_0}
    own = {"options": repr(sorted(shared.items(), key=lambda option: option[0]))}
    if world.size > 1 and isinstance(instance, Instance):
        own["instance"] = repr({name: value for name, value in describe(instance).items() if name != "notes"})
    first, fault = world.broadcast(own), None
    try:
        if functions := [part for part in PARTS if callable(options.get(part))]:
            raise InputError(f"{functions[0]} cannot be a function here; give plugin=Plugin({functions[0]}=...)")
        require_known(options, (*_OPTIONS, *_OF_RANK_0))
        if "instance" in own and (differing := [name for name in own if own[name] != first.get(name)]):
            warnings.warn(
                f"rank {world.rank} gets the results of rank 0's {' and '.join(sorted(differing))}, not of its own; "
                "to solve a different problem on each rank, pass comm=MPI.COMM_SELF",
                stacklevel=_CALLER,
            )
    except (InputError, UserWarning) as error:
        fault = str(error)
    if faults := [each for each in world.gather(fault) if each]:
        raise InputError(faults[0])
