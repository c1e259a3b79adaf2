"""Judges a column that has no role by its header and its cells: one that looks like a rule is not ignored unasked."""

import re
import shlex
from collections.abc import Callable

from island_de.formats.source import LineError
from island_de.formats.tables.headers import AMOUNT_ROLES, plain_words, role_of
from island_de.formats.tables.table import Column, Table
from island_de.formats.unsupported import column_constraints
from island_de.problem.clock import clock_minutes, tidied

_FREE_TEXT = re.compile(r"(.* )?(notes?|comments?|remarks?|instructions?|desc|description|address|street)( .*)?")
_RECORD = re.compile(
    r"(.* )?(created|updated|modified|edited|timestamp|(tele)?phone|tel|mobile|fax|zip|postcode|postal|id|code|url"
    r"|timezone|zone|lines?|routes?|house)( .*)?"
)
_TIME_WORDS = re.compile(
    r"(.* )?(tw|\w*windows?|\w*times?|minutes|mins|seconds|hours|duration|deadline|due|earliest|latest|slot)( .*)?"
)
_LIKE_A_WINDOW = re.compile(
    r"tw .*|(start|end|arrival|departure) ?(times?|dates?)|(earliest|latest|deadline|opening|closing) .*"
    r"|(.* )?window( .*)?"
)
_CLOCK = re.compile(r"(?<![\d.:/])([0-2]?\d(:|h)[0-5]\d|[01]?\d(\.[0-5]\d)? ?[ap]\.?m\b|[0-2]?\d(\.[0-5]\d)? ?uhr\b)")
_SPAN = re.compile(r"(\d{1,4})([.,]\d\d)? ?h? ?(?:[-\u2013\u2014]|to|bis) ?(\d{1,4})([.,]\d\d)? ?h?")
_DURATION = re.compile(r"[\d.,]+ ?(min(ute)?s?|hours?|hrs?|secs?|seconds?)\.?")
_PART_OF_DAY = re.compile(r"am|pm|mornings?|afternoons?|evenings?|(before|after|by|until|from) (noon|[0-2]?\d ?h?)")
_LATEST_SPAN_END = 2400


def is_free_text(column: Column) -> bool:
    return _FREE_TEXT.fullmatch(plain_words(column.header)) is not None


def is_record(column: Column) -> bool:
    return _RECORD.fullmatch(plain_words(column.header)) is not None


def require_no_rule(column: Column, table: Table) -> None:
    words, cells = plain_words(column.header), [tidied(cell[:200]) for cell in column.sample]
    if constraints := column_constraints(words, cells):
        raise column.refusal(table.line, f"asks for {' and '.join(constraints)}")
    if _RECORD.fullmatch(words) and not _LIKE_A_WINDOW.fullmatch(words) and not _most(cells, _is_clock_range):
        return
    if is_free_text(column):
        roles = ("window",) * all(map(_is_clock_range, cells))
    elif _most(cells, _DURATION.fullmatch):
        roles = ("service",)
    elif _most(cells, _is_range) or _most(cells, _PART_OF_DAY.fullmatch):
        roles = ("window",)
    elif _LIKE_A_WINDOW.fullmatch(words) or _most(cells, _is_time):
        roles = ("earliest", "latest", "service")
    else:
        is_timed = _TIME_WORDS.fullmatch(words) or re.search(r"[(\[_ ]min[)\]]?$", column.header.lower())
        roles = ("service", "earliest", "latest") * bool(is_timed and column.is_numeric)
    if roles:
        others = f" (or {' or '.join(roles[1:])})" * (len(roles) > 1)
        options = f"say what it is with {column.naming(roles[0])}{others}, or add {column.ignoring}"
        raise LineError(table.line, f"the column {column.label} may hold time windows or service times: {options}")


def warnings_about(column: Column) -> list[str]:
    """For a column that is ignored although the user has not said so."""
    found = role_of(column.header) or role_of(column.header, loosely=True)
    if found and found[0] in AMOUNT_ROLES and column.is_numeric:
        option = f"--load {shlex.quote(f'{column.handle}=LIMIT')}"
        return [f"warning: {column.label} is not counted, as no vehicle has a capacity for it; see {option}"]
    if re.fullmatch(r"(assigned )?(vehicle|driver|van|truck)( name)?|assigned to", plain_words(column.header)):
        return [f"warning: {column.label} is not used; {column.naming('vehicle')} assigns each stop to its vehicle"]
    if not _RECORD.fullmatch(plain_words(column.header)) and any(_is_time(tidied(c[:200])) for c in column.sample):
        return [f"warning: {column.label} mentions times, which are not taken as rules"]
    return []


def _most(cells: list[str], test: Callable[[str], object]) -> bool:
    told = [cell for cell in cells if cell not in ("-", "n/a", "na", "none", "any", "any time", "anytime")]
    return bool(told) and 2 * sum(bool(test(cell)) for cell in told) >= len(told)


def _is_time(cell: str) -> bool:
    return bool(clock_minutes(cell) is not None or _CLOCK.search(cell) or re.fullmatch(r"0[0-9][03]0", cell))


def _is_clock_range(cell: str) -> bool:
    return len(_CLOCK.findall(cell)) >= 2 and re.search(r"[-\u2013\u2014]|\b(to|bis)\b", cell) is not None


def _is_range(cell: str) -> bool:
    span = _SPAN.fullmatch(cell)
    return _is_clock_range(cell) or bool(span and int(span[1]) < int(span[3]) <= _LATEST_SPAN_END)
