"""Reading a day from a workbook, or from a folder of CSV files."""

import os
from collections import defaultdict
from collections.abc import Set
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel

from rmc_cp.domain.consistency import Location
from rmc_cp.domain.day import Costs, Day, Economics, Leg, Order, Plant, Pump, Traffic, Truck, Uncertainty
from rmc_cp.domain.validation import build_day
from rmc_cp.errors import InputError, Warn, listed, warn
from rmc_cp.io.day_sheets import overnight
from rmc_cp.io.day_sheets.legacy_city import WHOLE_SHEET, times_of_day
from rmc_cp.io.day_sheets.legacy_columns import Column, columns_to_ignore, unlikely_spreads
from rmc_cp.io.day_sheets.references import id_matcher, ids_in, means_none, resolve_references
from rmc_cp.io.grids.sheets import read_csv
from rmc_cp.io.grids.sources import Source, folder_source, workbook_source
from rmc_cp.io.tables.headers import Names, names_in
from rmc_cp.io.tables.layout import Table, find_table
from rmc_cp.io.tables.records import TableReader, date_column, fields_of
from rmc_cp.io.tables.statuses import name_of, withdrawn_rows
from rmc_cp.io.tables.times import dates_of
from rmc_cp.io.travel.assemble import FindFile, build_day_with_legs, provisional
from rmc_cp.io.travel.legs import LegReader, ReadLeg
from rmc_cp.units import WEEK

TABLES: dict[str, type[BaseModel]] = {
    "plants": Plant,
    "trucks": Truck,
    "orders": Order,
    "legs": Leg,
    "pumps": Pump,
    "traffic": Traffic,
}
IN_TRAVEL = ("legs", "traffic")
"""The tables that a day has under `travel`."""
_SETTINGS: dict[str, Location] = {
    **dict.fromkeys(("format", "name", "objective", "volume_unit", "show_miles", "distance_unit"), ()),
    **dict.fromkeys(("date", "time_zone"), ()),
    **dict.fromkeys(("speed_kmh", "detour", "roads"), ("travel",)),
    **dict.fromkeys(Economics.model_fields, ("economics",)),
    **dict.fromkeys(Costs.model_fields, ("costs",)),
    **dict.fromkeys(Uncertainty.model_fields, ("uncertainty",)),
}
"""Each setting, with the path under which it belongs in a day."""
_HEADERS = Names({"name", "value", *_SETTINGS}.union(*map(fields_of, TABLES.values())))


def columns_of(role: str) -> dict[str, bool]:
    """Return each column, and whether it is required. The reader lets `pour_rate` stand in for `unload_minutes`."""
    return fields_of(TABLES[role]) | ({"unload_minutes": True} if role == "orders" else {})


def holds_table(path: Path, role: str) -> bool:
    """Return whether there is a CSV file with the columns of that role's table."""
    fields = columns_of(role)
    try:
        find_table(read_csv(path, _HEADERS.match), fields, names_in(role, fields))
    except InputError:
        return False
    return True


def source_at(path: Path) -> Source:
    return folder_source(path, _HEADERS.match) if os.path.isdir(path) else workbook_source(path)


def day_in(source: Source, find_file: FindFile) -> Day:
    """Read the day in the source's sheets. Raises InputError with all that is wrong in them."""
    return reading_of(source).day(find_file)


def reading_of(source: Source) -> "Reading":
    """Read the sheets, but for the planner's own columns that only have a field's name."""

    def faults_without(columns: Set[Column]) -> list[str]:
        try:
            Reading(source, columns, lambda _: None).check()
        except InputError as error:
            return list(error.problems)
        return []

    ignored = columns_to_ignore(source.sheets, faults_without)
    for (role, field), fault in ignored.items():
        warn(f"{fault}. So none of it is read as {field or role}")
    return Reading(source, ignored.keys(), warn)


class Withdrawn(NamedTuple):
    """A row of Orders that is not part of the day."""

    id: str
    cause: str
    is_on_another_date: bool


class Reading:
    """One reading of the sheets, as plain data. Raises InputError if some table cannot be read at all."""

    def __init__(self, source: Source, without: Set[Column], warn: Warn, restored: Set[int] = frozenset()) -> None:
        """The rows of Orders in `restored` are read whatever their status."""
        self._source = source
        self._restored = restored
        self._without = without
        self._sheets = {role: sheet for role, sheet in source.sheets.items() if (role, WHOLE_SHEET) not in without}
        self._fatal = [clash for role, clash in source.clashes.items() if role in self._sheets] + source.problems
        self._gone = defaultdict[str, set[str]](set)
        """The ids of the rows that are left out, by table."""
        self.withdrawn: dict[int, Withdrawn] = {}
        """The orders that are left out, by row."""
        self.order_rows: list[int] = []
        """The row of each order in the `data`."""
        self.reader = TableReader(source.path, [*self._sheets.values(), *source.legs], warn=warn)
        self.data: dict[str, Any] = {"name": source.name, "travel": {}}
        for role in ("trucks", "pumps", "plants", "orders"):  # a plant that is out of use may still be a home
            self.data[role] = self._records(role)
        self.data["travel"]["traffic"] = self._records("traffic")
        settings = self._settings()
        self._legs = self._read_legs(settings)
        if self._fatal:
            raise InputError(*self._fatal)
        self.reader.finish(settings.get("time_zone"), settings.get("date"))
        if "date" not in settings:  # then the zone serves only to read the times
            settings.pop("time_zone", None)
        self._settle_units(settings)
        for field, value in settings.items():
            parent = self.data.setdefault(str(_SETTINGS[field][0]), {}) if _SETTINGS[field] else self.data
            parent[field] = value
        self.reader.problems += resolve_references(self.data, self._gone)
        self.reader.problems += times_of_day(self.data["trucks"])
        overnight.move_to_next_morning(self.data, source.path, self.locate, warn)
        if "date" in settings:
            self.reader.check_date(settings["date"])
        self.given_legs = [leg.fields for leg in self._legs]

    def check(self) -> None:
        """Raise InputError with all that is wrong, as far as that shows before the legs are completed."""
        build_day(provisional(self.data, self.given_legs), self.locate, self.reader.problems)

    def day(self, find_file: FindFile) -> Day:
        return build_day_with_legs(self.data, self.locate, self.reader.problems, find_file, self.given_legs)

    def restoring(self, rows: Set[int]) -> "Reading":
        """Read the same sheets again, with these rows of Orders as part of the day."""
        return Reading(self._source, self._without, lambda _: None, rows)

    def locate(self, path: Location) -> str:
        if path[:2] == ("travel", "legs") and len(path) > 2 and self._legs:
            path = (*self._legs[int(path[2])].path, *path[3:])
        place = self.reader.locate(path)
        source = self._source.path
        return f"{source}: Settings: speed_kmh" if place == f"{source}: speed_kmh" else place

    def _records(self, role: str) -> list[dict[str, Any]]:
        if role not in self._sheets:
            return []
        fields = {field: required for field, required in columns_of(role).items() if (role, field) not in self._without}
        try:
            table = find_table(self._sheets[role], fields, names_in(role, fields))
        except InputError as error:
            self._fatal += error.problems
            return []
        closed = self._withdraw(role, table)
        records = self.reader.records(table, fields, ("travel", role) if role in IN_TRAVEL else (role,))
        for row, record in zip(table.rows, records, strict=True):
            if row.at in closed:
                record["pauses"] = [(0, WEEK)]
        return records

    def _withdraw(self, role: str, table: Table) -> set[int]:
        """Take out the rows that are not part of the day. Return the rows of plants that stay only as trucks' homes."""
        causes = withdrawn_rows(table, self.reader.warn)
        names = {row.at: name_of(table, row) for row in table.rows}
        if role == "orders":
            causes = {at: cause for at, cause in causes.items() if at not in self._restored}
            others = _on_other_dates(table, causes.keys()) if causes else set()
            self.withdrawn = {at: Withdrawn(names[at], causes[at], at in others) for at in sorted(causes)}
            self.order_rows = [at for at in names if at not in causes]
        matched = id_matcher(set(names.values()))
        live = {name for at, name in names.items() if at not in causes}
        vehicles = (*self.data["trucks"], *self.data["pumps"]) if role == "plants" else ()
        homes = {matched(vehicle.get("home", "")) for vehicle in vehicles} - live
        closed = {at for at in causes if names[at] in homes}
        by_cause = defaultdict(list)
        for at in sorted(causes):
            remark = "; it loads nothing, but stays its trucks' home" if at in closed else ""
            by_cause[causes[at] + remark].append(names[at])
        if by_cause:
            groups = [f"{listed(own, most=200)} ({cause})" for cause, own in by_cause.items()]
            self.reader.warn(f"{table.sheet.place}: left out: {listed(groups, '; ')}")
        table.rows = [row for row in table.rows if row.at not in causes or row.at in closed]
        self._gone[role] = set(names.values()) - live - homes
        return closed

    def _settings(self) -> dict[str, Any]:
        parents = {field: path for field, path in _SETTINGS.items() if ("settings", field) not in self._without}
        sheet = self._source.sheets.get("settings")
        if not sheet:
            return {}
        settings = self.reader.settings(sheet, parents)
        self.reader.problems += unlikely_spreads(sheet, settings)
        return settings

    def _read_legs(self, settings: dict[str, Any]) -> list[ReadLeg]:
        """Read the legs, and warn of files left unread. With no legs, a router's table becomes the setting `roads`."""
        source = self._source
        gone = self._gone["plants"] | self._gone["orders"]
        plants, orders = (ids_in(self.data[role]) | self._gone[role] for role in ("plants", "orders"))
        reader = LegReader(self.reader, plants, orders, self._pumped())
        legs = []
        try:
            legs = reader.read(source.legs)
        except InputError as error:
            self._fatal += error.problems
        if source.routers_table and not legs:
            settings.setdefault("roads", source.routers_table)
        if unread := source.not_read(reader.taken | {str(source.folder / settings.get("roads", ""))}):
            self.reader.warn(unread)
        gone -= ids_in(self.data["plants"], self.data["orders"])
        return [leg for leg in legs if gone.isdisjoint((leg.fields.get("from"), leg.fields.get("to")))]

    def _pumped(self) -> set[str]:
        """Return the ids of the orders that need a pump."""
        orders = self.data["orders"]
        return ids_in(
            [own for own in orders if own.get("pump_reach") is not None or not means_none(own.get("pump", "-"))]
        )

    def _settle_units(self, settings: dict[str, Any]) -> None:
        reader = self.reader
        stated_units = reader.stated_units
        unit, faults = stated_units.volume_unit(settings.pop("volume_unit", None), reader.locate, reader.warn)
        faults += stated_units.settle_distances(settings.pop("distance_unit", None), unit, reader.locate, reader.warn)
        reader.problems += faults
        stated_units.warn_of_mixed_reaches(reader.locate, reader.warn)
        self.data |= {"volume_unit": unit or "m3", "show_miles": stated_units.has_miles}


def _on_other_dates(orders: Table, withdrawn: Set[int]) -> set[int]:
    """Return the withdrawn rows with a date that no order of the day has, as in a week that is filtered to one day."""
    columns = date_column(orders), orders.column_of("start")
    dates = {}
    for row in orders.rows:
        for column in (own for own in columns if own is not None and own in row.cells):
            with suppress(ValueError):
                dates[row.at] = dates_of(row.cells[column])[0]
    of_the_day = {date for at, date in dates.items() if at not in withdrawn}
    return {at for at, date in dates.items() if of_the_day and date not in of_the_day}
