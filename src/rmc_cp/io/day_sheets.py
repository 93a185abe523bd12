"""A day as a workbook, or as a folder of CSV files."""

import json
import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from statistics import mode
from typing import Any

from pydantic import BaseModel

from rmc_cp.domain.consistency import Location
from rmc_cp.domain.day import Day, Economics, Leg, Order, Plant, Truck
from rmc_cp.domain.validation import build
from rmc_cp.errors import InputError, suggestion
from rmc_cp.io import cells
from rmc_cp.io.headers import Names
from rmc_cp.io.roads import build_day_on_roads
from rmc_cp.io.sheets import Cell, Rows, Sheet, read_csv
from rmc_cp.io.tables import TableReader, as_cell, fields_of
from rmc_cp.io.workbooks import read_workbook
from rmc_cp.units import clock

TABLES: dict[str, type[BaseModel]] = {"plants": Plant, "trucks": Truck, "orders": Order, "legs": Leg}
_SHEETS = Names([*TABLES, "settings"])
_SETTINGS: dict[str, Location] = {
    **dict.fromkeys(("format", "name", "objective"), ()),
    **dict.fromkeys(("speed_kmh", "detour", "roads"), ("travel",)),
    **dict.fromkeys(Economics.model_fields, ("economics",)),
}
_HEADERS = Names({"name", "value", *_SETTINGS}.union(*map(fields_of, TABLES.values())))


def read_day_workbook(path: Path) -> Day:
    return _as_day(path, path.stem, path.parent, read_workbook(path, lambda name: bool(_SHEETS.match(name))))


def read_day_folder(path: Path) -> Day:
    try:
        files = sorted(file for file in path.iterdir() if file.suffix.lower() in (".csv", ".tsv", ".txt"))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    sheets = [read_csv(file, lambda cell: bool(_HEADERS.match(cell))) for file in files if _SHEETS.match(file.stem)]
    return _as_day(path, path.resolve().name, path, sheets)


def _as_day(source: Path, name: str, folder: Path, found: list[Sheet]) -> Day:
    sheets, fatal = _by_role(source, found)
    reader = TableReader(source, sheets.values())
    data: dict[str, Any] = {"name": name, "travel": {}}
    for role, sheet in sheets.items():
        if role in TABLES and (role != "legs" or any(map(any, sheet.rows))):
            parent, at = (data["travel"], ("travel", role)) if role == "legs" else (data, (role,))
            try:
                parent[role] = reader.records(sheet, fields_of(TABLES[role]), at)
            except InputError as error:
                fatal += error.problems
    if fatal:
        raise InputError(*fatal)
    for field, value in (reader.settings(sheets["settings"], _SETTINGS) if "settings" in sheets else {}).items():
        (data.setdefault(str(_SETTINGS[field][0]), {}) if _SETTINGS[field] else data)[field] = value
    reader.finish()
    data = _with_mended_references(data)

    def locate(path: Location) -> str:
        place = reader.locate(path)
        return f"{source}: Settings: speed_kmh" if place == f"{source}: speed_kmh" else place

    return build_day_on_roads(data, locate, reader.problems, folder)


def _by_role(source: Path, found: list[Sheet]) -> tuple[dict[str, Sheet], list[str]]:
    matches = [(match, sheet) for sheet in found if (match := _SHEETS.match(sheet.name))]
    sheets: dict[str, Sheet] = {}
    doubts, problems = dict[str, int](), []
    for match, sheet in sorted(matches, key=lambda entry: entry[0].doubt):
        first = sheets.setdefault(match.field, sheet)
        if first is not sheet and (doubts[match.field] or not match.doubt):
            problems.append(f"{source}: both {first.name} and {sheet.name} hold {match.field}; keep one")
        doubts.setdefault(match.field, match.doubt)
    others = [sheet.name for sheet in found if not _SHEETS.match(sheet.name)]
    for role in (role for role in ("plants", "trucks", "orders") if role not in sheets):
        wanted = f"file {role}.csv" if source.is_dir() else f"sheet {role.title()}"
        problems.append(f"{source}: the {wanted} is missing{suggestion(role, others)}")
    return sheets, problems


def _with_mended_references(data: dict[str, Any]) -> dict[str, Any]:
    """People vary the case, and Excel makes 7 of 007 in one sheet only. A name still finds the only id like it."""
    ids = {place["id"] for place in data["plants"] + data["orders"] if "id" in place}

    def essence(name: str) -> str:
        return re.sub(r"^0*([0-9]+)(\.0)?$", r"\1", unicodedata.normalize("NFKC", name).casefold())

    alike = defaultdict(list)
    for known in ids:
        alike[essence(known)].append(known)

    def mended(name: str) -> str:
        return name if name in ids or len(alike[essence(name)]) != 1 else alike[essence(name)][0]

    def with_places(record: dict[str, Any]) -> dict[str, Any]:
        return record | {field: mended(record[field]) for field in ("home", "from", "to") if field in record}

    def with_plants(order: dict[str, Any]) -> dict[str, Any]:
        if (names := order.get("plants")) is None:
            return order
        means_all = [name.lower() for name in names] in (["all"], ["any"]) and names[0] not in ids
        return order | {"plants": None if means_all else [mended(name) for name in names]}

    legs = {"legs": list(map(with_places, data["travel"]["legs"]))} if "legs" in data["travel"] else {}
    trucks, orders = list(map(with_places, data["trucks"])), list(map(with_plants, data["orders"]))
    return data | {"trucks": trucks, "orders": orders, "travel": data["travel"] | legs}


def typed_order(day: Day, typed: Mapping[str, Cell]) -> Order:
    """An order from values as people type them. It pours as the day's orders most often do, unless they say."""
    if unknown := [
        f"the new order: {name!r} is an unknown field{suggestion(name, Order.model_fields)}"
        for name in typed
        if name not in Order.model_fields
    ]:
        raise InputError(*unknown)
    habits = ("unload_minutes", "spacing", "max_gap", "wash_minutes")
    usual = dict(
        zip(
            habits,
            mode([tuple(getattr(o, name) for name in habits) for o in day.orders] or [(15, 0, 0, 0)]),
            strict=True,
        )
    )
    sheet = Sheet("", "the new order", [list(typed), list(typed.values())], ",")
    reader = TableReader("the new order", [sheet])
    [fields] = reader.records(sheet, dict.fromkeys(typed, False), ())
    return build(
        Order,
        usual | fields,
        lambda path: f"the new order: {path[-1]}",
        [(path[1:], cause) for path, cause in reader.problems],
    )


def day_sheets(day: Day, *, every_column: bool = False) -> dict[str, Rows]:
    """Unless `every_column`, those that hold nothing but defaults are left out."""
    settings = {"format": day.format, "name": day.name, "objective": day.objective}
    settings |= day.travel.model_dump(exclude={"legs"}) | (day.economics.model_dump() if day.economics else {})
    sheets: dict[str, Rows] = {}
    for role, model in TABLES.items():
        records = day.travel.legs if role == "legs" else getattr(day, role)
        given = {field for record in records for field in record.model_dump(exclude_defaults=True)}
        columns = [field for field, required in fields_of(model).items() if required or every_column or field in given]
        rows = (record.model_dump() for record in records)
        if records or role != "legs" or every_column:
            sheets[role.title()] = [columns, *([_cell(field, row[field]) for field in columns] for row in rows)]
    sheets["Settings"] = [["name", "value"], *([name, _cell(name, value)] for name, value in settings.items())]
    return sheets


def _cell(field: str, value: Any) -> Cell:
    if field == "peak_hours":
        value = tuple(f"{clock(start)}-{clock(end)}" for start, end in value)
    if isinstance(value, tuple):
        joined = ", ".join(value)
        is_plain = value and cells.names(joined) == list(value) and not joined.startswith(("[", '"'))
        return joined if is_plain else json.dumps(value, ensure_ascii=False)
    return "none" if value is None and field == "max_age" else as_cell(field, value)
