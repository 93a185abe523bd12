"""A baseline with no plan: the dispatcher's ordinary rule, "the nearest plant, and the first truck in the yard".

Each minute, the dispatcher wipes the board and pencils in the loadings of the next hour or so, one by one, from what
the tickets show. The player moves the trucks and prices the day, with the same draws as it gives a plan.

Where the nearest plant or its first truck will not do, the dispatcher takes the choice with the least *bother*, which
is counted in minutes of haul. A minute of haul is driven twice, there and back.
"""

import heapq
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cache
from statistics import fmean
from typing import Any, NamedTuple

from rmc_cp.core.load_table import Terms, next_due, terms_as_loaded, terms_of, within_the_week
from rmc_cp.core.roads import NO_ROAD
from rmc_cp.domain.day import Costs, Day, Order, Plant, Uncertainty
from rmc_cp.domain.plan import Load, Plan, volume_of
from rmc_cp.operations.player.history import NEVER, Driver, Job, Site, Trip
from rmc_cp.operations.player.luck import Luck
from rmc_cp.operations.player.outcome import Driven, outcome_of
from rmc_cp.operations.player.simulation import Simulation, after_pauses
from rmc_cp.units import WEEK, from_hundredths, hundredths


@dataclass(frozen=True)
class Habits:
    """The numbers of the rule that are tuned for each book."""

    margin: int = 6
    """The minutes by which a load should reach the site before it is due."""
    haste: float = 2
    """The bother of each minute for which a running pour would wait. A late start is twice as bad."""
    call_in: int = 25
    """The bother of calling in another driver."""
    horizon: int = 60
    """The minutes ahead for which loadings are pencilled in. A driver with none of them is sent home."""
    giving_way: int = 0
    """The minutes by which a new start gives way to the loads of running pours."""


GRID: dict[str, tuple[Any, ...]] = {
    "haste": (0.5, 1, 2, 3, 5),
    "call_in": (15, 25, 40),
    "margin": (2, 6, 10, 14),
    "horizon": (25, 40, 60, 90),
    "giving_way": (0, 15),
}
TUNING_SEEDS = range(10_000, 10_006)
_TUNING_EVERY = 5  # minutes between boards, which makes tuning five times as fast

_MOST_EARLY = 20  # minutes by which a loading is brought forward to find a free bay
_PACE_PRIOR = 2  # pours at the stated pace, which are averaged with those seen
_SAFE_GAP = 0.6  # the share of `max_gap` after which a cold joint threatens
_AGE_RESERVE = 10  # minutes before `max_age` from which old concrete threatens
_SLACK = 5  # minutes to spare when a truck leaves one yard for another

# The bother of:
_DETOUR = 0.5  # a minute of empty driving that is not on the truck's way home
_RECALL = 0.4  # a minute for which a driver who was sent home is paid after all
_OVERTIME = 0.3  # a minute of it
_DANGER = 5  # a minute for which a cold joint or a missed start threatens
_BREAK = 10  # a break that a fresher driver would not need
_BREACH = 10_000  # passing a limit on hours or a plant's closing, so that it is the last resort


def play_by_rule(
    day: Day, orders: Collection[str], uncertainty: Uncertainty, seed: int, habits: Habits, *, every: int = 1
) -> Driven:
    """Deliver the orders with those ids in full, with a new board every so many minutes.

    Raises:
        ValueError: If no truck can bring some order its concrete.
    """
    simulation = Simulation(day, Luck(day, uncertainty, seed), first_come=True)
    desk = _Desk(simulation, habits)
    sites = [site for name, site in simulation.sites.items() if name in orders]
    for now in range(0, WEEK, every):
        simulation.run_until(now)
        sites = [site for site in sites if not _is_finished(site)]
        board = _Board(desk, sites)
        board.fill()
        board.tell_drivers()
        if not sites:
            simulation.run_until(NEVER)
            return outcome_of(simulation, Plan())
    raise ValueError(f"the rule cannot deliver {sites[0].order.id}")


def tuned(day: Day, orders: Collection[str], uncertainty: Uncertainty) -> Habits:
    """Return the habits with the lowest mean cost, mishaps priced in, by one sweep of coordinate search on the grid."""
    costs = day.costs or Costs()

    @cache
    def mean_cost(habits: Habits) -> float:
        days = [play_by_rule(day, orders, uncertainty, seed, habits, every=_TUNING_EVERY) for seed in TUNING_SEEDS]
        return fmean(d.cost + costs.cold_joint * len(d.cold_joints) + costs.over_age * d.over_age for d in days)

    best = Habits()
    for name, values in GRID.items():
        best = min((replace(best, **{name: value}) for value in values), key=mean_cost)
    return best


def _rest(site: Site) -> int:
    """Return the volume that is still to load, in hundredths."""
    return hundredths(site.order.volume) - volume_of(trip.job.load for trip in site.trips)


def _is_finished(site: Site) -> bool:
    return bool(site.pours) and all(trip.way_back for trip in site.trips) and not _rest(site)


class _Need(NamedTuple):
    """The next load of an order."""

    order: Order
    due: int
    rest: int
    """The volume that is still to load, in hundredths."""
    loads_before: int
    pace: float
    plants: list[Plant]
    """Those that may load it, the nearest first."""


class _Offer(NamedTuple):
    """A truck, as one plant sees it. Offers sort from the best: of those with no bother, the first in the yard."""

    bother: float
    arrives: int
    rank: int
    driver: Driver


class _Entry(NamedTuple):
    """A load on the board."""

    bother: float
    driver: Driver
    plant: Plant
    load_at: int
    pour_at: int
    terms: Terms
    rested_since: int


class _Desk:
    """What the dispatcher knows: the stated times, and forecasts from the stamps before now. It reads no later one."""

    def __init__(self, simulation: Simulation, habits: Habits) -> None:
        self.simulation = simulation
        self.habits = habits
        self.costs = simulation.day.costs or Costs()
        self.drivers = sorted(simulation.drivers.values(), key=lambda d: (d.truck.cost_per_day, -d.truck.capacity))
        """In the order in which they are called in: hired trucks last, and the largest first."""
        self.largest = max((driver.truck.capacity for driver in self.drivers), default=0)
        self.minutes = cache(self._minutes)
        self.plants = cache(self._plants)
        self.terms = cache(self._terms)
        self.unloading = cache(self._unloading)
        self.call_ins = cache(self._call_ins)

    def _minutes(self, origin: str, destination: str) -> int:
        try:
            return self.simulation.road(origin, destination).minutes
        except ValueError:
            return NO_ROAD

    def lead(self, plant: Plant, order: Order) -> int:
        return plant.load_minutes + plant.prepare_minutes + self.minutes(plant.id, order.id)

    def _plants(self, site: Site) -> list[Plant]:
        """Return the plants that can make the site's mix, the nearest first."""
        order = site.order
        plants = [plant for plant in self.simulation.day.plants if order.plants is None or plant.id in order.plants]
        return sorted(plants, key=lambda plant: self.lead(plant, order))

    def _terms(self, order: str, driver: Driver, rest: int) -> Terms:
        return terms_of(self.simulation.sites[order].order, driver.truck, rest)

    def _unloading(self, trip: Trip) -> int:
        load = trip.job.load
        return terms_as_loaded(trip.order, self.simulation.drivers[load.truck].truck, load.volume).unloading

    def _call_ins(self, plant: str) -> list[_Offer]:
        """Return each truck's offer for as long as it is at home. Its `arrives` is the minutes of the drive."""
        offers = []
        for rank, driver in enumerate(self.drivers):
            drive = self.minutes(driver.truck.home, plant)
            offers.append(_Offer(self.habits.call_in + _DETOUR * 2 * drive, drive, rank, driver))
        return sorted(offers)

    def forecast(self, site: Site) -> tuple[_Need, dict[Trip, int]]:
        """Return the site's next load, and when each truck that is there or on its way is expected to leave it."""
        now = self.simulation.now
        order = site.order
        seen = [(trip.poured_at - trip.pour_at) / self.unloading(trip) for trip in site.pours if trip.poured_at < now]
        pace = (_PACE_PRIOR + sum(seen)) / (_PACE_PRIOR + len(seen))
        due = order.start
        leaves = {}
        for trip in site.pours + sorted(site.coming, key=self._arrival):
            pour_at = trip.pour_at if trip.pour_at < now else max(due, self._arrival(trip), now)
            poured = trip.poured_at if trip.poured_at < now else max(pour_at + round(pace * self.unloading(trip)), now)
            leaves[trip] = max(poured + order.wash_minutes, now)
            due = next_due(order, pour_at, poured)
        plants = [site.trips[0].plant] if order.single_plant and site.trips else self.plants(site)
        return _Need(order, due, _rest(site), len(site.trips), pace, plants), leaves

    def _arrival(self, trip: Trip) -> int:
        now = self.simulation.now
        if trip.arrived_at < now:
            return trip.arrived_at
        if trip.left_plant_at < now:
            return max(trip.left_plant_at + self.minutes(trip.plant.id, trip.order.id), now)
        return max(trip.load_at + self.lead(trip.plant, trip.order), now)

    def in_yard(self, driver: Driver) -> int:
        """Return when an empty truck reached the plant that it is bound for, or is expected to."""
        drive = driver.drives[-1]
        now = self.simulation.now
        return drive.arrives if drive.arrives < now else max(drive.sets_out + drive.road.minutes, now)

    def minutes_driven(self, driver: Driver) -> int:
        """Return the stated minutes of the truck's drives so far."""
        hauls = sum(self.minutes(trip.plant.id, trip.order.id) for trip in driver.trips)
        return hauls + sum(drive.road.minutes for drive in driver.drives)


class _Bays:
    """The loadings of one plant that are under way or pencilled in."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.starts: list[int] = []

    def free_start(self, earliest: int, wanted: int) -> int:
        """Return a start at which a bay is free: the wanted one, or else a little sooner, or else the next."""
        length = self.plant.load_minutes
        wanted = max(wanted, earliest)
        earliest = max(earliest, wanted - _MOST_EARLY)
        ends = sorted(start + length for start in self.starts)
        # Closing up to the loading before leaves no gap that is too short to use.
        closing_up = [end for end in ends if wanted - length < end < wanted]
        sooner = [end - 2 * length for end in reversed(ends) if end - 2 * length < wanted]
        later = [end for end in ends if end > wanted]
        starts = [after_pauses(self.plant, time) for time in (*closing_up, wanted, *sooner, *later) if time >= earliest]
        starts.sort(key=lambda start: max(start, wanted))  # since a pause may have put one off
        return next(start for start in starts if self._is_free(start))

    def _is_free(self, start: int) -> bool:
        return sum(abs(start - other) < self.plant.load_minutes for other in self.starts) < self.plant.bays


class _Board:
    """The loadings that the dispatcher has in mind at one moment. Each truck has at most one."""

    def __init__(self, desk: _Desk, sites: list[Site]) -> None:
        self._desk = desk
        self._habits = desk.habits
        self._now = desk.simulation.now
        self._entries: dict[Driver, tuple[Order, _Entry]] = {}
        self._needs: list[_Need] = []
        self._leaves: dict[Trip, int] = {}
        for site in sites:
            need, leaves = desk.forecast(site)
            self._needs.append(need)
            self._leaves |= leaves
        self._bays = {plant.id: _Bays(plant) for plant in desk.simulation.day.plants}
        for trip in desk.simulation.trips:
            if trip.load_at + trip.plant.load_minutes > self._now:
                self._bays[trip.plant.id].starts.append(trip.load_at)
        self._at_work: dict[str, list[_Offer]] = {}

    def fill(self) -> None:
        """Pencil in the loads, the most urgent first."""
        queue = sorted(self._urgency(need) for need in self._needs if need.rest)
        until = self._now + self._habits.horizon
        while queue and queue[0][0] <= until:
            need = heapq.heappop(queue)[-1]
            order = need.order
            entry = self._best_entry(need)
            # A truck that is pencilled in may yet do without a breach, so only the most urgent load may ask for one.
            if entry is None or (entry.bother >= _BREACH and self._entries):
                continue
            self._entries[entry.driver] = (order, entry)
            self._bays[entry.plant.id].starts.append(entry.load_at)
            if need.rest > entry.terms.volume and entry.load_at <= until:
                due = next_due(order, entry.pour_at, entry.pour_at + round(need.pace * entry.terms.unloading))
                plants = [entry.plant] if order.single_plant else need.plants
                following = _Need(order, due, need.rest - entry.terms.volume, need.loads_before + 1, need.pace, plants)
                heapq.heappush(queue, self._urgency(following))

    def tell_drivers(self) -> None:
        """Give each driver on the board that job, and send the others home."""
        simulation = self._desk.simulation
        numbers = {order.id: simulation.sites[order.id].unused_numbers() for order, _ in self._entries.values()}
        jobs = defaultdict(list)
        bases = {}
        for driver, (order, entry) in sorted(self._entries.items(), key=lambda item: item[1][1].load_at):
            volume = from_hundredths(entry.terms.volume)
            load = Load(order.id, driver.truck.id, entry.plant.id, entry.load_at, entry.pour_at, volume)
            job = Job(load, next(numbers[order.id]), entry.rested_since)
            if self._can_stay(entry):
                bases[driver] = driver.drives[-1].plant
            else:
                jobs[driver].append(job)
        for driver in simulation.drivers.values():
            base = bases.get(driver, driver.truck.home)
            if (jobs[driver], base) != (driver.jobs, driver.base):
                driver.base = base
                simulation.assign(driver, jobs[driver])

    def _can_stay(self, entry: _Entry) -> bool:
        """Whether a truck that is wanted at another plant need not leave its yard yet. The board may still change."""
        driver = entry.driver
        if driver.trip or not driver.drives or driver.rested < entry.rested_since:
            return False
        drive = self._desk.minutes(driver.drives[-1].plant, entry.plant.id)
        return drive > 0 and self._now + drive + _SLACK < entry.load_at

    def _urgency(self, need: _Need) -> tuple[int, bool, str, _Need]:
        """Sort by when the nearest plant should load, with running pours before new starts."""
        order = need.order
        wanted = max(need.due - self._habits.margin - self._desk.lead(need.plants[0], order), order.booked_at)
        is_new = not need.loads_before
        return wanted + (self._habits.giving_way if is_new else 0), is_new, order.id, need

    def _best_entry(self, need: _Need) -> _Entry | None:
        """Try the plants from the nearest, and their trucks from the first, until no other can be less bother."""
        best = None
        least = float(NO_ROAD)
        for plant in need.plants:
            lead = self._desk.lead(plant, need.order)
            if lead >= least:
                break
            start = self._start(need, plant, self._now)
            without_truck = lead + self._lateness(need, start + lead)
            if without_truck >= least:
                continue
            for offer in self._offers(plant.id):
                if without_truck + offer.bother >= least:
                    break
                if lead + offer.bother + self._lateness(need, offer.arrives + lead) >= least:
                    continue
                entry = self._entry(need, plant, offer)
                if entry and entry.bother < least:
                    best = entry
                    least = entry.bother
        return best

    def _start(self, need: _Need, plant: Plant, not_before: int) -> int:
        wanted = need.due - self._habits.margin - self._desk.lead(plant, need.order)
        return self._bays[plant.id].free_start(max(not_before, self._now, plant.open, need.order.booked_at), wanted)

    def _lateness(self, need: _Need, arrives: int) -> float:
        """Return the bother of a load that reaches its site at that time. Half of the margin is free to use."""
        order = need.order
        late = arrives - need.due
        bother = self._habits.haste * order.priority * max(late + self._habits.margin / 2, 0)
        if need.loads_before:
            return bother + _DANGER * max(late - _SAFE_GAP * order.max_gap, 0)
        return 2 * bother + _DANGER * max(late - order.late, 0)

    def _offers(self, plant: str) -> Iterator[_Offer]:
        """Yield the trucks that are not on the board, from the least bother."""
        if plant not in self._at_work:
            drivers = enumerate(self._desk.drivers)
            self._at_work[plant] = sorted(self._offer(driver, rank, plant) for rank, driver in drivers if driver.drives)
        at_home = (
            _Offer(bother, max(self._now, driver.truck.shift_start) + drive, rank, driver)
            for bother, drive, rank, driver in self._desk.call_ins(plant)
            if not driver.drives
        )
        return (offer for offer in heapq.merge(self._at_work[plant], at_home) if offer.driver not in self._entries)

    def _offer(self, driver: Driver, rank: int, plant: str) -> _Offer:
        """Return the offer of a driver who has been called in."""
        minutes = self._desk.minutes
        home = driver.truck.home
        place = _place(driver)
        free_at = self._leaves[driver.trip] if driver.trip else self._desk.in_yard(driver)
        bother = _DETOUR * max(minutes(place, plant) + minutes(plant, home) - minutes(place, home), 0)
        if place == home:
            paid_until = max(free_at, driver.drives[0].sets_out + self._desk.costs.min_paid_minutes)
            bother += _RECALL * max(self._now - paid_until, 0)
        arrives = free_at if place == plant else max(free_at, self._now) + minutes(place, plant)
        return _Offer(bother, arrives, rank, driver)

    def _entry(self, need: _Need, plant: Plant, offer: _Offer) -> _Entry | None:
        """Return the load as that plant and that truck would do it, or None if they may not."""
        desk = self._desk
        order = need.order
        driver = offer.driver
        truck = driver.truck
        terms = desk.terms(order.id, driver, need.rest)
        lead = desk.lead(plant, order)
        assigned = (order.assigned or {}).get(str(need.loads_before + 1), truck.id)
        if not terms.allowed or assigned != truck.id or lead > terms.max_lead:
            return None
        pouring = round(need.pace * terms.unloading)
        until_home = pouring + order.wash_minutes + desk.minutes(order.id, truck.home)
        load_at = self._start(need, plant, max(offer.arrives, need.due - terms.max_lead))
        rested_since = max(load_at + lead, need.due) + until_home - within_the_week(truck.break_after)
        needs_break = bool(driver.drives) and driver.rested < rested_since
        if needs_break:
            load_at = self._start(need, plant, max(offer.arrives + truck.break_minutes, need.due - terms.max_lead))
        pour_at = max(load_at + lead, need.due)
        full = min(need.rest, hundredths(order.load_size or desk.largest))
        bother = lead + offer.bother + self._lateness(need, load_at + lead) + (_BREAK if needs_break else 0)
        bother += lead * max(1 - terms.full / full, 0)  # the share of a further trip that a small truck makes
        bother += self._long_hours(offer, order, plant, load_at, pour_at + until_home)
        age = lead + self._habits.margin + pouring
        bother += self._habits.haste * max(age + _AGE_RESERVE - within_the_week(order.max_age), 0)
        return _Entry(bother, driver, plant, load_at, pour_at, terms, rested_since if needs_break else -NEVER)

    def _long_hours(self, offer: _Offer, order: Order, plant: Plant, load_at: int, home_at: int) -> float:
        """Return the bother of a trip's overtime, and of any limit that it passes."""
        minutes = self._desk.minutes
        driver = offer.driver
        truck = driver.truck
        approach = minutes(_place(driver), plant.id)
        called_in = driver.drives[0].sets_out if driver.drives else load_at - approach
        driving = approach + minutes(plant.id, order.id) + minutes(order.id, truck.home)
        is_detour = bool(driver.drives) and approach > 0 and plant.id != truck.home
        is_breach = (
            home_at > within_the_week(truck.shift_end)
            or home_at - called_in > within_the_week(truck.max_work_minutes)
            or load_at + plant.load_minutes > within_the_week(plant.close)
            or (is_detour and offer.arrives - driver.rested > within_the_week(truck.break_after))
            or (
                truck.max_drive_minutes is not None
                and self._desk.minutes_driven(driver) + driving > truck.max_drive_minutes
            )
        )
        overtime = home_at - max(called_in + self._desk.costs.overtime_after, offer.arrives)
        return _OVERTIME * max(overtime, 0) + (_BREACH if is_breach else 0)


def _place(driver: Driver) -> str:
    """Return the id of the site or the plant from which the truck's next empty drive starts."""
    if driver.trip:
        return driver.trip.order.id
    return driver.drives[-1].plant if driver.drives else driver.truck.home
