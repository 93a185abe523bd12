"""Which of a workbook's sheets, or a folder's files, holds which table of a day."""

import re
from collections.abc import Callable
from pathlib import Path

from rmc_cp.errors import InputError, listed, suggestion
from rmc_cp.io.grids.sheets import Sheet, read_csv
from rmc_cp.io.grids.workbooks import read_workbook
from rmc_cp.io.tables.headers import LAST_RESORT, Names

_ROLES = Names(["plants", "trucks", "orders", "legs", "settings", "pumps", "traffic"])
_LATER_ROLES = ("pumps", "traffic")
"""An earlier release passed over sheets of these names, whatever they held."""
TEXT_FILES = (".csv", ".tsv", ".txt")
_OTHER_DATA_FILES = (".json", ".graphml", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")


class Source:
    """The sheets of one day, each with its role. They come from a workbook, or from a folder of CSV files.

    Where two sheets could have one role, a visible sheet wins over a hidden one. After that, the role's own name wins
    over its other names.
    """

    def __init__(self, path: Path, found: list[Sheet], files: list[Path] | None = None) -> None:
        """For a folder, `files` lists all its files that may hold data. For a workbook it is None."""
        self.path = path
        self._is_folder = files is not None
        self.name = path.resolve().name if self._is_folder else path.stem
        self.folder = path if self._is_folder else path.parent
        self.sheets: dict[str, Sheet] = {}
        """The sheet of each role but the legs."""
        self.legs: list[Sheet] = []
        """The sheets that may hold legs, the likeliest first."""
        self.problems: list[str] = []
        self.clashes: dict[str, str] = {}
        """For each role that two sheets claim, the problem. It counts only if that role is read."""
        tables = [file.name for file in files or () if file.suffix.lower() == ".json" and _is_a_table(file.stem)]
        self.routers_table = tables[0] if len(tables) == 1 else None
        """The name of the folder's only JSON file that seems to be a router's table of legs."""
        self._names = {sheet.place: sheet.name for sheet in found} | {str(file): file.name for file in files or ()}
        self._assign_roles(found)

    def not_read(self, read: set[str]) -> str | None:
        """Return a warning that names each sheet or file that has no role and whose place is not in `read`."""
        read = read | {sheet.place for sheet in self.sheets.values()}
        if not (names := sorted(name for place, name in self._names.items() if place not in read)):
            return None
        known = [f"{role}.csv" if self._is_folder else role.title() for role in _ROLES.fields]
        return f"{self.path}: not read: {listed(names)}. The names that are read are {listed(known)}"

    def _assign_roles(self, found: list[Sheet]) -> None:
        matches = [(match, sheet) for sheet in found if (match := _ROLES.match(sheet.name))]
        for (doubt, role, _), sheet in sorted(matches, key=lambda entry: (entry[1].looks.is_hidden, entry[0].doubt)):
            if role == "legs":
                self.legs.append(sheet)
                continue
            first = self.sheets.setdefault(role, sheet)
            if first is not sheet and (doubt_of(first) or not doubt) and first.looks.is_hidden == sheet.looks.is_hidden:
                self.clashes[role] = f"{self.path}: both {first.name} and {sheet.name} hold {role}; keep one"
        others = [sheet.name for sheet in found if not _ROLES.match(sheet.name)]
        for role in (role for role in ("plants", "trucks", "orders") if role not in self.sheets):
            wanted = f"file {role}.csv" if self._is_folder else f"sheet {role.title()}"
            self.problems.append(f"{self.path}: the {wanted} is missing{suggestion(role, others)}")


def doubt_of(sheet: Sheet) -> int:
    """Return how far the sheet's name is from a role's own name, as in `Match.doubt`."""
    match = _ROLES.match(sheet.name)
    return match.doubt if match else LAST_RESORT


def workbook_source(path: Path) -> Source:
    return Source(path, read_workbook(path, lambda name: bool(_ROLES.match(name))))


def folder_source(path: Path, is_header: Callable[[str], object]) -> Source:
    try:
        files = sorted(file for file in path.iterdir() if not file.name.startswith((".", "~$")))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    files = [file for file in files if file.suffix.lower() in TEXT_FILES + _OTHER_DATA_FILES]
    sheets = [Sheet(file.stem, str(file), []) for file in files if file.suffix.lower() in TEXT_FILES]
    return Source(path, [_with_rows(sheet, is_header) for sheet in sheets], files)


def _with_rows(sheet: Sheet, is_header: Callable[[str], object]) -> Sheet:
    """Read the file if its name has a role. One that may have its name by chance may be unreadable."""
    match = _ROLES.match(sheet.name)
    if not match:
        return sheet
    try:
        return read_csv(Path(sheet.place), is_header)
    except InputError:
        if match.doubt < LAST_RESORT and match.field not in _LATER_ROLES:
            raise
        return sheet


def _is_a_table(name: str) -> bool:
    match = _ROLES.match(name)
    return match.field == "legs" if match else bool(re.search("osrm|^table$", name.lower()))
