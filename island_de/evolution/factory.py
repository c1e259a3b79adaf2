"""Makes the island that the settings ask for, and compiles its kernels ahead of the clock."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from island_de.evolution.island import Budget, Island
from island_de.evolution.settings import Settings
from island_de.problem.building import build_instance
from island_de.problem.instance import Instance, Routes
from island_de.search.model import Model

KERNEL_VARIANTS = ("additive", "ordered", "random")


def make_island(model: Model, settings: Settings, run: int, index: int, start: Routes | None = None) -> Island:
    # Each algorithm is imported only when it is used, which keeps the start short.
    if settings.algorithm == "classic":
        from island_de.evolution.classic.island import ClassicIsland

        return ClassicIsland(model, settings, run, index, start)
    if settings.algorithm == "savings":
        from island_de.evolution.savings_island import SavingsIsland

        return SavingsIsland(model, settings)
    from island_de.evolution.memetic.island import MemeticIsland

    return MemeticIsland(model, settings, run, index, start)


def kernel_variant(instance: Instance) -> str:
    """Kernels are compiled separately for each variant."""
    if instance.additive_load is not None:
        return "additive"
    return "ordered" if instance.service_level is None else "random"


def warm_up(algorithm: str, variants: Iterable[str]) -> None:
    """Calls every kernel once, on a toy problem."""
    for variant in variants:
        amounts = np.array([0.0, 1, 2, 3, 4, 5])
        toy = build_instance(
            capacity=12,
            coordinates=np.column_stack([amounts, amounts**2]),
            pickup=amounts,
            dropoff=amounts * (variant != "additive"),
            poisson=variant == "random",
        )
        settings = replace(Settings(population=4, scale=0.5, crossover=0.5), algorithm=algorithm)  # type: ignore[arg-type]
        island = make_island(Model(toy), settings.for_instance(toy), 0, 0)
        island.evolve(1, Budget(1, None, 0.0))
        island.admit(island.emigrants(1))
        island.observe()
        if algorithm == "memetic":
            from island_de.evolution.memetic.route_difference import warm_up_differences

            warm_up_differences(Model(toy))
