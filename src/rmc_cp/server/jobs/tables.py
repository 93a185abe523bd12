"""The day's tables, as the page edits them."""

from typing import Literal

from typing_extensions import TypedDict

from rmc_cp.domain.day import Day
from rmc_cp.domain.travel import IMPASSABLE
from rmc_cp.io.day_sheets.write import day_rows
from rmc_cp.io.edits import PLACES, TABLES, minutes_field
from rmc_cp.io.grids.sheets import as_text
from rmc_cp.io.legs import is_on_the_map, listed_minutes
from rmc_cp.io.tables.records import TIMES
from rmc_cp.server.documents import day_of
from rmc_cp.server.store import Step

ColumnKind = Literal["text", "time", "periods", "drive"]


class TableColumn(TypedDict):
    """A column of a table."""

    name: str
    """The name that an edit's `values` take."""
    note: str
    used: bool
    """Whether the field is required, or some row gives it."""
    kind: ColumnKind
    """A `time` is a time of day, `periods` are pairs of them, and a `drive` is the minutes from a plant."""


class DayTable(TypedDict):
    """The records of one kind."""

    columns: list[TableColumn]
    rows: list[list[str]]
    """For each record, a cell for each column. The first is its id."""


class DayTables(TypedDict):
    """The records that can be edited, with each cell as the text that an edit takes."""

    orders: DayTable
    trucks: DayTable
    plants: DayTable
    pumps: DayTable


def tables(step: Step) -> DayTables:
    """Return the tables. Where positions do not give every leg, orders and plants have their minutes too."""
    day = day_of(step.day)
    sheets = day_rows(day, every_column=True)
    plain = day_rows(day)
    needs_minutes = not all(is_on_the_map(day, place) for place in (*day.plants, *day.orders))

    def table(name: str) -> DayTable:
        header, *rows = sheets[name.title()]
        used = plain.get(name.title(), [header])[0]
        records = zip(getattr(day, name), rows, strict=True)
        found = DayTable(
            columns=[_column(name, str(field), field in used) for field in header],
            rows=[[record.id, *map(as_text, row[1:])] for record, row in records],
        )
        if needs_minutes and name in PLACES:
            _add_minutes(day, found)
        return found

    return DayTables(orders=table("orders"), trucks=table("trucks"), plants=table("plants"), pumps=table("pumps"))


def _column(table: str, field: str, used: bool) -> TableColumn:
    note = (TABLES[table].model_fields[field].description or "").replace("`", "")
    kind: ColumnKind = "time" if field in TIMES else "periods" if field == "pauses" else "text"
    return TableColumn(name=field, note=note, used=used, kind=kind)


def _add_minutes(day: Day, table: DayTable) -> None:
    texts = {ends: str(minutes) for ends, minutes in listed_minutes(day).items() if minutes < IMPASSABLE}
    for plant in day.plants:
        note = f"The minutes to drive here from {plant.id}, and back. Leave it empty if there is no way."
        table["columns"].append(TableColumn(name=minutes_field(plant), note=note, used=True, kind="drive"))
        for row in table["rows"]:
            row.append(texts.get((plant.id, row[0]), ""))
