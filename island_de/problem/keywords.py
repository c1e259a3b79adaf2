"""Messages name options by their flags. For a caller in Python, those become keywords."""

import functools
import inspect
import re
from collections.abc import Callable
from contextvars import ContextVar
from typing import ParamSpec, TypeVar

from island_de.problem.errors import InputError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

ON_COMMAND_LINE = ContextVar("on_command_line", default=False)
# Quoted text is the user's, or a command, and stays as it is.
_FLAG = re.compile(r"""(?<!\w)(?:'[^']*'|"[^"]*"|`[^`]*`)|(?<![^\s(])--(no-)?([a-z]+(?:-[a-z]+)*)(?![\w/-]|\.\w)""")


def naming_keywords(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    keywords = inspect.signature(function).parameters

    def as_keyword(found: re.Match[str]) -> str:
        name = (found[2] or "").replace("-", "_")
        if name not in keywords:
            return found[0]
        is_switch = keywords[name].annotation in (bool, bool | None) and not found.string.startswith(
            " must", found.end()
        )
        return f"{name}={not found[1]}" if is_switch else name

    @functools.wraps(function)
    def called(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        try:
            return function(*arguments, **options)
        except InputError as error:
            if not ON_COMMAND_LINE.get():
                error.args = (_FLAG.sub(as_keyword, str(error)),)
            raise

    return called
