"""A plan pump by pump, for the page and the workbook alike."""

from collections.abc import Iterator
from itertools import groupby, zip_longest
from typing import NamedTuple

from rmc_cp.core.pump_timetable import PumpStop
from rmc_cp.domain.day import Pump
from rmc_cp.domain.travel import Drive
from rmc_cp.report.accounts import ServedOrder


class Visit(NamedTuple):
    """One line of a pump's sheet: a site, and the drive from it."""

    stop: PumpStop
    served: ServedOrder
    next_place: str
    """The id of the next site, or else of the pump's home."""
    next_drive: Drive


class PumpDay(NamedTuple):
    """The day of one pump that is used. Times are minutes after midnight."""

    pump: Pump
    visits: list[Visit]

    @property
    def leaves(self) -> int:
        return self.visits[0].stop.sets_out

    @property
    def ends(self) -> int:
        return self.visits[-1].stop.washed + self.visits[-1].next_drive.minutes

    @property
    def metres(self) -> int:
        return self.visits[0].stop.approach.metres + sum(visit.next_drive.metres for visit in self.visits)


def pump_days(stops: list[PumpStop], served: list[ServedOrder]) -> list[PumpDay]:
    """Return the days of the pumps that are used, in the order of the `stops`."""
    orders = {own.order.id: own for own in served}
    rounds = groupby(stops, key=lambda stop: stop.pump)
    return [PumpDay(pump, list(_visits(list(own), orders))) for pump, own in rounds]


def _visits(stops: list[PumpStop], orders: dict[str, ServedOrder]) -> Iterator[Visit]:
    for stop, following in zip_longest(stops, stops[1:]):
        if following:
            yield Visit(stop, orders[stop.order.id], following.order.id, following.approach)
        else:
            yield Visit(stop, orders[stop.order.id], stop.pump.home, stop.way_home or Drive(0, 0))
