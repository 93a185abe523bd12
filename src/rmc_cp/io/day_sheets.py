"""A day as a workbook, or as a folder of CSV files."""

import json
import logging
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Mapping, Set
from pathlib import Path
from statistics import mode
from typing import Any

from pydantic import BaseModel

from rmc_cp.domain.consistency import Location
from rmc_cp.domain.day import Costs, Day, Economics, Leg, Order, Plant, Truck
from rmc_cp.domain.validation import build, build_day
from rmc_cp.errors import InputError, suggestion
from rmc_cp.io import cells
from rmc_cp.io.headers import Names
from rmc_cp.io.namesakes import Column, namesakes
from rmc_cp.io.roads import build_day_on_roads
from rmc_cp.io.sheets import FAILED_FORMULA, Cell, Rows, Sheet, read_csv, trimmed
from rmc_cp.io.tables import TableReader, as_cell, fields_of
from rmc_cp.io.workbooks import read_workbook
from rmc_cp.units import clock

log = logging.getLogger("rmc_cp")

TABLES: dict[str, type[BaseModel]] = {"plants": Plant, "trucks": Truck, "orders": Order, "legs": Leg}
_SHEETS = Names([*TABLES, "settings"])
_SETTINGS: dict[str, Location] = {
    **dict.fromkeys(("format", "name", "objective"), ()),
    **dict.fromkeys(("speed_kmh", "detour", "roads"), ("travel",)),
    **dict.fromkeys(Economics.model_fields, ("economics",)),
    **dict.fromkeys(Costs.model_fields, ("costs",)),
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
    sheets, missing = _by_role(source, found)

    def faults_without(columns: Set[Column]) -> list[str]:
        try:
            data, reader = _read(source, name, sheets, missing, columns)
            reader.finish(quietly=True)
            if data["travel"].pop("roads", None):  # no need to load the network for this
                data["travel"].setdefault("speed_kmh", 1)
            build_day(_with_mended_references(data), reader.locate, reader.problems)
        except InputError as error:
            return list(error.problems)
        return []

    passed_over = namesakes(sheets, faults_without)
    for (_, field), fault in passed_over.items():
        log.warning("warning: %s. So none of it is read as %s", fault, field)
    data, reader = _read(source, name, sheets, missing, passed_over.keys())
    reader.finish()

    def locate(path: Location) -> str:
        place = reader.locate(path)
        return f"{source}: Settings: speed_kmh" if place == f"{source}: speed_kmh" else place

    return build_day_on_roads(_with_mended_references(data), locate, reader.problems, folder)


def _read(
    source: Path, name: str, sheets: Mapping[str, Sheet], missing: list[str], without: Set[Column]
) -> tuple[dict[str, Any], TableReader]:
    reader, fatal = TableReader(source, sheets.values()), list(missing)
    data: dict[str, Any] = {"name": name, "travel": {}}
    for role, sheet in sheets.items():
        if role in TABLES and (role != "legs" or any(map(any, sheet.rows))):
            parent, at = (data["travel"], ("travel", role)) if role == "legs" else (data, (role,))
            fields = {field: required for field, required in _columns(role).items() if (role, field) not in without}
            try:
                parent[role] = reader.records(sheet, fields, at)
            except InputError as error:
                fatal += error.problems
    if fatal:
        raise InputError(*fatal)
    homes = {field: home for field, home in _SETTINGS.items() if ("settings", field) not in without}
    for field, value in (reader.settings(sheets["settings"], homes) if "settings" in sheets else {}).items():
        (data.setdefault(str(homes[field][0]), {}) if homes[field] else data)[field] = value
    return data, reader


def _columns(role: str) -> dict[str, bool]:
    """Each with whether it is required. The reader lets `pour_rate` stand in for `unload_minutes`."""
    return fields_of(TABLES[role]) | ({"unload_minutes": True} if role == "orders" else {})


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


def _mender(known: Set[str]) -> Callable[[str], str]:
    """People vary the case, and Excel makes 7 of 007 in one sheet only. A name still finds the only id like it."""

    def essence(name: str) -> str:
        return re.sub(r"^0*([0-9]+)(\.0)?$", r"\1", unicodedata.normalize("NFKC", name).casefold())

    alike = defaultdict(list)
    for name in known:
        alike[essence(name)].append(name)
    return lambda name: name if name in known or len(alike[essence(name)]) != 1 else alike[essence(name)][0]


def _with_mended_references(data: dict[str, Any]) -> dict[str, Any]:
    known = {
        "plants": {place["id"] for place in data["plants"] + data["orders"] if "id" in place},
        "truck_types": {truck["type"] for truck in data["trucks"] if "type" in truck},
        "assigned": {truck["id"] for truck in data["trucks"] if "id" in truck},
    }
    mended = {field: _mender(names) for field, names in known.items()}

    def with_places(record: dict[str, Any]) -> dict[str, Any]:
        return record | {field: mended["plants"](record[field]) for field in ("home", "from", "to") if field in record}

    def with_names(order: dict[str, Any]) -> dict[str, Any]:
        order = dict(order)
        for field in ("plants", "truck_types"):
            if names := order.get(field):
                means_all = [name.lower() for name in names] in (["all"], ["any"]) and names[0] not in known[field]
                order[field] = None if means_all else [mended[field](name) for name in names]
        if trucks := order.get("assigned"):
            order["assigned"] = {number: mended["assigned"](truck) for number, truck in trucks.items()}
        return order

    legs = {"legs": list(map(with_places, data["travel"]["legs"]))} if "legs" in data["travel"] else {}
    trucks, orders = list(map(with_places, data["trucks"])), list(map(with_names, data["orders"]))
    return data | {"trucks": trucks, "orders": orders, "travel": data["travel"] | legs}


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
    settings |= day.costs.model_dump() if day.costs else {}
    sheets: dict[str, Rows] = {}
    for role in TABLES:
        records = day.travel.legs if role == "legs" else getattr(day, role)
        given = {field for record in records for field in record.model_dump(exclude_defaults=True)}
        columns = [field for field, required in _columns(role).items() if required or every_column or field in given]
        rows = (record.model_dump() for record in records)
        if records or role != "legs" or every_column:
            sheets[role.title()] = [columns, *([_cell(field, row[field]) for field in columns] for row in rows)]
    sheets["Settings"] = [["name", "value"], *([name, _cell(name, value)] for name, value in settings.items())]
    return sheets


def _cell(field: str, value: Any) -> Cell:
    if field == "pauses" and not value:
        return None
    if field in ("peak_hours", "pauses"):
        value = tuple(f"{clock(start)}-{clock(end)}" for start, end in value)
    if isinstance(value, dict):
        pairs = [f"{number}={truck}" for number, truck in value.items()]
        is_plain = bool(pairs) and all(cells.names(truck) == [truck] == [trimmed(truck)] for truck in value.values())
        return "; ".join(pairs) if is_plain else json.dumps(value, ensure_ascii=False)
    if isinstance(value, tuple):
        joined = ", ".join(value)
        is_plain = bool(value) and cells.names(joined) == list(value) and not joined.startswith(("[", '"'))
        return joined if is_plain and not FAILED_FORMULA.fullmatch(joined) else json.dumps(value, ensure_ascii=False)
    return "none" if value is None and field == "max_age" else as_cell(field, value)
