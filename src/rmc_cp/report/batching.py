"""Each plant's batching list: its loads in the order of loading, with running totals."""

from collections import defaultdict
from typing import NamedTuple

from rmc_cp.core.timetable import TimedLoad
from rmc_cp.domain.day import Day
from rmc_cp.domain.facts import Facts
from rmc_cp.report.accounts import ServedOrder
from rmc_cp.units import from_hundredths, hundredths


class Batch(NamedTuple):
    """One line of a batching list. A lost load was batched, so it counts for its plant, but not for its order."""

    timed: TimedLoad
    place: str | None
    """The load's place among its order's pours, as in "3 of 7"."""
    delivered: float | None
    """The volume that its order has had from all plants, once this load is poured."""
    plant_total: float
    """The volume that the plant has batched, with this load."""
    ticket: str | None
    """For a load that has begun, its ticket's id, or else the word "begun" or "lost"."""


def batching_lists(day: Day, trips: list[TimedLoad], served: list[ServedOrder], facts: Facts) -> dict[str, list[Batch]]:
    """Return the list of each plant that loads anything, in the day's order. The `trips` include the lost loads."""
    places = _places(served)
    lists: dict[str, list[Batch]] = {plant.id: [] for plant in day.plants}
    totals = defaultdict[str, int](int)
    for timed in sorted(trips, key=lambda timed: (timed.load.load_at, timed.load.pour_at)):
        plant = timed.plant.id
        totals[plant] += hundredths(timed.load.volume)
        place, delivered = places.get(id(timed), (None, None))
        lists[plant].append(Batch(timed, place, delivered, from_hundredths(totals[plant]), _ticket(timed, facts)))
    return {plant: batches for plant, batches in lists.items() if batches}


def _places(served: list[ServedOrder]) -> dict[int, tuple[str, float]]:
    """Return each load's place and its order's total. The key is its identity, since two tickets may say the same."""
    places = {}
    for own in served:
        delivered = 0
        for number, timed in enumerate(own.loads, 1):
            delivered += hundredths(timed.load.volume)
            places[id(timed)] = f"{number} of {len(own.loads)}", from_hundredths(delivered)
    return places


def _ticket(timed: TimedLoad, facts: Facts) -> str | None:
    if facts.is_lost(timed.load):
        return "lost"
    if timed.load.ticket is not None:
        return timed.load.ticket
    return "begun" if facts.has_begun(timed.load) else None
