"""Which builds of which kernels a study needs, so that they can be compiled side by side and ahead of the clock."""

import importlib
from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

from island_de.evolution.crew.division import may_divide
from island_de.evolution.factory import IslandMaker, Plugging
from island_de.evolution.island import Budget
from island_de.evolution.plugins.plugin import Plugin
from island_de.evolution.settings import Settings
from island_de.evolution.strategy_names import PLUGIN
from island_de.problem.model.instance import Instance
from island_de.search.compiling.cache import file_of, portable_folder
from island_de.search.compiling.kernels import KERNELS, OBSTACLE
from island_de.search.compiling.variants import PLAIN, VARIANTS
from island_de.search.model import Model
from island_de.search.rules.catalogue import RuleSet

if TYPE_CHECKING:
    from island_de.search.compiling.builds import Build

# For each set: the module that imports all its kernels, and the packages and modules that hold them.
_SETS = {
    "savings": (
        "search.construction.savings",
        "search.metric search.routing search.rules.measuring search.construction",
    ),
    "classic": ("evolution.classic.island", "evolution.classic"),
    PLUGIN: ("evolution.plugins.loops", "evolution.classic evolution.plugins"),
    "memetic": (
        "evolution.memetic.island",
        "evolution.memetic search.moves search.region search.seam search.rules.capacity",
    ),
    "sectors": ("search.sectors.sector", "search.sectors"),
}
# Every variant but the plain one needs these too.
_OF_RULES = "search.rules search.steering"


class Need(NamedTuple):
    sets: tuple[str, ...]
    variants: tuple[str, ...]

    @classmethod
    def of(cls, settings: Settings, instances: Iterable[Instance]) -> "Need":
        """Every algorithm may start from savings."""
        sets: set[str] = {"savings", settings.algorithm}
        sets |= {PLUGIN} if settings.plugin and settings.algorithm == "classic" else set()
        variants = set()
        for instance in instances:
            variants.add(RuleSet(instance).variant)
            sets |= {"sectors"} if settings.algorithm == "memetic" and may_divide(instance.stops, settings) else set()
        return cls(tuple(sorted(sets)), tuple(sorted(variants)))

    def builds(self) -> list["Build"]:
        """The largest first."""
        for name in self.sets:
            importlib.import_module(f"island_de.{_SETS[name][0]}")
        builds, of_sets = set(), " ".join(_SETS[name][1] for name in self.sets)
        for variant in self.variants:
            homes = tuple(f"island_de.{home}" for home in f"{of_sets} {_OF_RULES * (variant != PLAIN)}".split())
            builds |= {kernel.build(variant) for kernel in KERNELS if kernel.function.__module__.startswith(homes)}
        return sorted(builds, key=lambda build: (-build.kernel.fingerprint.size, build.symbol))


EVERYTHING = Need(tuple(_SETS), VARIANTS)


def has_portable_kernels() -> bool:
    """Whether this copy came with all of them, for this Python, numba and architecture."""
    return not OBSTACLE and all(file_of(portable_folder(), build.name).exists() for build in EVERYTHING.builds())


def rehearse(settings: Settings, instances: Iterable[Instance], plugin: Plugin | None) -> None:
    """Plain `njit` compiles a function at its first call, which should not be on the clock."""
    if not OBSTACLE:
        is_plugged = plugin and plugin.parts.keys() - {"topology"}
        instances = {RuleSet(each).variant: each for each in instances if is_plugged}.values()
    for instance in instances:
        model, budget = Model(instance, settings.vehicle_cost), Budget(1, None, 0.0)
        plugging = Plugging(plugin, instance, model) if plugin else None
        maker = IslandMaker(model, settings.for_instance(instance), 0, None, budget, plugging)
        for index in range(str(settings.strategy).count(",") + 1):
            maker.make(index).evolve(1, budget)
