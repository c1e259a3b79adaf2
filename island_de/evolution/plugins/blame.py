"""Turns whatever goes wrong in a plug-in into one line that names it."""

import contextlib
import re
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path

from island_de.problem.errors import RunError

_OUR_FOLDER = str(Path(__file__).parents[2])
_LONGEST_CAUSE = 300


class MisfitError(Exception):
    """A part has returned something that cannot be used. The text follows "its mutation", or the like."""


@contextlib.contextmanager
def blaming(plugin: str, part: str | Callable[[], str]) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        fault = str(error) if isinstance(error, MisfitError) else f"failed: {cause_of(error)}"
        raise RunError(f"the plug-in {plugin}: its {part if isinstance(part, str) else part()} {fault}") from None


def cause_of(error: BaseException) -> str:
    """With the line of the plug-in's own, where that is known. numba names it in the text, below the cause."""
    text = re.sub(r"\x1b\[[\d;]*m", "", str(error))
    places = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    places += re.findall(r'File "(.+?)", line (\d+)', text)[:1]
    own = [
        place for place in places if not re.search(rf"^{re.escape(_OUR_FOLDER)}|-packages/|/lib/python|^<", place[0])
    ]
    lines = [line.strip() for line in text.splitlines() if line.strip() and not line.startswith("Failed in nopython")]
    cause = type(error).__name__ + "".join(f": {line[:_LONGEST_CAUSE]}" for line in lines[:1])
    return f"{cause} ({Path(own[-1][0]).name}, line {own[-1][1]})" if own else cause
