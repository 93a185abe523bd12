"""The loading slots that are taken, and those that loads of the old plan still hope for."""

from collections import Counter
from collections.abc import Iterable, Iterator

from rmc_cp.core.slots import NEVER, Slots
from rmc_cp.domain.plan import Load
from rmc_cp.operations.replan.past import Past


class Bays:
    """The use of each plant's slots from now on."""

    def __init__(self, past: Past, planned: Iterable[Load]) -> None:
        self.slots = {name: Slots(past.keeper.plants[name]) for name in past.working_plants}
        self.taken = Counter(in_use(past))
        self.reserved = Counter((load.plant, load.load_at) for load in planned)

    def take(self, load: Load) -> None:
        self.taken[load.plant, load.load_at] += 1

    def release(self, planned: Load) -> None:
        self.reserved[planned.plant, planned.load_at] -= 1

    def slot(self, plant: str, earliest: int, wanted: int, in_time: int, own: Load | None) -> int:
        """Return a slot from `earliest` on, or NEVER. A later one than `in_time` would delay the pour.

        That is the nearest to `wanted` that is in time and that no other load hopes for. If there is none, the load
        takes another's slot, as it would in the queue at the plant. `own` is the load as it was planned.
        """
        slots = self.slots[plant]
        if earliest <= wanted <= in_time and slots.first_from(wanted) == wanted and self.is_spare(plant, wanted, own):
            return wanted
        timely = [time for time in slots.between(earliest, in_time) if self._has_room(plant, time)]
        if timely:
            return min(timely, key=lambda time: (not self.is_spare(plant, time, own), abs(time - wanted)))
        time = slots.first_from(max(earliest, in_time + 1))
        while time < NEVER and not self._has_room(plant, time):
            time = slots.first_from(time + 1)
        return time

    def nearest_spare(self, load: Load, earliest: int, wanted: int) -> int:
        """Return the slot nearest to `wanted` that no other load hopes for, from `earliest` up to the load's own."""
        times = self.slots[load.plant].between(earliest, load.load_at - 1)
        spare = [time for time in times if self.is_spare(load.plant, time, None)]
        return min([load.load_at, *spare], key=lambda time: abs(time - wanted))

    def is_spare(self, plant: str, time: int, own: Load | None) -> bool:
        """Return whether a load can have the slot with no other having to move."""
        if own and (own.plant, own.load_at) == (plant, time):
            return self._has_room(plant, time)
        return self._has_room(plant, time, self.reserved[plant, time])

    def _has_room(self, plant: str, time: int, reserved: int = 0) -> bool:
        slots = self.slots[plant]
        return not slots.load_minutes or self.taken[plant, time] + reserved < slots.bays


def in_use(past: Past) -> Iterator[tuple[str, int]]:
    """Yield the plant and the time of each slot from now on that a begun loading reaches into.

    On a rough day no loading is on its slot, and one takes only the slot that it fills the most. To give up every slot
    that is touched would cost a busy plant much of its output.
    """
    for timed in past.trips:
        ends = timed.loaded - (timed.plant.load_minutes // 2 if past.is_rough else 0)
        last = max(ends - 1, timed.load.load_at)
        if last >= past.now:
            for time in Slots(timed.plant).between(past.now, last):
                yield timed.plant.id, time
