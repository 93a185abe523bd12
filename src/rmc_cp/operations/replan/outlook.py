"""The rest of a running day as sampled days, each of which agrees with what the tickets have shown so far."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from itertools import pairwise
from statistics import NormalDist

import numpy as np

from rmc_cp.core.pumps import Pumps
from rmc_cp.core.roads import NO_ROAD
from rmc_cp.core.timetable import TimedLoad
from rmc_cp.domain.day import Order, Uncertainty
from rmc_cp.domain.plan import Load, Plan
from rmc_cp.driving.draws import MOST_UNREADY, drawn, sigma_of
from rmc_cp.driving.layout import Layout
from rmc_cp.driving.links import Link
from rmc_cp.driving.rows import NONE, Draws
from rmc_cp.operations.replan import forecast
from rmc_cp.operations.replan.mending.bays import in_use
from rmc_cp.operations.replan.past import Past
from rmc_cp.operations.replan.pumps_ahead import links_ahead, whole_rounds
from rmc_cp.operations.replan.truck_history import TruckHistory
from rmc_cp.runtime.arrays import Floats, Int32, Ints, Row, Table, table_of

_NORMAL = np.linspace(-5, 5, 201)
_CHANCES = np.array([NormalDist().cdf(value) for value in _NORMAL])
_ROUNDING = 0.03  # the least spread of a measured pour, whose times are whole minutes
_SILENT_MINUTES = 60  # after which a truck whose return is overdue is taken to be back


class _UnderWay(Row):
    """A drive or a pour that has begun, and has not ended."""

    owner: Int32
    """The load that is driven to its site, or the truck that pours or drives back."""
    order: Int32
    began: Int32
    minutes: Int32
    """What it should take. A drive's minutes are those on free roads."""
    so_far: Int32
    """The fewest such minutes with which it would not have ended before now."""


class Outlook(Layout):
    """The loads of a running day that have not been poured, and the state of its sites and its trucks."""

    def __init__(self, past: Past, plan: Plan, spreads: Uncertainty) -> None:
        """The plan must have the begun loads of `past`."""
        self._past = past
        self._plan = plan
        trips = [timed for timed in past.trips if not past.facts.is_lost(timed.load)]
        self._on_board = [timed for timed in trips if self._is_on_board(timed)]
        self._poured = sorted((timed for timed in trips if not self._is_on_board(timed)), key=_by_site)
        loads = [*(timed.load for timed in self._on_board), *past.to_come(plan).loads]
        super().__init__(past.day, loads, spreads, plan.pumps)

    def _lay_out_the_past(self) -> None:
        d = self.dispatch
        d.policy[0].now = self._past.now
        self._free = np.zeros(len(d.trucks), np.int32)
        self._arrives = np.zeros(len(d.loads), np.int32)
        self._kept_waiting: list[int] = []
        """The orders at whose sites a truck stands ready to pour."""
        self._hauls = self._lay_out_loads(self._on_board)
        self._pours = self._lay_out_sites(self._poured)
        self._returns = self._lay_out_trucks()
        self._lay_out_plants()
        self._pace_means, self._pace_sigmas = self._paces()

    def pump_rounds(self) -> dict[int, list[int]]:
        return whole_rounds(self._past, self._plan)

    def _pump_links(self, pumps: Pumps, rounds: Mapping[int, list[int]]) -> Iterator[Link]:
        return links_ahead(self._past, self._plan, pumps)

    def has_begun(self, load: Load) -> bool:
        return self._past.facts.has_begun(load)

    def plants_for(self, order: Order) -> Iterable[str]:
        allowed = self._past.plants_for(order)
        return [name for name in self._past.working_plants if allowed is None or name in allowed]

    def allow_moves(self) -> None:
        super().allow_moves()
        for index, truck in enumerate(self.day.trucks):
            if self._past.facts.is_down(truck.id):
                self.dispatch.arrivals[index] = NO_ROAD
            elif truck.id in self._past.histories:
                self._set_arrivals(index, self.plant_number.values())

    def draw(self, days: int, rng: np.random.Generator) -> Draws:
        d, now = self.dispatch, self._past.now
        paces = np.exp(self._pace_means[:, None] + self._pace_sigmas[:, None] * rng.normal(size=(len(d.orders), days)))
        draws = drawn(d, self.spreads, paces, rng)
        hauls, pours, returns = self._hauls, self._pours, self._returns
        draws.arrives[:] = self._arrives[:, None]
        draws.arrives[hauls["owner"]] = self._arrivals(hauls, days, rng)
        draws.free[:] = self._free[:, None]
        draws.free[returns["owner"]] = self._arrivals(returns, days, rng)
        unloading = _minutes(pours, paces[pours["order"]], self.spreads.pouring, rng)
        poured = np.maximum(pours["began"][:, None] + unloading, now)
        sites = d.orders[pours["order"]]
        draws.free[pours["owner"]] = poured + sites["wash"][:, None]
        has_poured = d.orders["due"] != NONE
        draws.due[has_poured] = d.orders["due"][has_poured, None]
        draws.due[pours["order"]] = np.maximum(poured, (pours["began"] + sites["spacing"])[:, None])
        self._keep_waiting(draws, rng)
        return draws

    def _arrivals(self, drives: Table[_UnderWay], days: int, rng: np.random.Generator) -> Ints:
        minutes = _minutes(drives, np.ones(days), self.spreads.driving, rng)
        return np.maximum(self.roads.traffic.arrivals(drives["began"][:, None], minutes), self._past.now)

    def _drive_under_way(self, owner: int, order: int, began: int, minutes: int) -> tuple[int, ...]:
        now = self._past.now
        so_far = bisect_left(range(now - began), now, key=partial(self.roads.traffic.arrival, began))
        return owner, order, began, minutes, so_far

    def _keep_waiting(self, draws: Draws, rng: np.random.Generator) -> None:
        """Take a site that leaves a truck standing as not ready yet. That is its own fault, and is not charged."""
        now, mean = self._past.now, self.spreads.unready_minutes
        for index in self._kept_waiting:
            order = self.dispatch.orders[index]
            if order.end_link > order.first_link and self.dispatch.loads[order.first].pour_at > now:
                continue  # it is known what the site waits for
            due = draws.due[index]
            if order.due != NONE or order.start < now:
                np.maximum(due, now, out=due)
            if order.due == NONE and order.start < now and self.spreads.unready_share:
                due[:] = np.rint(now + rng.exponential(mean, len(due)))  # an exponential time has no memory
                np.minimum(due, max(order.start + MOST_UNREADY * mean, now), out=due)

    def _is_on_board(self, timed: TimedLoad) -> bool:
        is_last = self._past.histories[timed.truck.id].last is timed
        return is_last and self._is_open(timed, "pour_at", timed.load.pour_at)

    def _is_open(self, timed: TimedLoad, stamp: str, expected: int) -> bool:
        """Return whether that time of a begun load is still to come."""
        ticket = self._past.facts.ticket_of(timed.load)
        is_told = ticket is not None and (getattr(ticket, stamp) is not None or ticket.status == "lost")
        return expected >= self._past.now and not is_told

    def _lay_out_loads(self, on_board: list[TimedLoad]) -> Table[_UnderWay]:
        d, past = self.dispatch, self._past
        number = {load: index for index, load in enumerate(self.loads)}
        hauls = []
        for timed in on_board:
            index = number[timed.load]
            order = self.order_number[timed.order.id]
            d.trucks[self.truck_number[timed.truck.id]].on_board = index
            d.loads[index].headway = timed.next_due - timed.load.pour_at
            if past.facts.delays(timed.truck.id):
                self._arrives[index] = timed.load.pour_at
            elif self._is_open(timed, "arrived_at", timed.at_site):
                haul = past.keeper.drive(timed.plant.id, timed.order.id)
                hauls.append(self._drive_under_way(index, order, timed.prepared, haul.minutes))
            elif past.plan.tickets is not None:
                self._kept_waiting.append(order)
        return table_of(_UnderWay, hauls)

    def _lay_out_sites(self, poured: list[TimedLoad]) -> Table[_UnderWay]:
        """Count what the pours so far have cost, and return those that are under way."""
        d, spent = self.dispatch, self.spent[0]
        pours: dict[int, tuple[int, ...]] = {}
        for before, timed in pairwise([None, *poured]):
            assert timed
            index = self.order_number[timed.order.id]
            order = d.orders[index]
            ticket = self._past.facts.ticket_of(timed.load)
            offered = timed.load.pour_at if ticket is None or ticket.arrived_at is None else ticket.arrived_at
            if before and before.order is timed.order:
                spent.waiting += order.wait_rate * max(offered - before.next_due, 0)
                order.longest_wait = max(order.longest_wait, timed.load.pour_at - before.next_due)
            else:
                spent.late += order.late_rate * max(offered - order.start, 0)
                order.started_late = offered > order.latest
            order.over_age += timed.poured - timed.load.load_at > order.max_age
            order.due = timed.next_due
            order.ends = max(order.ends, timed.poured)
            pours.pop(index, None)
            if self._is_pouring(timed):
                began = timed.load.pour_at
                truck = self.truck_number[timed.truck.id]
                pours[index] = truck, index, began, timed.terms.unloading, self._past.now - began
        return table_of(_UnderWay, list(pours.values()))

    def _is_pouring(self, timed: TimedLoad) -> bool:
        is_last = self._past.histories[timed.truck.id].last is timed
        is_delayed = bool(self._past.facts.delays(timed.truck.id))
        return is_last and not is_delayed and self._is_open(timed, "poured_at", timed.poured)

    def _lay_out_trucks(self) -> Table[_UnderWay]:
        """Put each truck where it is, or where it is heading, and return the drives back that are under way."""
        d, past = self.dispatch, self._past
        returns = []
        for index, truck in enumerate(past.day.trucks):
            history = past.histories.get(truck.id)
            if history is None:
                sets_out = past.call_in_from(truck) + truck.start_minutes
                d.arrivals[index] = self.roads.traffic.arrivals(sets_out, d.empty_legs["minutes"][d.trucks[index].home])
            else:
                first = d.trucks[index].first
                self._set_arrivals(index, [] if first == NONE else [d.loads[first].plant])
                self._place_truck(index, history)
                if history.last and self._is_returning(index, history.last):
                    leg = past.keeper.drive(history.last.order.id, past.heading(truck.id))
                    returns.append(self._drive_under_way(index, 0, history.last.washed, leg.minutes))
        for timed in past.trips:
            self.spent[0].material += timed.plant.material_cost * timed.load.volume
        return table_of(_UnderWay, returns)

    def _set_arrivals(self, truck: int, plants: Iterable[int]) -> None:
        for plant in plants:
            time = self._past.arrival(self.day.trucks[truck].id, self.day.plants[plant].id)
            self.dispatch.arrivals[truck, plant] = NO_ROAD if time is None else time

    def _place_truck(self, index: int, history: TruckHistory) -> None:
        past, spent = self._past, self.spent[0]
        name = past.day.trucks[index].id
        row = self.dispatch.trucks[index]
        heading = past.heading(name)
        arrives = past.arrival(name, heading)
        place, free = history.place, history.free
        metres, row.driven = history.driven
        if arrives is not None and (past.has_set_out(name) or past.facts.delays(name)):
            onward = past.keeper.driven(place, heading, free)
            metres += onward.metres
            row.driven += onward.minutes
            place, free = heading, arrives
        if place == past.day.trucks[index].home and row.first == NONE:  # a delay holds up loads, and it has none
            free = history.day_ends - row.end_minutes
        last = history.last
        if last and (row.on_board >= 0 or self._is_pouring(last)):
            metres -= past.keeper.drive(last.order.id, place).metres if place in self.plant_number else 0
            place = last.order.id
        is_plant = place in self.plant_number
        row.place = self.plant_number[place] if is_plant else len(self.plant_number) + self.order_number[place]
        row.left_home = max(history.left_home, 0)  # which must not be taken for NONE
        row.rested = history.rested
        row.home_by = history.day_ends
        row.may_stop = past.may_stop(name)
        row.free = self._free[index] = free
        spent.metres += metres
        spent.driving += self.dispatch.policy[0].per_metre * metres
        if last:
            spent.hire += row.hire
            row.hire = 0

    def _is_returning(self, index: int, last: TimedLoad) -> bool:
        """Return whether the truck is on its way from its last site to the plant that it is heading for."""
        past = self._past
        heading = past.heading(last.truck.id)
        if last.washed >= past.now or past.facts.delays(last.truck.id):
            return False
        ticket = past.facts.ticket_of(last.load)
        if ticket is None:
            return bool(self._free[index] >= past.now)
        if ticket.back_at is not None or ticket.back_to not in (None, heading):
            return False
        patience = _SILENT_MINUTES if past.facts.is_awaited(ticket, "back_at") else 0
        return bool(self._free[index] + patience >= past.now)

    def _lay_out_plants(self) -> None:
        d, past = self.dispatch, self._past
        for name, time in in_use(past):
            if time < d.room.shape[1] and d.room[self.plant_number[name], time] > 0:
                d.room[self.plant_number[name], time] -= 1
        for timed in past.trips:
            plant = d.plants[self.plant_number[timed.plant.id]]
            bays = d.busy_until[plant.first_bay : plant.end_bay]
            if timed.loaded > past.now and len(bays):
                bays[bays.argmin()] = timed.loaded

    def _paces(self) -> tuple[Floats, Floats]:
        """Return the mean and the spread of the logarithm of each site's pace, by Bayes's rule on its pours so far."""
        past = self._past
        prior = sigma_of(self.spreads.site_pace) ** 2
        noise = sigma_of(max(self.spreads.pouring, _ROUNDING)) ** 2
        counts = np.zeros(len(past.day.orders))
        sums = np.zeros(len(past.day.orders))
        for name, pour in past.pours.items():
            ratios = forecast.pace_ratios(past.orders[name], pour.loads, past.keeper) if prior else []
            counts[self.order_number[name]] = len(ratios)
            sums[self.order_number[name]] = sum(np.log(max(ratio, _ROUNDING)) + noise / 2 for ratio in ratios)
        shrinkage = prior / (noise + counts * prior)
        return -prior / 2 + shrinkage * (sums + counts * prior / 2), np.sqrt(shrinkage * noise)


def _by_site(timed: TimedLoad) -> tuple[str, int]:
    return timed.order.id, timed.load.pour_at


def _minutes(spells: Table[_UnderWay], paces: Floats, spread: float, rng: np.random.Generator) -> Ints:
    """Draw the minutes of each drive or pour, given that it has not ended. `paces` has a column for each day."""
    means = np.maximum(spells["minutes"][:, None] * paces, _ROUNDING)
    if spread:
        sigma = sigma_of(spread)
        so_far = np.maximum(spells["so_far"][:, None] - 0.5, _ROUNDING)
        least = np.interp(np.log(so_far / means) / sigma + sigma / 2, _NORMAL, _CHANCES)
        normal = np.interp(rng.uniform(least, 1), _CHANCES, _NORMAL)
        means = means * np.exp(sigma * normal - sigma**2 / 2)
    return np.rint(np.minimum(means, NO_ROAD)).astype(np.int32)
