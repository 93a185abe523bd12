"""A timetable as the kernel's tables."""

from collections import Counter
from collections.abc import Sequence
from itertools import accumulate, pairwise

from rmc_cp.core.timetable import TimedLoad
from rmc_cp.operations.driving.kernel import Durations, Pause, PlayedLoad, Times, play_out
from rmc_cp.runtime.arrays import Table, table, table_of
from rmc_cp.runtime.jit import announcing_compilation

NO_BREAK = -(2**40)
"""As `rested_enough`: every driver has rested since then."""
SURE_BREAK = 2**40
"""As `rested_enough`: no driver has."""


class Layout:
    """The tables of some loads, which stand truck by truck, and each truck's by time.

    As it is made, each truck leaves home just in time, no driver takes a break, and a site pours whatever has come.
    A caller sets the columns of `loads` that say otherwise.
    """

    def __init__(self, times: Sequence[TimedLoad]) -> None:
        self.orders = list(dict.fromkeys(timed.order.id for timed in times))
        """The ids of the orders, by their numbers in `loads`."""
        number = {name: index for index, name in enumerate(self.orders)}
        plants = {timed.plant.id: timed.plant for timed in times}
        loadings = Counter(timed.plant.id for timed in times)
        bays = {name: min(plant.bays, loadings[name]) if plant.load_minutes else 0 for name, plant in plants.items()}
        first_bay = dict(zip(plants, accumulate(bays.values(), initial=0), strict=False))
        pauses = [sorted(plant.pauses) for plant in plants.values()]
        first_pause = dict(zip(plants, accumulate(map(len, pauses), initial=0), strict=False))
        self._bay_count = sum(bays.values())
        self._pauses = table_of(Pause, [span for own in pauses for span in own])
        self.loads = table(
            PlayedLoad,
            len(times),
            order=[number[timed.order.id] for timed in times],
            following=-1,
            is_first=True,
            sets_out=[timed.sets_out for timed in times],
            rested=[timed.sets_out for timed in times],
            break_minutes=[timed.truck.break_minutes for timed in times],
            rested_enough=NO_BREAK,
            first_bay=[first_bay[timed.plant.id] for timed in times],
            bays=[bays[timed.plant.id] for timed in times],
            first_pause=[first_pause[timed.plant.id] for timed in times],
            pauses=[len(timed.plant.pauses) for timed in times],
            slot=[timed.plant.load_minutes for timed in times],
            prepare=[timed.plant.prepare_minutes for timed in times],
            load_at=[timed.load.load_at for timed in times],
            spacing=[timed.order.spacing for timed in times],
            wash=[timed.order.wash_minutes for timed in times],
        )
        for index, (before, after) in enumerate(pairwise(times), 1):
            if before.truck.id == after.truck.id:
                self.loads[index - 1].following = index
                self.loads[index].is_first = False

    def start_anew(self, index: int, sets_out: int, rested: int) -> None:
        """Let the truck of that load set out at a given time, whatever becomes of its load before."""
        load = self.loads[index]
        if not load.is_first:
            self.loads[index - 1].following = -1
        load.is_first = True
        load.sets_out = sets_out
        load.rested = rested

    def play(self, drawn: Table[Durations]) -> Table[Times]:
        """Play one day for each row of durations."""
        times = table(Times, drawn.shape)
        with announcing_compilation():
            play_out(self.loads, self._pauses, drawn, times, self._bay_count, len(self.orders))
        return times


def rested_enough(tour: Sequence[TimedLoad]) -> list[int]:
    """Return, for each load of one truck, the time since which its driver must have rested to skip a break before it.

    Breaks are taken only where the plan has a wait that is long enough, and only if the next such chance would come too
    late. Any other wait is slack, which a late truck gives up.
    """
    since = [NO_BREAK] * len(tour)
    last = tour[-1]
    if last.truck.break_after is None:
        return since
    next_chance = last.washed + (last.way_home or last.haul).minutes
    for n in reversed(range(len(tour))):
        if tour[n].wait.is_break:
            since[n] = next_chance - last.truck.break_after
            next_chance = tour[n].wait.begins
    return since
