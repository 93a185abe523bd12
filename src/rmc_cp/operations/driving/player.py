"""The player: one day driven under random durations, by a plan that a dispatcher may renew from the tickets."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import count, groupby
from typing import NamedTuple

from rmc_cp.core.roads import NO_ROAD, Roads
from rmc_cp.core.timetable import TimedLoad, timetable
from rmc_cp.domain.day import Costs, Day
from rmc_cp.domain.plan import Load, Plan, changes_between, is_rerouted
from rmc_cp.domain.tickets import Ticket
from rmc_cp.domain.travel import Drive
from rmc_cp.operations.driving import outcome
from rmc_cp.operations.driving.history import Driver, EmptyDrive, Trip
from rmc_cp.operations.driving.kernel import FIRST_POUR, Durations, Times
from rmc_cp.operations.driving.layout import Layout, rested_enough
from rmc_cp.operations.driving.luck import Luck
from rmc_cp.operations.driving.uncertainty import Uncertainty
from rmc_cp.runtime.arrays import table

Dispatcher = Callable[[Plan, int, list[Ticket]], Plan]
"""Takes the latest plan, the time and all tickets so far. In its answer, the loads with no `ticket` are to come."""

_SHORT_NOTICE = 30  # minutes before a loading
_END_OF_TIME = 2**40


def play_day(
    day: Day,
    plan: Plan,
    uncertainty: Uncertainty,
    seed: int = 0,
    *,
    dispatcher: Dispatcher | None = None,
    every: int = 10,
) -> outcome.Driven:
    """Drive a plan from the morning on. One seed gives the same luck, whatever the plan and the dispatcher.

    The dispatcher is asked at each multiple of `every` minutes, from the first call-in until nothing is left to load.

    Raises:
        ValueError: If the plan has tickets already, or the dispatcher's plan does not mark the begun loads.
    """
    if every < 1:
        raise ValueError("replans must be at least a minute apart")
    player = _Player(day, Luck(day, uncertainty, seed))
    player.follow(plan)
    if dispatcher:
        for now in count((player.first_call_in() // every + 1) * every, every):
            player.drive_until(now)
            if not player.has_loads_to_come():
                break
            plan = dispatcher(plan, now, player.tickets())
            player.follow(plan)
    player.drive_until(_END_OF_TIME)
    return player.driven()


class _ToCome(NamedTuple):
    """A load whose loading has not begun."""

    timed: TimedLoad
    number: int
    """Which of its order's draws it has."""
    rested_enough: int


class _Player:
    """A day under way: what happened before `now`, and the loads that the latest plan still has to come."""

    def __init__(self, day: Day, luck: Luck) -> None:
        self._day = day
        self._luck = luck
        self._roads = Roads(day)
        self._now = 0
        self._drivers = {truck.id: Driver(truck) for truck in day.trucks}
        self._to_come: dict[str, list[_ToCome]] = {}
        """By the id of the truck, in the order of its tour."""
        self._site_opens: dict[str, int] = {}
        self._changed: set[tuple[str, int]] = set()
        self._changed_late: set[tuple[str, int]] = set()

    def first_call_in(self) -> int:
        return min((tour[0].timed.sets_out for tour in self._to_come.values()), default=0)

    def has_loads_to_come(self) -> bool:
        return any(self._to_come.values())

    def tickets(self) -> list[Ticket]:
        return sorted((trip.ticket(self._now) for trip in self._trips()), key=lambda ticket: ticket.load_at)

    def follow(self, plan: Plan) -> None:
        """Tell the drivers and the sites of a new plan."""
        marked = sum(load.ticket is not None for load in plan.loads)
        if marked != len(self._trips()):
            raise ValueError(f"{len(self._trips())} loads have begun, but {marked} of the plan's have a ticket")
        self._count_changes(plan)
        self._open_sites(plan)
        times = timetable(self._day, plan)
        numbers = self._numbers(times)
        self._to_come = {}
        for truck, loads in groupby(times, lambda timed: timed.truck.id):
            tour = list(loads)
            self._to_come[truck] = [
                _ToCome(timed, numbers[timed.load], since)
                for timed, since in zip(tour, rested_enough(tour), strict=True)
                if timed.load.ticket is None
            ]

    def drive_until(self, until: int) -> None:
        """Play the day to its end, and keep what begins before `until`."""
        times = iter(self._play())
        for driver in self._drivers.values():
            for trip in driver.trips:
                trip.times = next(times)
            tour = self._to_come.get(driver.truck.id, [])
            for load, own in [(load, next(times)) for load in tour]:
                if own.sets_out < until and not self._is_bound_for(driver, load.timed.plant.id):
                    metres = self._road(driver.place, load.timed.plant.id).metres
                    driver.set_out(EmptyDrive(load.timed.plant.id, metres, int(own.sets_out), int(own.at_plant)))
                if own.load_at < until:
                    driver.begin(Trip(load.timed, load.number, own))
                    tour.remove(load)
            if driver.drives and not tour:
                self._go_home(driver, until)
        self._now = until

    def driven(self) -> outcome.Driven:
        trips = self._trips()
        return outcome.Driven(
            parts=outcome.cost_parts(list(self._drivers.values()), self._day.costs or Costs(), self._luck),
            delivered=outcome.delivered(trips),
            cold_joints=outcome.cold_joints(trips),
            over_age=sum(map(outcome.is_over_age, trips)),
            tickets=tuple(self.tickets()),
            changed=len(self._changed),
            changed_late=len(self._changed_late),
        )

    def _trips(self) -> list[Trip]:
        return [trip for driver in self._drivers.values() for trip in driver.trips]

    def _count_changes(self, plan: Plan) -> None:
        numbers = {load.timed.load: load.number for tour in self._to_come.values() for load in tour}
        to_come = tuple(load for load in plan.loads if load.ticket is None)
        for old, new in changes_between(Plan(tuple(numbers)), Plan(to_come)):
            if old and new and is_rerouted(old, new):
                self._changed.add((old.order, numbers[old]))
                if min(old.load_at, new.load_at) <= self._now + _SHORT_NOTICE:
                    self._changed_late.add((old.order, numbers[old]))

    def _open_sites(self, plan: Plan) -> None:
        """Set the time from which each site that has not poured yet takes its first load."""
        firsts = (trip for trip in self._trips() if trip.times.due == FIRST_POUR)
        pouring = {trip.timed.order.id for trip in firsts if trip.times.pour_at < self._now}
        planned = plan.by("order")
        for order in self._day.orders:
            if order.id in planned and order.id not in pouring:
                due = min(order.start, planned[order.id][0].pour_at)
                unready = self._luck.site(order.id).unready
                self._site_opens[order.id] = max(order.start + unready if unready else due, self._now)

    def _numbers(self, times: list[TimedLoad]) -> dict[Load, int]:
        """Deal each order's unused draws to its loads to come, in the planned order of loading."""
        used = defaultdict(set)
        for trip in self._trips():
            used[trip.timed.order.id].add(trip.number)
        unused = {name: _numbers_but(used[name]) for name in self._site_opens}
        to_come = [timed.load for timed in times if timed.load.ticket is None]
        to_come.sort(key=lambda load: (load.load_at, load.pour_at))
        return {load: next(unused[load.order]) for load in to_come}

    def _play(self) -> list[Times]:
        """Return the times of each truck's trips and then of its loads to come, truck by truck."""
        tours = [(driver, self._to_come.get(name, [])) for name, driver in self._drivers.items()]
        loads: list[Trip | _ToCome] = []
        for driver, tour in tours:
            loads += driver.trips
            loads += tour
        layout = Layout([load.timed for load in loads])
        layout.loads["site_opens"] = [self._site_opens[load.timed.order.id] for load in loads]
        drawn = table(Durations, (1, len(loads)))
        drawn[0] = [self._durations(load) for load in loads]
        indices = count()
        for driver, tour in tours:
            for trip, index in zip(driver.trips, indices, strict=False):
                layout.start_anew(index, trip.times.load_at, trip.times.rested)
                layout.loads[index].load_at = trip.times.load_at
            for n, (load, index) in enumerate(zip(tour, indices, strict=False)):
                layout.loads[index].not_before = self._now
                layout.loads[index].rested_enough = load.rested_enough
                if n:
                    drawn[0, index].approach = self._minutes_back(tour[n - 1], load.timed.plant.id)
                elif driver.trip:
                    drawn[0, index].approach = self._minutes_back(driver.trip, load.timed.plant.id)
                else:
                    sets_out, drawn[0, index].approach, rested = self._from_plant(driver, load.timed)
                    layout.start_anew(index, sets_out, rested)
        times = layout.play(drawn)
        return [times[0, index] for index in range(len(loads))]

    def _durations(self, load: Trip | _ToCome) -> tuple[int, int, int, int]:
        """Return the load's row of `Durations`, with no approach."""
        timed = load.timed
        luck = self._luck.load(timed.order.id, load.number)
        loading = round(timed.plant.load_minutes * luck.loading)
        haul = round(timed.haul.minutes * luck.haul)
        unloading = max(round(timed.terms.unloading * luck.unloading), 1)
        return 0, loading, haul, unloading

    def _from_plant(self, driver: Driver, timed: TimedLoad) -> tuple[int, int, int]:
        """Return when an empty truck sets out for its next load, how long it drives, and when it had last rested."""
        plant = timed.plant.id
        if self._is_bound_for(driver, plant):
            return driver.drives[-1].arrives, 0, driver.rested
        if driver.drives:
            sets_out = max(driver.drives[-1].arrives, self._now)
        else:
            sets_out = max(timed.load.load_at - self._road(driver.place, plant).minutes, self._now)
        return sets_out, self._minutes_on(driver, plant), driver.rested_on_leaving(sets_out)

    def _go_home(self, driver: Driver, until: int) -> None:
        """Send home a driver with no load to come, if the truck can set out before `until`."""
        home = driver.truck.home
        if self._is_bound_for(driver, home):
            return
        if driver.trip:
            sets_out = int(driver.trip.times.left_site_at)
            minutes = self._minutes_back(driver.trip, home)
        else:
            sets_out = max(driver.drives[-1].arrives, self._now)
            minutes = self._minutes_on(driver, home)
        if sets_out < until:
            driver.set_out(EmptyDrive(home, self._road(driver.place, home).metres, sets_out, sets_out + minutes))

    @staticmethod
    def _is_bound_for(driver: Driver, plant: str) -> bool:
        """Whether the truck is out and empty, and is at that plant or on its way there."""
        return bool(driver.drives) and driver.place == plant

    def _minutes_back(self, load: Trip | _ToCome, plant: str) -> int:
        """Return the true minutes from the load's site to the plant."""
        order = load.timed.order.id
        return round(self._road(order, plant).minutes * self._luck.load(order, load.number).way_back)

    def _minutes_on(self, driver: Driver, plant: str) -> int:
        """Return the true minutes from the plant that the truck is bound for, or from home, to another."""
        factor = self._luck.drive(driver.truck.id, driver.drives_from_plants)
        return round(self._road(driver.place, plant).minutes * factor)

    def _road(self, origin: str, plant: str) -> Drive:
        """Return the drive to a plant. A redirected truck may find no leg from its plant, and then goes by a site."""
        if direct := self._roads.drive(origin, plant):
            return direct
        ways = [Drive(0, NO_ROAD)]
        if any(origin == known.id for known in self._day.plants):
            for order in self._day.orders:
                out, back = self._roads.drive(origin, order.id), self._roads.drive(order.id, plant)
                if out and back:
                    ways.append(Drive(out.metres + back.metres, out.minutes + back.minutes))
        quickest = min(ways, key=lambda way: way.minutes)
        if quickest.minutes == NO_ROAD:
            raise ValueError(f"no road leads from {origin} to {plant}")
        return quickest


def _numbers_but(used: set[int]) -> Iterator[int]:
    return (number for number in count() if number not in used)
