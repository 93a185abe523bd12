"""A day with some of its orders, trucks, plants or pumps changed, added or removed."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal

from rmc_cp.domain.consistency import AXES, Fault, Location
from rmc_cp.domain.day import Day, Order, Plant, Pump, Truck
from rmc_cp.domain.fields import Id, Record
from rmc_cp.domain.validation import build_day
from rmc_cp.errors import InputError, Mistakes, suggestion, warn
from rmc_cp.io.legs import by_way_of_plants, has_way, listed_minutes, set_minutes, share_site
from rmc_cp.io.typed import typed_fields, typed_minutes, usual_pouring

TABLES: dict[str, type[Record]] = {"orders": Order, "trucks": Truck, "plants": Plant, "pumps": Pump}
PLACES = ("orders", "plants")
"""The tables whose records have legs."""


class Edit(Record):
    """A change to one order, truck, plant or pump."""

    table: Literal["orders", "trucks", "plants", "pumps"]
    id: Id
    action: Literal["change", "add", "remove"] = "change"
    values: Mapping[str, Any] = {}
    """The new values, by field. Text is read as a sheet's cell is, and empty text gives the default.

    An order or a plant also takes `from P1`: the minutes to drive there from the plant P1, and back.
    """
    site: Id | None = None
    """For a new order or plant, the id of another at the same site."""

    @property
    def name(self) -> str:
        return f"{self.table[:-1]} {self.id}"


def edited(day: Day, edits: Iterable[Edit]) -> Day:
    """Return the day with the edits applied.

    Raises InputError. If that is a `Mistakes`, it names the `table`, `id` and `field` of each cell at fault.
    """
    data = day.model_dump(exclude_defaults=True)
    tables = {table: {record["id"]: record for record in data.get(table, ())} for table in TABLES}
    faults: dict[tuple[str, str], list[Fault]] = {}
    for edit in edits:
        records = tables[edit.table]
        if edit.action == "add" and edit.id in records:
            raise InputError(f"the day has {edit.name} already")
        if edit.action != "add" and edit.id not in records:
            raise InputError(f"the day has no {edit.table[:-1]} {edit.id!r}{suggestion(edit.id, records)}")
        if "id" in edit.values:
            raise InputError(f"{edit.name}: an id cannot be changed; remove the one, and add another")
        if edit.action == "remove":
            del records[edit.id]
            _remove_legs(data, edit)
            continue
        plants = {minutes_field(plant): plant.id for plant in day.plants if edit.table in PLACES}
        values = {field: value for field, value in edit.values.items() if field not in plants}
        fields, found = typed_fields(day, TABLES[edit.table], edit.name, values)
        kept = {field: value for field, value in records.get(edit.id, {}).items() if field not in values}
        record = kept | fields | {"id": edit.id}
        if edit.action == "add" and edit.table == "orders":
            record = usual_pouring(day) | record
        if edit.action == "add" and edit.table in PLACES and edit.site:
            record |= share_site(data, edit.id, edit.site, edit.table)
        records[edit.id] = record
        faults[edit.table, edit.id] = found + _edit_minutes(data, day, edit, plants)
    new = _built(data | {table: list(records.values()) for table, records in tables.items()}, faults)
    _check_ways(day, new)
    return new


def minutes_field(plant: Plant) -> str:
    """Return the name under which an edit of an order or a plant gives the minutes to drive there from `plant`."""
    return f"from {plant.id}"


def _edit_minutes(data: dict[str, Any], day: Day, edit: Edit, plants: Mapping[str, str]) -> list[Fault]:
    """Apply the edit's minutes from the `plants`, which are ids by `minutes_field`. Return the faults in them."""
    minutes = {}
    faults: list[Fault] = []
    for field, value in edit.values.items():
        if field not in plants:
            continue
        try:
            minutes[plants[field]] = typed_minutes(value)
        except ValueError as error:
            faults.append(((field,), str(error)))
    if edit.action == "add" and edit.table == "orders" and not (edit.site or any(map(edit.values.get, AXES))):
        minutes |= by_way_of_plants(day, {plant: own for plant, own in minutes.items() if own is not None})
    if minutes:
        set_minutes(data, day, edit.id, minutes)
    return faults


def _check_ways(old: Day, new: Day) -> None:
    """Refuse a new order or plant that no truck can drive to, and warn of an order that has lost its last way."""
    known = {place.id for place in (*old.orders, *old.plants)}
    was_cut_off = _cut_off(old)
    problems = []
    cells = []
    for name, (table, cause) in _cut_off(new).items():
        if name in was_cut_off:
            continue
        if name in known:
            warn(f"{table[:-1]} {name}: {cause}")
            continue
        remedy = f"give its minutes from the plants, or another {table[:-1]} at the same site"
        problems.append(f"{table[:-1]} {name}: {cause}; {remedy}")
        cells.append({"table": table, "id": name, "field": "site"})
    if problems:
        raise Mistakes(*problems).at(cells=cells)
    minutes = listed_minutes(new)
    for plant in new.plants:
        if plant.id not in known and not any(has_way(new, minutes, plant, order) for order in new.orders):
            warn(f"plant {plant.id} has no leg to any site yet; give the orders their minutes from it")


def _cut_off(day: Day) -> dict[str, tuple[str, str]]:
    """Return the table and the cause for each order or plant that no truck can drive to, by its id."""
    minutes = listed_minutes(day)
    found = {}
    for order in day.orders:
        plants = (plant for plant in day.plants if order.plants is None or plant.id in order.plants)
        if not any(has_way(day, minutes, plant, order) for plant in plants):
            found[order.id] = (
                "orders",
                f"no leg leads there from {'any plant' if order.plants is None else 'its plants'}",
            )
    for plant in day.plants:
        others = [place for place in (*day.plants, *day.orders) if place is not plant]
        if others and not any(has_way(day, minutes, place, plant) for place in others):
            found[plant.id] = "plants", "no leg leads there"
    return found


def _remove_legs(data: dict[str, Any], edit: Edit) -> None:
    if edit.table in PLACES:
        legs = data["travel"].get("legs", ())
        data["travel"]["legs"] = [leg for leg in legs if edit.id not in (leg["from"], leg["to"])]


def _built(data: dict[str, Any], faults: Mapping[tuple[str, str], list[Fault]]) -> Day:
    """Validate the edited data. The `faults` are those found in reading the edits, by table and id."""
    cells = []

    def locate(path: Location) -> str:
        if len(path) < 2 or not isinstance(path[1], int):
            return " ".join(["the day:", *map(str, path[-1:])])
        table = str(path[0])
        name = data[table][path[1]]["id"]
        cells.append({"table": table, "id": name, "field": path[2] if path[2:] else None})
        return " ".join([f"{table[:-1]} {name}:", *map(str, path[2:3])])

    earlier = [
        ((table, index, *path), cause)
        for table in TABLES
        for index, record in enumerate(data[table])
        for path, cause in faults.get((table, record["id"]), ())
    ]
    try:
        return build_day(data, locate, earlier)
    except InputError as error:
        raise Mistakes(*error.problems).at(cells=cells) from None
