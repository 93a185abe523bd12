"""A new order, from values as people type them."""

from collections.abc import Mapping
from statistics import mode

from rmc_cp.domain.day import Day, Order
from rmc_cp.domain.validation import build
from rmc_cp.errors import InputError, suggestion, warn
from rmc_cp.io import mornings
from rmc_cp.io.layout import find_table
from rmc_cp.io.sheets import Cell, Sheet
from rmc_cp.io.tables import TableReader


def typed_order(day: Day, typed: Mapping[str, Cell]) -> Order:
    """It pours as the day's orders most often do, unless the values say."""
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
