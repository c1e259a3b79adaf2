"""What the columns of a table of vehicles mean, under the usual spellings of their headers."""

import re

from island_de.formats.numbers import looks_numeric
from island_de.formats.source import LineError
from island_de.formats.tables.headers import TIME_UNIT, plain_words
from island_de.formats.tables.table import Column
from island_de.formats.tables.times import holds_clock_times

_VEHICLE = r"(vehicle|bus|truck|van)(e?s)?"
_MOST = r"(max(imum)?|longest|most)"
_WAY = r"(distance|km|kilomet(re|er)s?|miles?|mi|m|unit( of)?( distance)?|distance unit)"
_MONEY = r"( (eur|usd|gbp))?"
_LOAD = r"( ?(kg|t|units?|pcs|pallets|pax|seats))?"
_ROLES = {
    "name": (rf"({_VEHICLE} ?)?(type ?)?name",),
    "type": (rf"({_VEHICLE} ?)?(type|kind|class|model|label)|vehicle|bus|truck|van",),
    "count": (
        rf"({_VEHICLE} ?)?(count|number|num|n|quantity|qty|amount)( (of )?({_VEHICLE}|available))?|no of {_VEHICLE}",
        r"available|availability|vehicles|buses|trucks|vans|fleet( size)?|units|how many",
    ),
    "capacity": (rf"({_VEHICLE} ?|{_MOST} ?|load ?)?(capacity|cap|payload|load|seats|q){_LOAD}",),
    "fixed_cost": (
        rf"({_VEHICLE} ?)?(fixed|daily|day|hire)( ?(costs?|rate|price))?( (per|a) day)?{_MONEY}",
        rf"(cost|price) (per|a) (day|{_VEHICLE})|{_VEHICLE} ?cost",
    ),
    "distance_cost": (
        rf"((variable )?costs?|price|rate|eur|usd) ?(per ?|a )?{_WAY}{_MONEY}|per {_WAY}",
        rf"((unit )?distance|variable|unit|km|running) ?(costs?|rate){_MONEY}",
    ),
    "start": (
        r"((start(ing)?|home|from|origin) ?)?depot|depot ?(start|name|id)",
        r"start|starts at|from|base|home|origin|start location",
    ),
    "end": (r"(end(ing)?|to|return|final|destination) ?depot|depot ?end|end|ends at|to|destination|end location",),
    "open": (r"(is )?open( ?(routes?|end))?",),
    "returns": (r"returns?( to (the )?depot)?",),
    "shift": (rf"(shift|working|work) ?(hours|times?|window)?|hours|time ?window{TIME_UNIT}",),
    "shift_start": (
        rf"(shift ?(start|from|begin)s?|start( of)? shift|start ?time){TIME_UNIT}",
        rf"(earliest( (start|departure))?|available from|tw early){TIME_UNIT}",
    ),
    "shift_end": (
        rf"(shift ?(end|to|until)s?|end( of)? shift|end ?time){TIME_UNIT}",
        rf"(latest( (end|return))?|available (to|until)|tw late){TIME_UNIT}",
    ),
    "max_duration": (
        rf"{_MOST} ?((route|shift|working) ?)?(duration|time|hours|minutes){TIME_UNIT}",
        rf"((shift )?duration( limit)?|shift length){TIME_UNIT}",
    ),
    "max_distance": (rf"({_MOST} ?(route ?)?(distance|length|km|miles)|range|distance limit)( {_WAY})?",),
    "max_trips": (rf"({_MOST} ?|multi(ple)? ?|several |number of )?trips?( (per|a) day)?",),
    "reloads": (rf"({_MOST} ?|may |can )?reload(s|ing)?",),
    "reload_time": (rf"(reload(ing)? ?(time|duration|min(ute)?s)|turnaround( time)?){TIME_UNIT}",),
    "reload_depot": (r"reload(ing)? ?(depots?|at)",),
    "skills": (r"skills?|equipment|features|capabilities",),
}
VEHICLE_ROLES = tuple(role for role in _ROLES if role != "type")
_IF_CLOCK_TIMES = {"start": "shift_start", "end": "shift_end"}
# Any other column of numbers or times, or with one of these words, could be a rule.
_HARMLESS = re.compile(
    r"(.* )?(id|plate|registration|phone|mobile|year|vin|notes?|comments?|remarks?)( (no|nr|number))?"
)
_LIKE_A_RULE = re.compile(r"\b(cost|max|maximum|limit|break|speed|depot|shift|allowed|zone|area|skill|capacity)s?\b")


def vehicle_role(header: str) -> str | None:
    words = plain_words(header)
    return next((role for role, patterns in _ROLES.items() if re.fullmatch("|".join(patterns), words)), None)


def vehicle_header_size(cells: list[str]) -> int:
    """How many of its cells say that a row is the header; 0 if too few do."""
    roles = {vehicle_role(cell) for cell in cells[:1000] if not looks_numeric(cell)} - {None}
    return len(roles) if len(roles) >= min(2, max(1, sum(map(bool, cells)))) and not roles <= {"type"} else 0


def vehicle_roles(line: int, given: dict[str, Column], free: list[Column], *, in_kilometres: bool) -> dict[str, Column]:
    """The column of each role, beginning with those that the user gave."""
    roles = dict(given)
    for column in free:
        role = vehicle_role(column.header)
        if role in _IF_CLOCK_TIMES and holds_clock_times(column.sample):
            role = _IF_CLOCK_TIMES[role]
        elif role == "reloads" and re.search(r"\bmin", column.header.lower()):
            role = "reload_time"
        if role in given or (not column.sample and role != "count"):
            continue
        if role is None:
            _require_no_rule(line, column)
        elif roles.setdefault(role, column) is not column and role != "type":
            options = " or ".join(each.naming(f"vehicle-{role.replace('_', '-')}") for each in (roles[role], column))
            cause = f"the columns {roles[role].label} and {column.label} could both be the {role.replace('_', ' ')}"
            raise LineError(line, f"{cause}: choose with {options}")
    if kind := roles.pop("type", None):
        roles.setdefault("name", kind)
    for column in (roles[role] for role in ("distance_cost", "max_distance") if in_kilometres and role in roles):
        if re.search(r"\b(m|mi|miles?|met(re|er)s?)\b", column.header.lower()):
            cause = f"the column {column.label} is not in kilometres, as the distances are"
            raise LineError(line, f"{cause}: convert it, or add {column.ignoring}")
    if "shift" in roles and {"shift_start", "shift_end"} & set(roles):
        raise LineError(
            line, f"give the shift as a range, or in two columns, but not both: add {roles['shift'].ignoring}"
        )
    return roles


def _require_no_rule(line: int, column: Column) -> None:
    words = plain_words(column.header)
    is_like_a_rule = _LIKE_A_RULE.search(words) or column.is_numeric or holds_clock_times(column.sample)
    if is_like_a_rule and not _HARMLESS.fullmatch(words):
        options = f"say what it is, as with {column.naming('vehicle-capacity')}, or add {column.ignoring}"
        options += "; --load pairs it with a kind of load" * column.is_numeric
        raise LineError(line, f"the column {column.label} may hold a rule that is not understood: {options}")
