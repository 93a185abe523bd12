"""A plan's pumps as a dispatch list has them: in the column `pump`, on the rows of each order."""

from collections.abc import Mapping
from typing import Any

from rmc_cp.domain.consistency import Fault
from rmc_cp.errors import warn
from rmc_cp.io.day_sheets.references import means_none
from rmc_cp.io.tables.layout import Table
from rmc_cp.io.tables.measures import plain

_TICKS = {"yes", "y", "true", "x", "no", "n", "false", ""}


def has_pump_column(table: Table, record: Mapping[str, Any]) -> bool:
    """Return whether a column gives the pumps. Earlier releases passed over a planner's own column of that name.

    The `record` is what the plan holds beside its loads, if this package wrote one.
    """
    column = next((index for index, title in table.others.items() if plain(title) == "pump"), None)
    if column is None or "pumps" in record:
        return column is not None
    is_ticked = all(plain(str(row.cells.get(column, ""))) in _TICKS for row in table.rows)
    if record or is_ticked:
        return False
    if table.others[column] != "pump":
        warn(f"{table.sheet.place}: if {table.others[column]!r} names the day's pumps, call it pump, in lower case")
    return table.others[column] == "pump"


def pumps_in(loads: list[dict[str, Any]], record: Mapping[str, Any]) -> tuple[dict[str, Any], list[Fault]]:
    """Return each order's pump, and a fault for each row that names another. A row may leave the pump empty."""
    pumps: dict[str, Any] = {}
    faults: list[Fault] = []
    for index, load in enumerate(loads):
        if "pump" in load and "order" in load and not means_none(load["pump"]):
            first = pumps.setdefault(load["order"], load["pump"])
            if first != load["pump"]:
                cause = f"is {load['pump']}, but an earlier row gives {load['order']} the pump {first}"
                faults.append((("loads", index, "pump"), f"{cause}; an order has one pump"))
    recorded = record.get("pumps")
    return (recorded if isinstance(recorded, dict) else {}) | pumps, faults
