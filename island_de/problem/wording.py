"""Numbers, lists and users' text as messages show them."""

import difflib
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

_MOST_LISTED = 8
_LONGEST_QUOTE = 40


def number(value: float) -> str:
    """Whole numbers in full; others to about seven digits, and at least two decimals."""
    if not abs(value) < 1e18:
        return str(value)
    if value == round(value):
        return str(round(value))
    return f"{value:.2f}" if abs(value) >= 1e4 else f"{value:.7g}"


def finite(value: float) -> float | None:
    """For JSON, which has no infinity."""
    return value if math.isfinite(value) else None


def apart(value: float, limit: float) -> tuple[str, str]:
    """Two numbers, with as many digits as it takes to show that they differ."""
    if value != limit and number(value) == number(limit):
        return f"{value:.15g}", f"{limit:.15g}"
    return number(value), number(limit)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 'es' if noun.endswith('s') else 's'}"


def gap_clause(gap: float | None) -> str:
    """Records are rounded, so a gap that rounds to zero has no sign."""
    return "" if gap is None else f", gap {gap:z.2f} %"


def routing_summary(
    distance: float, cost: float, routes: int, unvisited: int, gap: float | None, longest_day: float = math.nan
) -> str:
    measure = f"distance {number(distance)}" if cost == distance else f"cost {number(cost)}"
    measure += "" if math.isnan(longest_day) else f", longest day {number(longest_day)}"
    left_out = f", {counted(unvisited, 'stop')} left out" * bool(unvisited)
    return f"{measure}, {counted(routes, 'route')}{left_out}{gap_clause(gap)}"


def listed(items: Sequence[str], most: int = _MOST_LISTED) -> str:
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


def quoted(text: str) -> str:
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")


def printable(text: str) -> str:
    """Control characters in a name must not steer a terminal."""
    return text if text.isprintable() else re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)


def suggestion(word: str, known: Iterable[str]) -> str:
    nearest = difflib.get_close_matches(word[:100], list(known), n=1, cutoff=0.55)
    return f"; did you mean {nearest[0]!r}?" if nearest else ""


def folded(name: str) -> str:
    """For comparing names, whatever their case and however their accents are encoded."""
    return unicodedata.normalize("NFKC", name).strip().casefold()
