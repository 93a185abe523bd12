"""Night shifts typed in clock times, such as 22:00 to 05:00: which of a day's times belong to the next morning.

Like the checks in `consistency`, this works on plain data, and passes over values of the wrong kind.
"""

from collections.abc import Iterator
from typing import NamedTuple

from rmc_cp.domain.consistency import HOURS, Fault, Fields, Location, minutes_of, periods_of, records_of
from rmc_cp.units import DAY, clock

DECIDING = ("plants", "trucks")
"""The tables whose hours say whether a day runs through a night."""

_NOON = 12 * 60
_DAWN = 6 * 60
_DAYTIME = (8 * 60, 16 * 60)  # an order that starts in between shows that the day is no night shift
_LONGEST_NIGHT = 16 * 60


class Night(NamedTuple):
    """The hours in which a day's plants and trucks work, which may run past midnight."""

    begins: int
    """The time from which both a plant and a truck are at work. Nothing can be delivered earlier."""
    ends: int
    """The last end of a plant's hours or a shift."""
    turn: int
    """A time before this is nearer to the night's end, on the next morning, than to its beginning."""


def is_overnight(first: int, last: int) -> bool:
    """Whether `last` is plainly on the next morning. From 7:00 to 5:00 is not: it may mean the afternoon."""
    return last < first < DAY and (last == 0 or (last <= _NOON <= first and last + DAY - first <= _LONGEST_NIGHT))


def night_of(day: Fields) -> Night:
    """Return the day's hours. Their `turn` is 0 if they do not run through a night."""
    hours = [[_hours(row, HOURS[table]) for _, row in records_of(day, table)] for table in DECIDING]
    begins = max(min((first for first, _ in own), default=0) for own in hours)
    ends = max((last or 0 for own in hours for _, last in own), default=0)
    if ends > DAY or (ends == DAY and begins >= _NOON):
        return Night(begins, ends, (ends - DAY + begins) // 2 if ends - DAY <= begins < DAY else 0)
    is_open_ended = _NOON <= begins < DAY and all(any(last is None for _, last in own) for own in hours)
    return Night(begins, DAY + _DAWN, _DAWN) if is_open_ended else Night(begins, ends, 0)


def next_morning(day: Fields) -> Iterator[tuple[Location, int, int]]:
    """Yield each time that makes sense only after midnight: its place, and its minutes as written and as meant."""
    night = night_of(day)
    for path, order in records_of(day, "orders"):
        yield from _changes(path, order, _order_times(order, night))
    for path, row, fields in periods_of(day):
        first, last = _hours(row, fields)
        if last is None:
            is_later = 0 < first < min(night.turn, night.ends - DAY)
        else:
            is_later = first < last <= night.begins and first < night.turn and last <= _NOON
        shift = DAY if is_later else 0
        meant = (first + shift, None if last is None else last + shift)
        yield from _changes(path, row, dict(zip(fields, meant, strict=True)))
        yield from _pauses((*path, "pauses"), row.get("pauses"), night)


def to_be_rewritten(day: Fields) -> Iterator[Fault]:
    """Yield each time that belongs to the next morning, with advice on how to write it."""
    for path, written, meant in next_morning(day):
        advice = f"for the next morning, write {clock(meant)}"
        yield path, f"is {clock(written)}, in a night that runs past midnight; {advice}"


def on_either_morning(day: Fields) -> list[tuple[Location, int]]:
    """Return the starts in the small hours that could be served as written, but may mean the next morning."""
    night = night_of(day)
    starts = {path: minutes_of(order.get("start")) for path, order in records_of(day, "orders")}
    known = {(*path, "start"): start for path, start in starts.items() if start is not None}
    only_by_night = not any(_DAYTIME[0] < start < _DAYTIME[1] for start in known.values())
    is_night = only_by_night and any(DAY - _DAWN <= start < DAY for start in known.values())
    if is_night:
        latest = _DAWN - 1
    elif DAY < night.ends <= DAY + _NOON:
        latest = min(night.ends - DAY, _DAWN - 1)
    else:
        return []
    return [(path, start) for path, start in known.items() if night.turn <= start <= latest]


def without_hours(day: Fields) -> list[tuple[Location, tuple[str, str]]]:
    """Return each table's first record that ends as it begins, which a person may mean as all day, and those fields."""
    found: dict[Location, tuple[Location, tuple[str, str]]] = {}
    for path, row, fields in periods_of(day):
        if len(set(_hours(row, fields))) == 1:
            found.setdefault(path[:-1], (path, fields))
    return list(found.values())


def _hours(row: Fields, fields: tuple[str, str]) -> tuple[int, int | None]:
    first, last = (minutes_of(row.get(field)) for field in fields)
    if last is not None and is_overnight(first or 0, last):
        last += DAY
    return first or 0, last


def _order_times(order: Fields, night: Night) -> dict[str, int | None]:
    start, finish_by, booked = (minutes_of(order.get(field)) for field in ("start", "finish_by", "booked_at"))
    if start is None:
        return {}
    late = order.get("late", 0)
    can_wait = late is None or (isinstance(late, int) and start + late >= night.begins)
    if start < night.turn and not (can_wait and start + DAY > night.ends):
        start += DAY
    if finish_by is not None and finish_by < min(start, DAY):
        days, on_the_clock = divmod(start, DAY)
        if is_overnight(on_the_clock, finish_by):
            days += 1
        finish_by += DAY * days
    if booked and booked < night.turn and booked + DAY <= start:
        booked += DAY
    return {"start": start, "finish_by": finish_by, "booked_at": booked}


def _changes(path: Location, row: Fields, meant: dict[str, int | None]) -> Iterator[tuple[Location, int, int]]:
    for field, minutes in meant.items():
        written = minutes_of(row.get(field))
        if written is not None and minutes is not None and written != minutes:
            yield (*path, field), written, minutes


def _pauses(path: Location, pauses: object, night: Night) -> Iterator[tuple[Location, int, int]]:
    for index, pause in enumerate(pauses if isinstance(pauses, list | tuple) else ()):
        ends = pause.split("-") if isinstance(pause, str) else pause
        if not isinstance(ends, list | tuple):
            continue
        times = [minutes for minutes in map(minutes_of, ends) if minutes is not None]
        if len(times) == 2 and times[1] <= night.begins and times[0] < min(night.turn, night.ends - DAY):
            yield from (((*path, index, end), minutes, minutes + DAY) for end, minutes in enumerate(times))
