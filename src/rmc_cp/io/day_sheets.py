"""A day out of a workbook, or a folder of CSV files."""

import re
from collections.abc import Mapping, Set
from pathlib import Path
from statistics import mode
from typing import Any, NamedTuple

from pydantic import BaseModel

from rmc_cp.domain.consistency import Location
from rmc_cp.domain.day import Costs, Day, Economics, Leg, Order, Plant, Truck
from rmc_cp.domain.validation import build, build_day
from rmc_cp.errors import InputError, Warn, listed, suggestion, warn
from rmc_cp.io import mornings
from rmc_cp.io.headers import LAST_RESORT, Names
from rmc_cp.io.layout import Table, find_table
from rmc_cp.io.legs import LegReader, ReadLeg, joined
from rmc_cp.io.namesakes import Column, namesakes
from rmc_cp.io.references import ids_in, mend_references, mender
from rmc_cp.io.roles import ROLES, Cast, cast, doubt_of
from rmc_cp.io.sheets import Cell, Sheet, read_csv
from rmc_cp.io.statuses import name_of, withdrawn_rows
from rmc_cp.io.tables import TableReader, fields_of
from rmc_cp.io.travel import build_whole_day, provisional
from rmc_cp.io.workbooks import read_workbook
from rmc_cp.units import WEEK

TABLES: dict[str, type[BaseModel]] = {"plants": Plant, "trucks": Truck, "orders": Order, "legs": Leg}
_SETTINGS: dict[str, Location] = {
    **dict.fromkeys(("format", "name", "objective", "volume_unit", "show_miles", "distance_unit", "time_zone"), ()),
    **dict.fromkeys(("speed_kmh", "detour", "roads"), ("travel",)),
    **dict.fromkeys(Economics.model_fields, ("economics",)),
    **dict.fromkeys(Costs.model_fields, ("costs",)),
}
_HEADERS = Names({"name", "value", *_SETTINGS}.union(*map(fields_of, TABLES.values())))
_TEXT_FILES = (".csv", ".tsv", ".txt")
_OTHER_DATA_FILES = (".json", ".graphml", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")


def columns_of(role: str) -> dict[str, bool]:
    """Each with whether it is required. The reader lets `pour_rate` stand in for `unload_minutes`."""
    return fields_of(TABLES[role]) | ({"unload_minutes": True} if role == "orders" else {})


def read_day_workbook(path: Path) -> Day:
    sheets = read_workbook(path, lambda name: bool(ROLES.match(name)))
    return _as_day(
        _Source(path, path.stem, cast(path, sheets, is_folder=False), {s.place: s.name for s in sheets}, None)
    )


def read_day_folder(path: Path) -> Day:
    try:
        files = sorted(file for file in path.iterdir() if not file.name.startswith((".", "~$")))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    files = [file for file in files if file.suffix.lower() in _TEXT_FILES + _OTHER_DATA_FILES]
    sheets = [_sheet_in(file) for file in files if file.suffix.lower() in _TEXT_FILES]
    tables = [file.name for file in files if file.suffix.lower() == ".json" and _is_named_as_a_table(file.stem)]
    names, table = {str(file): file.name for file in files}, tables[0] if len(tables) == 1 else None
    return _as_day(_Source(path, path.resolve().name, cast(path, sheets, is_folder=True), names, table, is_folder=True))


def _sheet_in(file: Path) -> Sheet:
    if not (match := ROLES.match(file.stem)):
        return Sheet(file.stem, str(file), [])
    try:
        return read_csv(file, lambda cell: bool(_HEADERS.match(cell)))
    except InputError:
        if match.doubt < LAST_RESORT:
            raise
        return Sheet(file.stem, str(file), [])


def _is_named_as_a_table(name: str) -> bool:
    match = ROLES.match(name)
    return match.field == "legs" if match else bool(re.search("osrm|^table$", name.lower()))


class _Source(NamedTuple):
    path: Path
    name: str
    cast: Cast
    parts: dict[str, str]
    """The name of each sheet or file, by its place."""
    table: str | None
    """A file that seems to hold a router's answer."""
    is_folder: bool = False


def _as_day(source: _Source) -> Day:
    def faults_without(columns: Set[Column]) -> list[str]:
        try:
            draft = _Draft(source, columns, lambda _: None)
            build_day(provisional(draft.data, draft.given_legs), draft.locate, draft.reader.problems)
        except InputError as error:
            return list(error.problems)
        return []

    passed_over = namesakes(source.cast.sheets, faults_without)
    for (_, field), fault in passed_over.items():
        warn(f"{fault}. So none of it is read as {field}")
    draft, folder = _Draft(source, passed_over.keys(), warn), source.path if source.is_folder else source.path.parent
    return build_whole_day(draft.data, draft.locate, draft.reader.problems, folder, draft.given_legs)


class _Draft:
    """One reading of the sheets, as plain data. Raises InputError if some table cannot be read at all."""

    def __init__(self, source: _Source, without: Set[Column], warn: Warn) -> None:
        self._source, self._without, self._sheets = source, without, source.cast.sheets
        self._fatal, self._unread = list(source.cast.problems), dict(source.parts)
        self._gone: dict[str, set[str]] = {role: set() for role in ("plants", "trucks", "orders")}
        self.reader = TableReader(source.path, [*self._sheets.values(), *source.cast.legs], warn=warn)
        self.data: dict[str, Any] = {"name": source.name, "travel": {}}
        for role in ("trucks", "plants", "orders"):  # a plant that is out of use may still be a truck's home
            self.data[role] = self._records(role)
        self._settings = self._read_settings()
        self._legs = self._read_legs()
        self._name_what_is_unread()
        if self._fatal:
            raise InputError(*self._fatal)
        self.reader.finish(self._settings.pop("time_zone", None))
        self._settle_units()
        mend_references(self.data, self._gone)
        self._refuse_trucks_that_are_gone()
        mornings.count_on(self.data, source.path, self.locate, warn)
        self.given_legs = [leg.fields for leg in self._legs]

    def locate(self, path: Location) -> str:
        if path[:2] == ("travel", "legs") and len(path) > 2:
            path = (*self._legs[int(path[2])].path, *path[3:])
        place = self.reader.locate(path)
        return f"{self._source.path}: Settings: speed_kmh" if place == f"{self._source.path}: speed_kmh" else place

    def _records(self, role: str) -> list[dict[str, Any]]:
        fields = {field: required for field, required in columns_of(role).items() if (role, field) not in self._without}
        try:
            table = find_table(self._sheets[role], fields) if role in self._sheets else None
        except InputError as error:
            self._fatal += error.problems
            return []
        if table is None:
            return []
        closed = self._withdraw(role, table)
        records = self.reader.records(table, fields, (role,))
        for row, record in zip(table.rows, records, strict=True):
            record |= {"pauses": [(0, WEEK)]} if row.at in closed else {}
        return records

    def _withdraw(self, role: str, table: Table) -> set[int]:
        """Take out the rows that are not part of the day. Returns those of plants that stay, as homes only."""
        causes, names = withdrawn_rows(table, self.reader.warn), {row.at: name_of(table, row) for row in table.rows}
        mended, live = mender(set(names.values())), {name for at, name in names.items() if at not in causes}
        homes = {mended(truck.get("home", "")) for truck in self.data["trucks"]} - live if role == "plants" else set()
        closed = {at for at in causes if names[at] in homes}
        by_cause: dict[str, list[str]] = {}
        for at in sorted(causes):
            by_cause.setdefault(
                causes[at] + "; it loads nothing, but stays its trucks' home" * (at in closed), []
            ).append(names[at])
        if by_cause:
            groups = (f"{listed(own, most=200)} ({cause})" for cause, own in by_cause.items())
            self.reader.warn(f"{table.sheet.place}: left out: {listed(groups, '; ')}")
        table.rows = [row for row in table.rows if row.at not in causes or row.at in closed]
        self._gone[role] = set(names.values()) - live - homes
        return closed

    def _read_settings(self) -> dict[str, Any]:
        homes = {field: home for field, home in _SETTINGS.items() if ("settings", field) not in self._without}
        return self.reader.settings(self._sheets["settings"], homes) if "settings" in self._sheets else {}

    def _read_legs(self) -> list[ReadLeg]:
        """From the first table of legs, and from a second one if that adds the km to its minutes or the reverse."""
        plants, orders = (ids_in(self.data[role]) | self._gone[role] for role in ("plants", "orders"))
        legs, tables, covered = LegReader(self.reader, plants, orders), [], set[str]()
        first = next(iter(self._source.cast.legs), None)
        for sheet in self._source.cast.legs:
            figures, is_empty = legs.figures_in(sheet), not any(map(any, sheet.rows))
            is_twin = sheet is not first and first and doubt_of(sheet) == doubt_of(first) < LAST_RESORT
            if is_twin and first and figures & covered and sheet.looks.is_hidden == first.looks.is_hidden:
                self._fatal.append(f"{self._source.path}: both {first.name} and {sheet.name} hold legs; keep one")
            elif sheet is first and is_empty and doubt_of(sheet) < LAST_RESORT:
                del self._unread[sheet.place]
                break
            elif (figures and not figures & covered) or (sheet is first and doubt_of(sheet) < LAST_RESORT):
                del self._unread[sheet.place]
                covered |= figures or {"km", "minutes"}
                try:
                    tables.append(legs.read(sheet))
                except InputError as error:
                    self._fatal += error.problems
        gone = (self._gone["plants"] | self._gone["orders"]) - ids_in(self.data["plants"], self.data["orders"])
        return [leg for leg in joined(tables) if gone.isdisjoint((leg.fields.get("from"), leg.fields.get("to")))]

    def _name_what_is_unread(self) -> None:
        source, roads = self._source, self._settings.get("roads")
        if source.table and not roads and not self._legs:
            roads = self._settings["roads"] = source.table
        read = {sheet.place for sheet in self._sheets.values()} | {str(source.path / (roads or ""))}
        if names := [name for place, name in self._unread.items() if place not in read]:
            known = [f"{role}.csv" if source.is_folder else role.title() for role in ROLES.fields]
            self.reader.warn(f"{source.path}: not read: {listed(names)}. The names that are read are {listed(known)}")

    def _settle_units(self) -> None:
        readings, settings, reader = self.reader.readings, self._settings, self.reader
        unit, faults = readings.volume_unit(settings.pop("volume_unit", None), reader.locate, reader.warn)
        reader.problems += faults
        reader.problems += readings.settle_distances(
            settings.pop("distance_unit", None), unit == "yd3", reader.locate, reader.warn
        )
        self.data |= {"volume_unit": unit or "m3", "show_miles": readings.has_miles}
        for field, value in settings.items():
            (self.data.setdefault(str(_SETTINGS[field][0]), {}) if _SETTINGS[field] else self.data)[field] = value

    def _refuse_trucks_that_are_gone(self) -> None:
        for index, order in enumerate(self.data["orders"]):
            for truck in sorted(self._gone["trucks"].intersection((order.get("assigned") or {}).values())):
                self.reader.problems.append((("orders", index, "assigned"), f"names {truck}, which is left out"))


def typed_order(day: Day, typed: Mapping[str, Cell]) -> Order:
    """An order from values as people type them. It pours as the day's orders most often do, unless they say."""
    if unknown := [
        f"the new order: {name!r} is an unknown field{suggestion(name, Order.model_fields)}"
        for name in typed
        if name not in Order.model_fields
    ]:
        raise InputError(*unknown)
    habits = ("unload_minutes", "spacing", "max_gap", "wash_minutes", "pour_rate", "load_size")
    pours = [tuple(getattr(order, name) for name in habits) for order in day.orders]
    usual = dict(zip(habits, mode(pours or [(15, 0, 0, 0, None, None)]), strict=True))
    sheet = Sheet("", "the new order", [list(typed), list(typed.values())], ",")
    reader = TableReader("the new order", [sheet])
    [fields] = reader.records(find_table(sheet, dict.fromkeys(typed, False)), (), ())
    reader.problems += reader.readings.volume_unit(day.volume_unit, lambda _: "the day", warn)[1]
    if "start" in fields:
        fields["start"] = mornings.in_the_night(day, fields["start"], "the new order's start")
    return build(
        Order,
        usual | fields,
        lambda path: f"the new order: {path[-1]}",
        [(path[1:], cause) for path, cause in reader.problems],
    )
