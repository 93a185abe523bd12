"""A day with some of its orders, trucks, plants or pumps changed, added or removed."""

from collections.abc import Iterable, Mapping
from statistics import median
from typing import Any, Literal

from rmc_cp.domain.consistency import AXES, Fault, Location
from rmc_cp.domain.day import Day, Order, Plant, Pump, Truck
from rmc_cp.domain.fields import Id, Record
from rmc_cp.domain.validation import build_day
from rmc_cp.errors import InputError, Mistakes, suggestion
from rmc_cp.io.typed import typed_fields, usual_pouring
from rmc_cp.units import WEEK

TABLES: dict[str, type[Record]] = {"orders": Order, "trucks": Truck, "plants": Plant, "pumps": Pump}


class Edit(Record):
    """A change to one order, truck, plant or pump."""

    table: Literal["orders", "trucks", "plants", "pumps"]
    id: Id
    action: Literal["change", "add", "remove"] = "change"
    values: Mapping[str, Any] = {}
    """The new values, by field. Text is read as a sheet's cell is, and empty text gives the default."""
    site: Id | None = None
    """For a new order, the id of an order at the same site."""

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
        fields, faults[edit.table, edit.id] = typed_fields(day, TABLES[edit.table], edit.name, edit.values)
        kept = {field: value for field, value in records.get(edit.id, {}).items() if field not in edit.values}
        record = kept | fields | {"id": edit.id}
        if edit.action == "add" and edit.table == "orders":
            position = share_site(data, edit.id, edit.site) if edit.site else {}
            record = usual_pouring(day) | record | position
        records[edit.id] = record
    return _built(data | {table: list(records.values()) for table, records in tables.items()}, faults)


def share_site(data: dict[str, Any], name: str, site: str) -> dict[str, Any]:
    """Copy the listed legs of the order `site` to the new order `name`, in a day's data. Return the position."""
    known = {order["id"]: order for order in data["orders"]}
    if site not in known:
        raise InputError(f"the new order's site: the day has no order {site!r}{suggestion(site, known)}")
    legs = data["travel"].get("legs", ())
    data["travel"]["legs"] = (*legs, *(leg | {end: name} for leg in legs for end in ("from", "to") if leg[end] == site))
    if legs and data.get("pumps"):  # or a pump would go from the one to the other by way of a plant
        data["travel"]["legs"] += ({"from": site, "to": name, "km": 0, "minutes": 0},)
    return {axis: known[site].get(axis) for axis in AXES}


def legs_by_minutes(day: Day, name: str, minutes: Mapping[str, int]) -> list[dict[str, Any]]:
    """Return the data of a leg to the new order `name` from each plant in `minutes`, at the day's usual speed."""
    plants = [plant.id for plant in day.plants]
    problems = [f"the day has no plant {own!r}{suggestion(own, plants)}" for own in minutes if own not in plants]
    problems += [
        f"those from {plant} are {own!r}, but must be whole, from 0 to {WEEK:,}"
        for plant, own in minutes.items()
        if not (isinstance(own, int) and 0 <= own <= WEEK)
    ]
    if problems:
        raise InputError(*(f"the new order's minutes: {problem}" for problem in problems))
    speeds = [leg.km / leg.minutes for leg in day.travel.legs if leg.minutes]
    km_a_minute = median(speeds) if speeds else (day.travel.speed_kmh or 0) / 60
    return [
        {"from": plant, "to": name, "km": round(own * km_a_minute, 3), "minutes": own} for plant, own in minutes.items()
    ]


def _remove_legs(data: dict[str, Any], edit: Edit) -> None:
    if edit.table in ("orders", "plants"):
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
