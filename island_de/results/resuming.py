"""Decides whether a study may be continued with the instances and settings given now."""

from dataclasses import replace
from typing import Any

from island_de.evolution.options import SETTING_NAMES
from island_de.evolution.settings import Settings
from island_de.problem.errors import InputError
from island_de.problem.model.instance import Instance
from island_de.problem.options import RULE_NAMES
from island_de.problem.values import flag
from island_de.problem.wording import listed
from island_de.results.records import Study
from island_de.results.stored_instance import DATA_NAMES, describe


def resumed_settings(
    study: Study, instances: list[Instance], settings: Settings, inherited: tuple[str, ...]
) -> Settings:
    """Only the number of runs may change, upwards."""
    # Earlier releases accepted an F and a C without a DE step.
    if not settings.has_de_step and study.settings["algorithm"] == settings.algorithm:
        inherited = (*inherited, "scale", "crossover")
    stored: dict[str, Any] = {name: study.settings.get(name) for name in inherited}
    settings = replace(settings, **stored)
    differences = [
        _change(flag(name), study.settings.get(name), getattr(settings, name))
        for name in SETTING_NAMES
        if study.settings.get(name) != getattr(settings, name)
        and not (name == "runs" and settings.runs > study.settings[name])
    ]
    if study.settings.get("plugin") == settings.plugin and study.settings.get("plugin_hash") != settings.plugin_hash:
        differences.append(f"the source of the plug-in {settings.plugin} has changed")
    now = [describe(instance) for instance in instances]
    stored_names, names = [results.name for results in study.instances], [about["name"] for about in now]
    if stored_names != names:
        differences.append(f"the instances were {listed(stored_names)} and are now {listed(names)}")
    else:
        for results, about in zip(study.instances, now, strict=True):
            differences += [
                _change(f"{flag(name)} of {results.name}", results.problem.get(name), about.get(name))
                for name in RULE_NAMES
                if (results.problem.get(name) or None) != (about.get(name) or None)
            ]
            # A study of format 2 has no choice of departure, and goes on with the schedules that it had.
            if (depart := results.problem.get("depart")) and depart != (wanted := about.get("depart", "latest")):
                differences.append(_change(f"--depart of {results.name}", depart, wanted))
            if any(results.problem.get(name) != about.get(name) for name in DATA_NAMES):
                differences.append(
                    f"the places, distances, demands, times or vehicles of the instance {results.name} have changed"
                )
    if differences:
        raise InputError(f"cannot resume {study.path}: {'; '.join(differences[:6])}")
    return settings


def _change(what: str, before: Any, now: Any) -> str:
    before, now = ("not set" if value is None else value for value in (before, now))
    return f"{what} was {before} and is now {now}"
