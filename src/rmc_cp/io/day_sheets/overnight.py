"""Times after midnight. In a sheet, a night's 01:00 is read as 25:00. In JSON it stays, and gets a warning."""

from typing import Any

from rmc_cp import errors
from rmc_cp.domain import nights
from rmc_cp.domain.day import Day
from rmc_cp.domain.validation import Locate
from rmc_cp.errors import Warn, listed
from rmc_cp.units import DAY, clock


def move_to_next_morning(data: dict[str, Any], source: object, locate: Locate, warn: Warn) -> None:
    """Move a sheet's times that belong to the next morning past 24:00, and say so."""
    moves = []
    for path, written, meant in list(nights.next_morning(data)):
        is_traffic = path[0] == "travel"
        table, index, field, *within = path[1:] if is_traffic else path
        record = (data["travel"] if is_traffic else data)[str(table)][index]
        if within:
            pause = list(record[field][within[0]])
            pause[int(within[1])] = meant
            record[field][within[0]] = pause
        else:
            record[field] = meant
        owner = "traffic" if is_traffic else f"{record.get('id')}'s"
        moves.append(f"{owner} {field} {clock(written)} as {clock(meant)}")
    if moves:
        warn(f"{source}: the night runs past midnight, so these are read as the next morning: {listed(moves)}")
    warn_of_the_unclear(data, locate, warn)


def in_the_night(day: Day, minutes: int, name: str) -> int:
    """Return a typed time, moved to the next morning if the day's night shift is still working then."""
    night = nights.night_of(day.model_dump(include=set(nights.DECIDING)))
    if minutes >= min(night.turn, night.ends - DAY + 1):
        return minutes
    errors.warn(f"the night runs past midnight, so {name} {clock(minutes)} is read as {clock(minutes + DAY)}")
    return minutes + DAY


def warn_of_the_unclear(data: dict[str, Any], locate: Locate, warn: Warn) -> None:
    """Warn of starts that could be on either morning, and of hours that end as they begin."""
    if early := nights.on_either_morning(data):
        path, start = early[0]
        others = f", and likewise for {len(early) - 1:,} more orders" if len(early) > 1 else ""
        advice = f"for the morning after, write {clock(start + DAY)}{others}"
        warn(f"{locate(path)} is {clock(start)}, which is read as the start of this day; {advice}")
    for path, (first, last) in nights.without_hours(data):
        effect = "it never works; for 24 hours, give none"
        if path[0] == "travel":
            effect = "it slows no drive; for 24 hours, write 00:00 and 24:00"
        warn(f"{locate((*path, last))} is the same as {first}, so {effect}")
