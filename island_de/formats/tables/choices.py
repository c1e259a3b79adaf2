"""What the user says of columns, by --column and --ignore-column, for all the tables of one instance."""

from collections.abc import Iterable

from island_de.formats.file_options import FileOptions
from island_de.formats.source import LineError
from island_de.formats.tables.headers import STOP_ROLES, plain_words, role_of
from island_de.formats.tables.table import Column, Table
from island_de.formats.tables.vehicle_headers import VEHICLE_ROLES
from island_de.problem.errors import InputError
from island_de.problem.wording import folded, listed, quoted, suggestion

END_ROLES = ("name", "lat", "lon", "x", "y", "window", "earliest", "latest", "service", "setup")
PAIR_ROLES = ("from", "to", "distance", "duration")
# The roles of each kind of table, by what --column calls them.
_ROLES = {
    "stops": {role.replace(" ", "-"): role for role in STOP_ROLES},
    "vehicles": {f"vehicle-{role.replace('_', '-')}": role for role in VEHICLE_ROLES},
    "ends": {f"{end}-{role}": f"{end} {role}" for end in ("pickup", "delivery") for role in END_ROLES},
    "pairs": {role: role for role in PAIR_ROLES},
}
_TABLES = {"stops": "a table of stops", "vehicles": "a table of --vehicles", "pairs": "a from-to list of distances"}
_TABLES["ends"] = "a table with a shipment in each row"
# A name may serve as the id too, or mark the depots.
_MAY_SHARE = {"name", "id", "type"}


class Choices:
    def __init__(self, files: FileOptions) -> None:
        self.files = files
        self._named: dict[str, dict[str, str]] = {kind: {} for kind in _ROLES}
        self._kinds_read: set[str] = set()
        self._columns_read: list[Column] = []
        for given, header in files.column:
            kind, role = _kind_and_role(given)
            if self._named[kind].setdefault(role, header) != header:
                raise InputError(f"--column names two columns for {given}: keep one")
            if folded(header) in map(folded, files.ignore_column):
                raise InputError(f"{quoted(header)} is given to both --column and --ignore-column: keep one")

    def named_in(self, kind: str, cells: list[str]) -> int:
        """How many of the headers that the user gave a row has."""
        headers = self._named[kind].values()
        return len({folded(header) for header in headers} & set(map(folded, cells))) if headers else 0

    def named(self, kind: str) -> dict[str, str]:
        """The header that the user gave for each role."""
        return self._named[kind]

    def names_any(self, kind: str, roles: Iterable[str]) -> bool:
        return not self._named[kind].keys().isdisjoint(roles)

    def unsettled(self, kind: str, table: Table) -> list[Column]:
        """The columns of which the user has said nothing."""
        headers = (*self.files.ignore_column, *self._named[kind].values())
        settled = [column for header in headers for column in _fitting(header, table.columns)]
        return [column for column in table.columns if column not in settled]

    def apply(self, kind: str, table: Table) -> tuple[dict[str, Column], list[Column]]:
        """The column of each role that the user gave, and the columns whose role is left to be found."""
        self._kinds_read.add(kind)
        self._columns_read += [Column(each.header, [], each.number) for each in table.columns]
        roles = {role: only_column(header, table) for role, header in self._named[kind].items()}
        uses = [column for role, column in roles.items() if role not in _MAY_SHARE]
        if twice := next((column for column in uses if uses.count(column) > 1), None):
            raise InputError(f"--column gives {twice.label} two roles: keep one")
        ignored = [column for header in self.files.ignore_column for column in _fitting(header, table.columns)]
        return roles, [column for column in table.columns if column not in (*ignored, *roles.values())]

    def require_all_used(self) -> None:
        for kind, named in self._named.items():
            if named and kind not in self._kinds_read:
                raise InputError(f"--column {next(iter(named.values()))!r} is for {_TABLES[kind]}, and none is read")
        for header in self.files.ignore_column:
            if not _fitting(header, self._columns_read):
                hint = suggestion(header, (column.header for column in self._columns_read))
                raise InputError(f"--ignore-column: there is no column {quoted(header)}{hint}")


def _kind_and_role(given: str) -> tuple[str, str]:
    spelling = plain_words(given).replace(" ", "-")
    for kind, roles in _ROLES.items():
        if spelling in roles:
            return kind, roles[spelling]
    if found := role_of(given):
        return "stops", found[0]
    hint = suggestion(spelling, (name for roles in _ROLES.values() for name in roles))
    raise InputError(
        f"--column: there is no role {quoted(given)}; those of stops are {', '.join(_ROLES['stops'])}{hint}"
    )


def _fitting(header: str, columns: list[Column]) -> list[Column]:
    for key in (str, folded, lambda text: " ".join(folded(text).replace("_", " ").split())):
        if found := [column for column in columns if column.header and key(column.header) == key(header)]:
            return found
    return [column for column in columns if header == f"#{column.number}"]


def only_column(header: str, table: Table, option: str = "--column") -> Column:
    if len(found := _fitting(header, table.columns)) > 1:
        numbers = " or ".join(f"'#{column.number}'" for column in found)
        raise LineError(table.line, f"{option}: several columns are headed {quoted(header)}; call it {numbers}")
    if not found:
        known, hint = [column.label for column in table.columns], suggestion(header, (c.header for c in table.columns))
        raise LineError(table.line, f"{option}: there is no column {quoted(header)} among {listed(known)}{hint}")
    return found[0]


def role_notes(roles: dict[str, Column], table: Table, whose: str = "") -> list[str]:
    used = sorted(roles.items(), key=lambda pair: pair[1].number)
    notes = [f"columns{whose}: " + ", ".join(f"{column.label} as {role.replace('_', ' ')}" for role, column in used)]
    ignored = [column.label for column in table.columns if column.sample and column not in roles.values()]
    return notes + [f"ignored columns{whose}: {listed(ignored)}"] * bool(ignored)
