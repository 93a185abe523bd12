"""The orders that a sheet holds and its day does not, each with what it takes to bring it in.

Their rows may hold anything, and must not change how the day is read. So the sheets are read once more with them.
"""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from typing_extensions import TypedDict

from rmc_cp.domain.day import Day
from rmc_cp.domain.validation import build_day
from rmc_cp.errors import InputError, collected_warnings
from rmc_cp.io.day_sheets.read import Reading
from rmc_cp.io.travel.assemble import FindFile

_ANOTHER_DATE = "it is on another date than the day's orders"
_CHANGES_THE_REST = "with it, the other orders would be read differently; check its units and its times"


class SkippedOrder(TypedDict):
    """An order of the day's file that was left out on reading."""

    id: str
    cause: str
    """Why it was left out, such as "hidden or filtered out" or "Status is Hold"."""
    customer: str | None
    volume: float | None
    """Null if the file gives no volume that can be read."""
    start: str | None
    """As HH:MM. Null if there are `problems`."""
    problems: list[str]
    """What keeps it from being brought in, if anything."""


class SkippedRow(SkippedOrder):
    """A skipped order with all that the file says of it."""

    order: dict[str, Any] | None
    """The order as in rmc-day/1. Null if there are `problems`."""
    legs: list[dict[str, Any]]
    """Its legs, as in rmc-day/1."""


def skipped_orders(reading: Reading, day: Day, find_file: FindFile) -> list[SkippedRow]:
    """Return the orders that the `reading` left out of the `day`. Of several rows with one id, the last counts."""
    taken = {order.id for order in day.orders}
    rows = {own.id: at for at, own in reading.withdrawn.items() if own.id not in taken}
    if not rows:
        return []
    problems = {at: [_ANOTHER_DATE] for at in rows.values() if reading.withdrawn[at].is_on_another_date}
    with collected_warnings():  # those that matter have been given
        as_typed = _as_typed(reading, set(rows.values()))
        whole = _with_all_that_fit(reading, day, set(rows.values()), problems, find_file)
    orders = {order.id: order.model_dump(mode="json", exclude_defaults=True) for order in whole.orders}
    legs = defaultdict(list)
    for leg in whole.travel.legs:
        for end in rows.keys() & {leg.origin, leg.destination}:
            legs[end].append(leg.model_dump(mode="json"))
    return [
        {
            "id": name,
            "cause": reading.withdrawn[at].cause,
            "customer": as_typed[at].get("customer"),
            "volume": _volume(as_typed[at]),
            "start": orders.get(name, {}).get("start"),
            "problems": problems.get(at, []),
            "order": orders.get(name),
            "legs": legs[name],
        }
        for name, at in rows.items()
    ]


def with_orders(day: Day, skipped: Sequence[SkippedRow]) -> Day:
    """Return the day with these orders, and their legs to the places that it has. Raises InputError."""
    if problems := [f"order {own['id']} cannot be brought in: {cause}" for own in skipped for cause in own["problems"]]:
        raise InputError(*problems)
    data = day.model_dump(exclude_defaults=True)
    data["orders"] = [*data["orders"], *(own["order"] for own in skipped)]
    places = {place["id"] for place in (*data["plants"], *data["orders"])}
    legs = {(leg["from"], leg["to"]): leg for own in skipped for leg in own["legs"]}
    data["travel"]["legs"] = [*data["travel"].get("legs", ()), *(legs[ends] for ends in legs if places >= set(ends))]

    def locate(path: Sequence[str | int]) -> str:
        if len(path) > 1 and path[0] == "orders":
            return " ".join([f"order {data['orders'][path[1]]['id']}:", *map(str, path[2:3])])
        return " ".join(["the day:", *map(str, path[-1:])])

    return build_day(data, locate)


def _as_typed(reading: Reading, rows: set[int]) -> dict[int, dict[str, Any]]:
    """Return the fields that can be read in each row, before any is validated."""
    again = reading.restoring(rows)
    return dict(zip(again.order_rows, again.data["orders"], strict=True))


def _volume(fields: Mapping[str, Any]) -> float | None:
    volume = fields.get("volume")
    return volume if volume and 0 < volume < 1e9 else None


def _with_all_that_fit(
    reading: Reading, day: Day, rows: set[int], problems: dict[int, list[str]], find_file: FindFile
) -> Day:
    """Return the day with as many of the rows as can be read, and enter the `problems` of the others."""
    while rest := rows - problems.keys():
        again = reading.restoring(rest)
        try:
            whole = again.day(find_file)
        except InputError as error:
            problems |= _by_row(again, rest, error.problems) or {at: list(error.problems[:1]) for at in rest}
            continue
        if whole.volume_unit == day.volume_unit and set(_texts(day)) <= set(_texts(whole)):
            return whole
        problems |= {at: [_CHANGES_THE_REST] for at in rest}
    return day


def _texts(day: Day) -> list[str]:
    return [order.model_dump_json() for order in day.orders]


def _by_row(reading: Reading, rows: set[int], problems: Sequence[str]) -> dict[int, list[str]]:
    """Return the problems whose message names one of the rows of Orders."""
    sheet = reading.locate(("orders",))
    found = defaultdict(list)
    for problem in problems:
        named = re.match(rf"{re.escape(sheet)} row (\d+)", problem)
        if named and (at := int(named[1]) - 1) in rows:
            found[at].append(problem)
    return found
