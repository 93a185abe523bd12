"""One pass over the pours to come, in the order of time, that gives each a truck, a slot and a time."""

import heapq
import math
import time
from collections import defaultdict
from collections.abc import Iterator, Set
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from rmc_cp.core.load_table import Terms, terms_of
from rmc_cp.domain.plan import Load, Plan, with_loads
from rmc_cp.operations.replan.lateness import doubtful_minutes, price_of_lateness
from rmc_cp.operations.replan.mending.bays import Bays
from rmc_cp.operations.replan.mending.duties import Duty, Trip
from rmc_cp.operations.replan.mending.gates import Gates, is_gated, with_earlier_orders
from rmc_cp.operations.replan.mending.sites import Site
from rmc_cp.operations.replan.mending.substitutes import KNOCK_ON, Substitutes
from rmc_cp.operations.replan.past import Past
from rmc_cp.units import WEEK, from_hundredths

_QUEUE_MINUTES = 20  # that a truck may be sent to wait at a site that is behind. A load that would wait longer is held
_SUBSTITUTES = 8  # that are timed exactly
_MOST_TRIES = 400  # at finding them
_OVERTAKERS = 2  # of the order's next loads, which may take the turn of one that is late
_OVERWORK = 10**6  # the price of a driver's passing a limit, which is the last resort
_CHANGE = 15  # the price of straying from the planned trip, or of taking the slot of another load


class Option(NamedTuple):
    """A way to bring a site its next load."""

    trip: Trip
    terms: Terms
    arrives: int
    """When its truck is at the plant."""
    replaces: Trip | None
    """The trip of the old plan that it stands for."""
    breaks_a_limit: bool
    """Whether it does so beyond the doubt of a forecast."""
    price: float


def mended(
    past: Past,
    planned: Plan,
    buffer: int = 0,
    seconds: float = math.inf,
    given_up: Set[str] = frozenset(),
    *,
    adds_breaks: bool = True,
) -> Plan:
    """Return the begun loads, and loads that bring every promised order the rest of its volume, however late.

    The loads to come follow `planned` as far as they can. An order that nothing can finish gets what can reach it if it
    has begun, and otherwise nothing. Once substitutes have been sought for so many `seconds`, none is for a load that
    is only late. The orders that are `given_up` get no further load. Without `adds_breaks`, a driver may be left
    to work too long at a stretch.
    """
    orders = with_earlier_orders(past, past.promised | {load.order for load in planned.loads}) - past.removed - given_up
    while True:
        mender = _Mender(past, planned, orders, buffer, seconds, adds_breaks)
        unfinished = mender.run() - past.pours.keys()
        if not unfinished:
            return mender.plan()
        orders = orders - unfinished


class _Mender:
    """The state of one pass."""

    def __init__(
        self, past: Past, planned: Plan, orders: Set[str], buffer: int, seconds: float, adds_breaks: bool
    ) -> None:
        self.past = past
        self.buffer = buffer
        self.seconds = seconds
        rests = {name: past.pours[name].rest > 0 for name in orders & past.pours.keys()}
        loads = [load for load in planned.loads if load.order in orders and rests.get(load.order, True)]
        by_order = defaultdict[str, list[Trip]](list)
        by_truck = defaultdict[str, list[Trip]](list)
        for load in loads:
            has_plant = load.plant in past.keeper.plants
            trip = Trip(load, past.keeper.lead(load) if has_plant else 0, past.keeper.terms(load).service)
            by_order[load.order].append(trip)
            if has_plant:
                by_truck[load.truck].append(trip)
        # An order that gets no further load may still have one on its way, which needs its pump.
        names = orders | {name for name in past.pours if is_gated(past, past.orders[name])}
        self.sites = [Site(past, order, by_order[order.id]) for order in past.day.orders if order.id in names]
        for site in self.sites:
            site.rest = site.rest if site.order.id in orders else 0
        self.others = [load for load in past.begun.loads if load.order not in names]
        trucks = past.working_trucks
        if not adds_breaks:
            trucks = tuple(truck.model_copy(update={"break_after": None}) for truck in trucks)
        self.duties = {truck.id: Duty(past, truck, by_truck[truck.id]) for truck in trucks}
        self.bays = Bays(past, loads)
        self.substitutes = Substitutes(past, self.duties, buffer)
        self.gates = Gates(past, self.sites, planned.pumps)
        for site in self.gates.closed:
            self._hold_trucks(site, True)
        self.turns: list[tuple[int, int]] = []
        """A heap of the time of each site's next pour, with the site's number. A site that must wait is not in it."""

    def plan(self) -> Plan:
        loads = (load for site in self.sites for load in (*site.loads, *site.begun))
        return with_loads(replace(self.past.plan, pumps=self.gates.pumps), (*self.others, *loads))

    def run(self) -> set[str]:
        """Place every pour, and return the ids of the orders that could not be finished."""
        unfinished = set()
        busy = [number for number, site in enumerate(self.sites) if site.rest > 0 or site in self.gates.closed]
        self._give_turns(busy)
        waiting: list[int] = []
        while self.turns or waiting:
            if not self.turns:
                self._free_some_trucks()
                self._give_turns(waiting)
            number = heapq.heappop(self.turns)[1]
            site = self.sites[number]
            if site in self.gates.closed:
                waiting.append(number)
                if self._open(site):
                    self._give_turns(waiting)
                continue
            wants_more = site.rest > 0 and site not in self.gates.barred
            is_placed = wants_more and self._step(site)
            if is_placed and site.rest > 0:
                self._give_turns([number])
            elif wants_more and not is_placed and any(duty.is_held for duty in self.duties.values()):
                waiting.append(number)
            else:
                unfinished |= {site.order.id} if site.rest > 0 else set()
                self._finish(site)
                self._give_turns(waiting)
        return unfinished

    def _give_turns(self, numbers: list[int]) -> None:
        """Move the sites with these numbers from the list into the queue of turns."""
        while numbers:
            number = numbers.pop()
            heapq.heappush(self.turns, (self._turn(self.sites[number]), number))

    def _finish(self, site: Site) -> None:
        while site.planned:
            self._forget(site, site.planned[0])
        self.gates.finish(site)

    def _turn(self, site: Site) -> int:
        """Let the loads that have been poured take their turns, and return the time of the site's next pour."""
        while site.begun and self._has_had_its_turn(site, site.begun[0]):
            self._pour_begun(site)
        return self.gates.turn(site) if site in self.gates.closed else site.next_pour

    def _has_had_its_turn(self, site: Site, load: Load) -> bool:
        return self.past.facts.has_poured(load) if site in self.gates.closed else load.pour_at <= self.past.now

    def _open(self, site: Site) -> bool:
        """Put the site off until its gate opens, and return whether that time is known yet."""
        if not self.gates.open(site):
            return False
        self._hold_trucks(site, False)
        if site.begun and site.begun[0].pour_at < site.not_before:
            self._put_off(site, self._queue(site, site.not_before))
        return True

    def _hold_trucks(self, site: Site, is_held: bool) -> None:
        for load in site.begun:
            if load.truck in self.duties and not self.past.facts.has_poured(load):
                self.duties[load.truck].is_held = is_held

    def _free_some_trucks(self) -> None:
        """End a deadlock: others need the trucks at a site that waits, so its loads pour as they were forecast to."""
        site = min((site for site in self.gates.closed if site.begun), key=lambda site: site.begun[0].pour_at)
        self._hold_trucks(site, False)
        while site.begun:
            self._pour_begun(site)

    def _pour_begun(self, site: Site) -> None:
        load = site.begun.pop(0)
        site.pour(load, self.past.next_due(load))

    def _step(self, site: Site) -> bool:
        """Place the site's next pour, and return whether there is a way to."""
        option = self._overtaker(site) if site.begun else self._best(site)
        if option:
            self._place(site, option)
        elif site.begun:
            self._pour_begun(site)
        else:
            return False
        return True

    def _overtaker(self, site: Site) -> Option | None:
        """Return a load to pour before the next begun one: as planned, or because that one comes too late."""
        begun = site.begun[0]
        if begun.pour_at > site.latest:
            option = self._best(site)
        elif site.planned and site.planned[0].load.pour_at < begun.pour_at:
            option = self._best(site)
            if option and option.trip.load.pour_at + option.terms.headway > begun.pour_at:
                return None
        else:
            return None
        if not option or option.breaks_a_limit or option.trip.load.pour_at >= begun.pour_at:
            return None
        return option if self._make_room(site, option.trip.load.pour_at + option.terms.headway) else None

    def _make_room(self, site: Site, due: int) -> bool:
        """Put off the site's begun loads until then, and return whether their concrete and their trucks can wait."""
        queue = self._queue(site, due)
        for load, later in zip(site.begun, queue, strict=True):
            duty = self.duties.get(load.truck)
            spoils = later.pour_at - load.load_at > self.past.keeper.terms(load).max_lead
            if later != load and (spoils or (duty and duty.is_extended)):
                return False
        self._put_off(site, queue)
        return True

    def _queue(self, site: Site, due: int) -> list[Load]:
        """Return the site's begun loads, if none pours before then."""
        queue = []
        for load in site.begun:
            queue.append(replace(load, pour_at=max(load.pour_at, due)))
            due = self.past.next_due(queue[-1])
        return queue

    def _put_off(self, site: Site, queue: list[Load]) -> None:
        for load, later in zip(site.begun, queue, strict=True):
            if later != load and load.truck in self.duties:
                self.duties[load.truck].put_off(later.pour_at - load.pour_at)
                self.substitutes.note(load.truck)
        site.begun = queue

    def _best(self, site: Site) -> Option | None:
        """Return the planned trip if it keeps every limit, and otherwise the cheapest way that is found."""
        planned = next(iter(site.planned), None)
        own = planned and self._timed(site, planned.load.truck, planned.load.plant, planned)
        if own and (not own.breaks_a_limit or (self.seconds <= 0 and own.price < _OVERWORK)):
            return own
        options = [own] if own else []
        options += self._swapped(site)
        if all(option.breaks_a_limit for option in options):
            started = time.monotonic()
            options += islice(self._substituted(site, planned), _SUBSTITUTES)
            self.seconds -= time.monotonic() - started
        return min(options, key=lambda option: option.price, default=None)

    def _swapped(self, site: Site) -> Iterator[Option]:
        """Yield ways in which one of the site's later trips goes first, if its truck has nothing to do before it."""
        for trip in site.planned[1 : 1 + _OVERTAKERS]:
            duty = self.duties.get(trip.load.truck)
            if duty and trip in duty.planned[:1]:
                option = self._timed(site, trip.load.truck, trip.load.plant, trip)
                if option:
                    yield option._replace(price=option.price + _CHANGE)

    def _substituted(self, site: Site, planned: Trip | None) -> Iterator[Option]:
        """Yield ways with another truck or plant. If the site needs one more load anyway, they replace no trip."""
        replaces = None if site.is_short_of_loads else planned
        target = site.target(replaces)
        ranked = self.substitutes.ranked(site, target, replaces)
        for truck, plant, price in islice(ranked, _MOST_TRIES):
            option = self._timed(site, truck, plant, replaces)
            if option and option.price < _OVERWORK:
                yield option._replace(price=option.price + price + _CHANGE)

    def _timed(self, site: Site, truck: str, plant: str, planned: Trip | None) -> Option | None:
        """Time the site's next load on this truck from this plant, near the planned trip. None if they cannot do it."""
        duty, slots = self.duties.get(truck), self.bays.slots.get(plant)
        if duty is None or duty.is_held or slots is None or not site.allows(truck, plant):
            return None
        terms = terms_of(site.order, duty.truck, site.rest)
        haul = self.past.roads.drive(plant, site.order.id)
        arrives = duty.arrival(plant)
        if not terms.allowed or haul is None or arrives is None:
            return None
        minutes = haul.minutes + self.buffer
        if slots.turnaround + minutes > terms.max_lead:
            return None

        def trip_from(ready: int) -> Trip | None:
            load_at, lead = self._loading(site, plant, ready, minutes, terms, planned)
            pour_at = max(site.target(planned), load_at + lead)
            load = Load(site.order.id, truck, plant, load_at, pour_at, from_hundredths(terms.volume))
            return Trip(load, lead, terms.service) if pour_at + terms.unloading <= WEEK else None

        ready = max(arrives, self.past.now, site.order.booked_at)
        later = [other for other in duty.planned if other is not planned]
        trip = trip_from(ready)
        if trip and duty.needs_break(trip, arrives, later):
            trip = trip_from(max(ready, arrives + duty.truck.break_minutes))
        overwork = duty.overwork(trip, arrives, later) if trip else None
        if trip is None or overwork is None:
            return None
        bumps = not self.bays.is_spare(plant, trip.load.load_at, planned and planned.load)
        pour_at = trip.load.pour_at
        late = max(pour_at - min(site.latest, terms.pour_by), 0)
        price = KNOCK_ON * (pour_at - site.target(planned))
        if late:
            price += float(price_of_lateness(late, self.past))
        if overwork:
            price += _OVERWORK + overwork
        if bumps:
            price += _CHANGE
        breaks_a_limit = overwork > 0 or late > doubtful_minutes(self.past.is_rough)
        return Option(trip, terms, arrives, planned, breaks_a_limit, price)

    def _loading(
        self, site: Site, plant: str, ready: int, haul: int, terms: Terms, planned: Trip | None
    ) -> tuple[int, int]:
        """Return a loading from `ready` on, and its lead in the traffic. The `haul` is in minutes on free roads."""
        traffic, turnaround = self.past.roads.traffic, self.bays.slots[plant].turnaround
        target = site.target(planned)
        in_time = traffic.departure(target, haul) - turnaround
        wanted = in_time
        if planned and planned.load.plant == plant:
            planned_wait = traffic.departure(planned.load.pour_at, haul) - turnaround - planned.load.load_at
            wanted = min(max(planned.load.load_at, in_time - max(planned_wait, _QUEUE_MINUTES)), in_time)
        earliest = max(ready, target - terms.max_lead)
        while True:
            load_at = self.bays.slot(plant, earliest, wanted, in_time, planned and planned.load)
            lead = traffic.arrival(load_at + turnaround, haul) - load_at
            if lead <= terms.max_lead:
                return load_at, lead
            earliest = load_at + 1  # the concrete would spoil in the rush hour

    def _place(self, site: Site, option: Option) -> None:
        load = option.trip.load
        if option.replaces:
            self._forget(site, option.replaces)
        site.take(load, option.terms.headway)
        self.duties[load.truck].take(option.trip, option.arrives)
        self.bays.take(load)
        self.substitutes.note(load.truck)

    def _forget(self, site: Site, planned: Trip) -> None:
        site.planned.remove(planned)
        self.bays.release(planned.load)
        duty = self.duties.get(planned.load.truck)
        if duty and planned in duty.planned:
            duty.planned.remove(planned)
            self.substitutes.note(planned.load.truck)
