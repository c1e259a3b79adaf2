"""Which settings a plug-in takes the place of. Neither it nor an option is passed over in silence."""

from typing import Any

from island_de.evolution.plugins.plugin import OPERATORS, Plugin
from island_de.evolution.strategy_names import PAPERS, PLUGIN, parts_of
from island_de.problem.errors import InputError
from island_de.problem.values import flag

# The parts that a strategy's name is made of.
_NAMED = ("mutation", "crossover")
# The options that have no meaning beside each part.
_EXCLUDED = {
    "decoder": ("decoder", "initial"),
    "fitness": ("fitness", "penalty"),
    "topology": ("topology",),
    "island": ("algorithm", "population", "initial"),
}


def replaced_settings(options: dict[str, Any], plugin: Plugin | None) -> dict[str, Any]:
    parts = plugin.parts if plugin else {}
    if missing := [part for part in _asked_for(options.get("strategy")) if part not in parts]:
        raise InputError(f"--strategy {options['strategy']} needs a --plugin that defines {missing[0]}")
    if plugin is None:
        return {}
    for part in parts:
        if clashing := [name for name in _EXCLUDED.get(part, ()) if name in options]:
            given = flag(clashing[0]) + ", which --preset may have set," * ("preset" in options)
            raise InputError(f"{given} cannot be used with the {part} of the plug-in {plugin.name}")
    replaced = {"plugin": plugin.name, "plugin_hash": plugin.source_hash}
    replaced |= {part: PLUGIN for part in ("decoder", "fitness", "topology") if part in parts}
    if "island" in parts:
        return replaced | {"algorithm": PLUGIN}
    if operators := [part for part in OPERATORS if part in parts]:
        if options.get("algorithm", "classic") != "classic":
            raise InputError(f"the {operators[0]} of the plug-in {plugin.name} applies to the classic algorithm only")
        usual = zip(_NAMED, parts_of(PAPERS), strict=True)
        strategy = "/".join(PLUGIN if part in parts else name for part, name in usual)
        replaced |= {"algorithm": "classic", "strategy": options.get("strategy", strategy)}
    return replaced


def _asked_for(strategies: str | None) -> list[str]:
    names = strategies.split(",") if strategies else []
    return [part for at, part in enumerate(_NAMED) if any(parts_of(name)[at] == PLUGIN for name in names)]


def unused_parts(strategies: str | None, plugin: Plugin | None) -> list[str]:
    """A line for each. It is no error, as a sweep over strategies may well include the plug-in's."""
    return [
        f"--strategy {strategies} does not use the {part} of the plug-in {plugin.name}; its name there is {PLUGIN}"
        for part in _NAMED
        if plugin and part in plugin.parts and part not in _asked_for(strategies)
    ]
