"""Checks of single option values, shared by the problem's options and the search's settings."""

import numbers
import os
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import Any

from island_de.problem.errors import InputError
from island_de.problem.limits import MAX_MAGNITUDE
from island_de.problem.wording import suggestion

# What the literature, SciPy and pygmo call our options.
_SYNONYMS = {"f": "scale", "mutation": "scale", "np": "population", "popsize": "population"}
_SYNONYMS |= dict.fromkeys(("c", "cr", "recombination"), "crossover") | dict.fromkeys(("gen", "maxiter"), "generations")


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def require_known(names: Iterable[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            meant = _SYNONYMS.get(name.lower(), name)
            raise InputError(f"there is no option {name!r}{suggestion(meant if meant in known else name, known)}")


def given_options(arguments: dict[str, Any]) -> dict[str, Any]:
    """From the `locals()` of a public function, whose `unknown` keywords get a clear message."""
    known = {name: value for name, value in arguments.items() if name != "unknown"}
    require_known(arguments["unknown"], known)
    return {name: value for name, value in known.items() if value is not None}


def require_choice(name: str, value: object, choices: Sequence[str]) -> None:
    if value is not None and not (isinstance(value, str) and value in choices):
        hint = suggestion(str(value), choices)
        raise InputError(f"{flag(name)} must be one of {', '.join(choices)}, not {value!r}{hint}")


def require_flag(name: str, value: object) -> None:
    from numpy import bool_  # Not at the top, as --help must not wait for it.

    if value is not None and not (isinstance(value, numbers.Integral | bool_) and value in (True, False)):
        raise InputError(f"{flag(name)} must be true or false, not {value!r}")


def path_of(name: str, value: object) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{name} must be the path of a file, not {type(value).__name__}")
    return Path(value)


def require_whole(name: str, value: object, least: int, most: int) -> None:
    if value is None:
        return
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        raise InputError(f"{flag(name)} must be a whole number from {least} to {most:,}, not {value!r}")


def require_number(name: str, value: object, *, zero: bool, most: float = MAX_MAGNITUDE) -> None:
    """`zero` says whether 0 itself is allowed."""
    if value is None:
        return
    real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (real and (0 if zero else 1 / MAX_MAGNITUDE) <= value <= most):  # type: ignore[operator]
        least = "from 0" if zero else "above 0 and"
        raise InputError(f"{flag(name)} must be a number {least} up to {most:g}, not {value!r}")
