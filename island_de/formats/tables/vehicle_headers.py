"""What the columns of a table of vehicles mean, under the usual spellings of their headers."""

import re

from island_de.formats.numbers import looks_numeric
from island_de.formats.source import LineError
from island_de.formats.tables.headers import TIME_UNIT, plain_words
from island_de.formats.tables.table import Column, Table
from island_de.formats.tables.times import holds_clock_times
from island_de.formats.unsupported import SEVERAL_DAYS, column_constraints
from island_de.problem.building.fleet_options import profile_name
from island_de.problem.limits import BY_THE_HOUR
from island_de.problem.wording import folded

_VEHICLE = r"(vehicle|bus|truck|van)(e?s)?"
_MOST = r"(max(imum)?|longest|most)"
_WAY = r"(distance|km|kilomet(re|er)s?|miles?|mi|m|unit( of)?( distance)?|distance unit)"
_MONEY = r"( (eur|usd|gbp))?"
_LOAD = r"( ?(kg|t|units?|pcs|pallets|pax|seats))?"
_PRICE, _AN_HOUR = r"(costs?|price|rate|pay|wage)", rf"(per |an? )?(hour|hr|h){_MONEY}"
_BREAK = r"(((lunch|rest|meal|driver) )?break|lunch)"
_AXES = {"lat": r"lat(itude)?", "lon": r"(lon|lng|long|longitude)", "x": "x", "y": "y"}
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
    "cost_per_hour": (rf"((time|driver|labou?r) )?({_PRICE}|eur|usd) ?{_AN_HOUR}|hourly( {_PRICE})?{_MONEY}|per hour",),
    **{
        f"{what}_cost_per_hour": (rf"{what} {_PRICE}( {_AN_HOUR})?|{_PRICE} per ({what} hour|hour (of )?{what})",)
        for what in ("driving", "service")
    },
    "overtime_cost_per_hour": (rf"overtime ({_PRICE}|premium|surcharge|extra)( {_AN_HOUR})?{_MONEY}",),
    "overtime_after": (rf"(overtime (after|from|threshold)|(regular|normal|standard) (hours|time|day)){TIME_UNIT}",),
    "max_stops": (rf"{_MOST} ?(number of )?(stops|tasks|jobs|visits|calls)( (per|a) day)?|stops? limit",),
    "max_driving": (rf"({_MOST} ?(driv(e|ing)|travel)( ?time)?|driving( time)? limit){TIME_UNIT}",),
    "break": (rf"{_BREAK}( (duration|length))?{TIME_UNIT}",),
    "break_window": (rf"{_BREAK}( (start|time))? (windows?|between){TIME_UNIT}",),
    "break_earliest": (rf"({_BREAK} (window )?(from|earliest( start)?)|earliest {_BREAK}( start)?){TIME_UNIT}",),
    "break_latest": (rf"({_BREAK} (window )?(to|until|latest( start)?)|latest {_BREAK}( start)?){TIME_UNIT}",),
    "break_after_driving": (
        rf"({_BREAK} (due )?after{TIME_UNIT}( (of )?driving)?|driving before {_BREAK}){TIME_UNIT}",
    ),
    "break_after_work": (rf"({_BREAK} (due )?after{TIME_UNIT} (of )?work(ing)?|work before {_BREAK}){TIME_UNIT}",),
    "profile": (r"(routing |vehicle )?profile",),
    "speed_factor": (r"speed (factor|multiplier)|relative speed",),
    "service_factor": (r"service( time)? (factor|multiplier)",),
    **{f"start_{axis}": (rf"((home|start|base|depot) ?)?{word}",) for axis, word in _AXES.items()},
    **{f"end_{axis}": (rf"(end|finish) ?{word}",) for axis, word in _AXES.items()},
}
VEHICLE_ROLES = tuple(role for role in _ROLES if role != "type")
_IF_CLOCK_TIMES = {"start": "shift_start", "end": "shift_end"}
# Any other column of numbers or times, or with one of these words, could be a rule.
_HARMLESS = re.compile(
    r"(.* )?(id|plate|registration|phone|mobile|year|vin|notes?|comments?|remarks?)( (no|nr|number))?"
)
_LIKE_A_RULE = re.compile(
    r"\b(cost|max|maximum|limit|break|lunch|overtime|speed|depot|shift|allowed|zone|area|skill|capacity)s?\b"
)


def vehicle_role(header: str) -> str | None:
    """That of a further break ends with its number."""
    words = plain_words(header)
    if len(parts := re.split(r"(?<!\d)([1-9])(?!\d)", words)) == 3 and re.search(_BREAK, words):
        role = vehicle_role(f"{parts[0]} {parts[2]}")
        return role and f"{role} {parts[1]}".removesuffix(" 1")
    return next((role for role, patterns in _ROLES.items() if re.fullmatch("|".join(patterns), words)), None)


def has_homes_alone(table: Table) -> bool:
    """Whether every vehicle starts from a position."""
    return any(vehicle_role(each.header) in ("start_lat", "start_x") and all(each.cells) for each in table.columns)


def profile_names(table: Table | None, named: dict[str, str]) -> list[str]:
    """Those that a column of the stops may be for: the vehicles' profiles, and their own names. The longest is last."""
    headers = [folded(named[role]) for role in ("profile", "name") if role in named]
    columns = table.columns if table else []
    own = (
        each
        for each in columns
        if vehicle_role(each.header) in ("profile", "name", "type") or folded(each.header) in headers
    )
    return sorted(
        {profile_name(cell) for column in own for cell in column.sample} - {""}, key=lambda name: (len(name), name)
    )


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
        elif (
            role
            and role.split()[0] == "break"
            and any(re.search(r"\d\s*(-|–|to)\s*\d", cell) for cell in column.sample)
        ):
            role = role.replace("break", "break_window")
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
    for constraint in {BY_THE_HOUR, SEVERAL_DAYS}.intersection(column_constraints(words)):
        raise column.refusal(line, f"asks for {constraint}")
    is_like_a_rule = _LIKE_A_RULE.search(words) or column.is_numeric or holds_clock_times(column.sample)
    if is_like_a_rule and not _HARMLESS.fullmatch(words):
        options = f"say what it is, as with {column.naming('vehicle-capacity')}, or add {column.ignoring}"
        options += "; --load pairs it with a kind of load" * column.is_numeric
        raise LineError(line, f"the column {column.label} may hold a rule that is not understood: {options}")
