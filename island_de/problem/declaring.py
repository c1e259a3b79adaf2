"""An option is declared once, as a field of a dataclass. Its flag, its help and its checks all come from there.

These modules import no dependency, so that `--help` answers at once.
"""

import dataclasses
import typing
from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any, Literal, NamedTuple

from island_de.problem.values import require_choice, require_flag, require_number, require_whole

Check = Callable[[str, object], None]
POSITIVE: Check = partial(require_number, zero=False)
NOT_NEGATIVE: Check = partial(require_number, zero=True)


def whole(least: int, most: int) -> Check:
    return partial(require_whole, least=least, most=most)


class Option(NamedTuple):
    metavar: str | None
    help: str
    check: Check | None = None
    kind: Any = None
    """Of what is typed: bool, int, float, str, Path, or tuple for texts that repeat. By default the field's type."""
    short: str | None = None
    has_negative: bool = False
    """A flag that --no-NAME switches off."""
    is_list: bool = False
    """It takes one value, or several with commas between them."""
    name: str = ""
    choices: tuple[str, ...] = ()


def option(metavar: str | None, help: str, check: Check | None = None, *, default: Any = None, **rest: Any) -> Any:
    return dataclasses.field(default=default, metadata={"option": Option(metavar, help, check, **rest)})


@cache
def options_of(record: type) -> dict[str, Option]:
    return {each.name: _completed(each) for each in dataclasses.fields(record) if "option" in each.metadata}


def _completed(field: dataclasses.Field) -> Option:
    declared: Option = field.metadata["option"]._replace(name=field.name)
    hint = field.type if typing.get_origin(field.type) is Literal else (typing.get_args(field.type) or [field.type])[0]
    if typing.get_origin(hint) is Literal:
        choices = typing.get_args(hint)
        return declared._replace(kind=str, choices=choices, check=partial(require_choice, choices=choices))
    return declared._replace(kind=declared.kind or hint, check=require_flag if hint is bool else declared.check)


def require_valid(record: type, values: Mapping[str, Any]) -> None:
    """Values of other records' options are ignored."""
    for name, declared in options_of(record).items():
        if declared.check:
            declared.check(name, values.get(name))
