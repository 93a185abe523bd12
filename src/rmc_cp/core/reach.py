"""Preprocessing: the time window and the usable plants of each order, over all valid plans.

Bounds and exact models prune by these facts, so each fact errs on the side of "possible". In particular, legs need not
obey the triangle inequality: delivering a load can be a truck's fastest way somewhere.
"""

from collections import defaultdict
from functools import cached_property

import numpy as np

from rmc_cp.core.coverage import Coverage
from rmc_cp.core.indexed import NO_LIMIT
from rmc_cp.core.problem import Problem
from rmc_cp.core.pump_hours import pump_hours
from rmc_cp.core.roads import NO_ROAD
from rmc_cp.core.slots import NEVER
from rmc_cp.domain.travel import IMPASSABLE
from rmc_cp.runtime.arrays import Flags, Ints
from rmc_cp.units import WEEK, clock

# `Reach` looks at one order at a time, and gives it the best of all trucks and pumps. So it relaxes nearly every rule.
OUT_OF_REACH = Coverage(
    name="orders out of reach",
    levels="unserved left_out",
    exact="priority plants",
    relaxed="""volume start early late unload_minutes spacing max_gap wash_minutes max_age finish_by single_plant
        capacity home shift_start shift_end max_drive_minutes truck.unload_minutes open close load_minutes bays
        travel economics scenario uneven_steps carriers surcharges
        load_size pour_rate min_load booked_at truck_types assigned prepare_minutes pauses
        max_work_minutes break_after break_minutes costs under_way traffic pumps after drivers_terms""",
)

_MOST_WORK = 2 * 10**8  # array cells that the search for shortcuts may touch


class Reach:
    """What any valid plan can do: when each order can be poured, from which plants, and whether at all."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        table = problem.table
        self.fewest_loads = [
            -(-row.volume // full) for row, full in zip(problem.orders, table.largest.tolist(), strict=True)
        ]
        self._fresh = problem.makes_mix & (problem.lead <= table.greatest_max_lead[:, None])
        self._supplying = np.flatnonzero(self._fresh.any(axis=0))

        self.opens = np.zeros(len(problem.orders), np.int64)
        """No pour of the order starts earlier."""
        self.latest = np.array([row.latest for row in problem.orders], np.int64)
        """The order's first pour starts no later."""
        self.closes = np.zeros(len(problem.orders), np.int64)
        """No pour of the order starts later."""
        self.usable = np.zeros_like(self._fresh)
        """Whether the plant can supply any load of the order, indexed [order, plant]."""
        self.pumps = pump_hours(problem)
        """For each order that needs a pump, the pumps that can serve it. A possible order has at least one."""
        self._link_to = {link.later: link for link in problem.links}
        reasons = {order: self._narrow(order) for order in self._earlier_orders_first()}
        self.impossible = {order: reason for order, reason in sorted(reasons.items()) if reason}
        """Why no valid plan serves the order, by index. An order that is to follow one of these is among them."""
        np.minimum(self.opens, self.closes, out=self.opens)  # an order that got no window has 0 for both
        self.possible = [order for order in range(len(problem.orders)) if order not in self.impossible]
        self.in_use = self.usable.sum(axis=0) > 0
        """Whether the plant can supply any order."""
        self.lost = sum(problem.orders[order].penalty for order in self.impossible)
        """The penalty of the impossible orders, which every plan leaves out."""

    def _earlier_orders_first(self) -> list[int]:
        """Return all orders, each after the one that it is to follow. Any that form a ring come last."""
        followers = defaultdict(list)
        for link in self.problem.links:
            followers[link.earlier].append(link.later)
        orders = [order for order in range(len(self.problem.orders)) if order not in self._link_to]
        for order in orders:  # the list grows as it is read
            orders.extend(followers.pop(order, ()))
        return orders + [order for rest in followers.values() for order in rest]

    @cached_property
    def loads(self) -> int:
        """The size of the day: the fewest loads that serve every possible order."""
        return sum(self.fewest_loads[order] for order in self.possible)

    @cached_property
    def destinations(self) -> Flags:
        """Whether a truck may have a reason to drive to the plant: it can supply an order, or is some truck's home."""
        is_home = np.isin(np.arange(len(self.problem.plants)), [truck.home for truck in self.problem.trucks])
        return self.in_use | is_home

    @cached_property
    def _onward(self) -> Ints:
        """The least minutes from reaching one plant to reaching another, over any number of deliveries."""
        problem = self.problem
        plants = len(self.problem.plants)
        if (int(self._fresh.sum()) + plants * len(self._supplying)) * plants > _MOST_WORK:
            return np.zeros((plants, plants), np.int64)
        onward = np.zeros((plants, plants), np.int64)
        onward[~self._fresh.any(axis=0)] = NO_ROAD
        for plant in self._supplying:
            orders = self._fresh[:, plant]
            leaves = problem.lead[orders, plant] + problem.table.shortest_service[orders]
            onward[plant] = (leaves[:, None] + problem.back.minutes[orders]).min(axis=0, initial=NO_ROAD)
        np.fill_diagonal(onward, 0)
        for via in self._supplying:
            np.minimum(onward, onward[:, via, None] + onward[via], out=onward)
        return onward

    def _with_shortcuts(self, direct: Ints) -> Ints:
        """Lower the minutes, or the ends, of direct drives to plants wherever a way by other plants is quicker."""
        if direct.size * len(self._supplying) > _MOST_WORK:
            return np.broadcast_to(direct.min(axis=1, keepdims=True), direct.shape)
        least = direct.copy()
        for via in self._supplying:
            np.minimum(least, direct[:, via, None] + self._onward[via], out=least)
        return least

    @cached_property
    def from_home(self) -> Ints:
        """The least minutes from leaving a home to being at a plant, indexed [home, plant]."""
        return self._with_shortcuts(self.problem.transfer.minutes)

    @cached_property
    def from_site(self) -> Ints:
        """The least minutes from leaving a site to being at a plant, indexed [order, plant]."""
        return self._with_shortcuts(self.problem.back.minutes)

    @cached_property
    def _shifts(self) -> tuple[Ints, Ints]:
        """The first start and the last end of a shift, by home plant."""
        starts, ends = np.full((2, len(self.problem.plants)), [[NO_ROAD], [-NO_ROAD]])
        for truck in self.problem.trucks:
            starts[truck.home] = min(starts[truck.home], truck.starts)
            ends[truck.home] = max(ends[truck.home], truck.ends)
        return starts, ends

    @cached_property
    def first_loading(self) -> Ints:
        """The first loading at each plant that a truck can be there for."""
        direct = self.problem.traffic.arrivals(self._shifts[0][:, None], self.problem.transfer.minutes)
        arrivals = self._with_shortcuts(direct).min(axis=0, initial=NO_ROAD).tolist()
        return np.array([p.first_from(t) for p, t in zip(self.problem.plants, arrivals, strict=True)], np.int64)

    @cached_property
    def _last_loading(self) -> Ints:
        return np.array([plant.last_until(NEVER) for plant in self.problem.plants], np.int64)

    @cached_property
    def _must_leave(self) -> Ints:
        """The last minute at which a truck can leave each site, and still get home within its shift."""
        problem = self.problem
        ends = self._shifts[1]
        leaves = (ends - self.from_site).max(axis=1, where=self.from_site < NO_ROAD, initial=-1)
        if not problem.traffic:
            return leaves
        at_plant = (ends - self._onward).max(axis=1)
        return np.minimum(leaves, problem.traffic.departures(at_plant, problem.back.minutes).max(axis=1, initial=-1))

    @cached_property
    def _turnaround(self) -> Ints:
        return np.array([plant.turnaround for plant in self.problem.plants], np.int64)

    def _arrivals(self, order: int, loadings: Ints, plants: Flags | slice = slice(None)) -> Ints:
        """Return when loads that start loading at those times, by plant, are at the order's site."""
        problem = self.problem
        if not problem.traffic:
            return loadings + problem.lead[order, plants]
        return problem.traffic.arrivals(loadings + self._turnaround[plants], problem.haul.minutes[order, plants])

    def _narrow(self, order: int) -> str | None:
        """Fill in the order's window and plants, or say why it has none."""
        problem = self.problem
        table = self.problem.table
        row = self.problem.orders[order]
        if reason := self._cannot_be_carried(order):
            return reason
        first_loading = self._first_loading_for(order)
        working = self._fresh[order] & (first_loading <= self._last_loading)
        if not working.any():
            return "no plant can reach it in time: no truck gets to a plant near enough before that closes"
        arrives = self._arrivals(order, first_loading)
        opens = max(row.earliest, int(arrives[working].min()))
        if opens > row.latest:
            due = f"its first pour is due by {clock(row.latest)}"
            if row.booked:
                due = f"it is booked at {clock(row.booked)}, {due}"
            return f"no plant can reach it in time: {due}, and no load arrives before {clock(opens)}"
        self.opens[order] = opens
        if reason := self._follow_its_order(order) or self._wait_for_a_pump(order):
            return reason

        spoils = self._last_loading + table.greatest_max_lead[order]
        limits = self._limits_on_the_last_pour(order, int(spoils[working].max()))
        cause = min(limits, key=limits.__getitem__)
        most_loads = -(-row.volume // int(table.smallest[order]))
        slowest = int(table.longest_headway[order])
        closes = min(limits[cause], int(self.latest[order]) + (most_loads - 1) * (slowest + row.max_gap))
        if problem.traffic and self._last_pour(order) <= closes:
            working = self._wait_for_clear_roads(order, working, first_loading, closes)
            if not working.any():
                minutes = f"its concrete keeps for {row.max_age} min"
                return f"no plant can reach it in time: {minutes}, and in the traffic every haul takes too long"
        if (last_pour := self._last_pour(order)) > limits[cause]:
            return f"its last pour cannot start before {clock(last_pour)}, and {cause}"
        self.closes[order] = closes
        self.usable[order] = working & (arrives <= closes) & (spoils >= self.opens[order])
        return None if self.usable[order].any() else "no plant can reach it in time: none is open when it is due"

    def _cannot_be_carried(self, order: int) -> str | None:
        """Return a reason if the order lacks a truck or a plant at any time of day."""
        problem = self.problem
        if not problem.trucks:
            return "the day has no trucks"
        if not problem.table.allowed(order):
            types = problem.day.orders[order].truck_types
            return f"no truck is of the type {' or '.join(types)}" if types else "no truck may carry it"
        if not problem.makes_mix[order].any():
            return "no plant can make its mix"
        if reason := self._assigned_in_vain(order):
            return reason
        unloading = self._first_unloading(order)
        return self._too_far(order, unloading) or self._too_long(order, unloading)

    def _limits_on_the_last_pour(self, order: int, spoils: int) -> dict[str, int]:
        """Return each limit on the start of the order's last pour, by what would go wrong after it."""
        row = self.problem.orders[order]
        quickest = int(self.problem.table.shortest_unloading[order])
        service = int(self.problem.table.shortest_service[order])
        limits = {
            "the day's 7 days are over": WEEK - quickest,
            f"it could not end by {clock(row.finish_by)}": row.finish_by - quickest,
            "no plant can reach it in time with fresh concrete: they close too early": spoils,
            "no truck could then get home within its shift": int(self._must_leave[order]) - service,
        }
        if order in self.pumps:
            done_by = max(hours.done_by for hours in self.pumps[order])
            limits["no pump could then get home within its shift"] = done_by - quickest
        return limits

    def _last_pour(self, order: int) -> int:
        """Return the earliest start of the order's last pour."""
        headway = int(self.problem.table.shortest_headway[order])
        return int(self.opens[order]) + (self.fewest_loads[order] - 1) * headway

    def ends(self, order: int) -> tuple[int, int]:
        """Return the earliest and the latest end of a possible order's last pour."""
        table = self.problem.table
        slowest = max(terms.unloading for terms in table.allowed(order).values())
        return self._last_pour(order) + int(table.shortest_unloading[order]), int(self.closes[order]) + slowest

    def _follow_its_order(self, order: int) -> str | None:
        """Narrow the first pour by the order that is poured first, or return a reason if that leaves no time.

        Nothing is narrowed the other way, since a plan may serve the earlier order and leave this one out.
        """
        link = self._link_to.get(order)
        if link is None:
            return None
        name = self.problem.day.orders[link.earlier].id
        if not self.usable[link.earlier].any():
            return f"it is to follow {name}, which cannot be served"
        first_end, last_end = self.ends(link.earlier)
        if first_end + link.least > self.latest[order]:
            pause = f"wait {link.least} min after" if link.least else "follow"
            due = f"its first pour is due by {clock(int(self.latest[order]))}"
            return f"{due}, but it must {pause} {name}, which cannot end before {clock(first_end)}"
        if last_end + link.most < self.opens[order]:
            opens = f"it cannot start before {clock(int(self.opens[order]))}"
            return f"{opens}, but must start within {link.most} min of {name}, which ends by {clock(last_end)}"
        self.opens[order] = max(self.opens[order], first_end + link.least)
        self.latest[order] = min(self.latest[order], last_end + link.most)
        return None

    def _wait_for_a_pump(self, order: int) -> str | None:
        """Put the first pour off until a pump can be set up, or return a reason if none can."""
        if order not in self.pumps:
            return None
        own = self.problem.day.orders[order]
        size = f" of {own.pump_reach:g} m" if own.pump_reach else ""
        needs = f"it needs a pump{size}" if own.pump is None else f"it needs the pump {own.pump}"
        if not self.problem.pumps.suitable[order]:
            return f"{needs}, and none is at hand" if own.pump is None else f"{needs}, which is not at hand"
        if not self.pumps[order]:
            return f"{needs}, and no leg leads there from the pump's home and back"
        latest = int(self.latest[order])
        if (ready := min(hours.ready for hours in self.pumps[order])) > latest:
            which = "and none can" if own.pump is None else "which cannot"
            return f"{needs}, {which} be set up before {clock(ready)}; its first pour is due by {clock(latest)}"
        in_time = [hours for hours in self.pumps[order] if hours.ready <= latest]
        opens = int(self.opens[order])
        duration = self.ends(order)[0] - opens
        can_stay = [hours for hours in in_time if max(hours.ready, opens) + duration <= hours.done_by]
        self.pumps[order] = can_stay or in_time  # if none can stay, the limits on the last pour give the reason
        self.opens[order] = max(opens, min(hours.ready for hours in self.pumps[order]))
        return None

    def _wait_for_clear_roads(self, order: int, plants: Flags, first_loading: Ints, closes: int) -> Flags:
        """Put the first pour off until a haul can arrive fresh, and return the plants from which one ever can.

        If none is in time for the first pour, there are no such plants.
        """
        max_lead = int(self.problem.table.greatest_max_lead[order])
        opens = int(self.opens[order])
        # After the last period of traffic, no loading does better than the plant's first.
        last = min(closes, max(opens, len(self.problem.traffic.factors), int(first_loading[plants].max())))
        loadings = np.arange(max(opens - max_lead, 0), last + 1)[:, None]
        arrives = self._arrivals(order, loadings, plants)
        is_open = (loadings >= first_loading[plants]) & (loadings <= self._last_loading[plants])
        is_fresh = is_open & (arrives <= np.minimum(loadings + max_lead, closes))
        first = int(arrives.min(where=is_fresh, initial=NEVER))
        fresh = np.zeros_like(plants)
        if first <= self.latest[order]:
            self.opens[order] = max(opens, first)
            fresh[plants] = is_fresh.any(axis=0)
        return fresh

    def pour_window(self, order: int, ordinal: int) -> tuple[int, int]:
        """Return the earliest and the latest start of the order's pour with that `ordinal`, counted from 0."""
        row = self.problem.orders[order]
        shortest = int(self.problem.table.shortest_headway[order])
        longest = int(self.problem.table.longest_headway[order])
        still_to_come = max(self.fewest_loads[order] - 1 - ordinal, 0)
        by_start = int(self.latest[order]) + ordinal * (longest + row.max_gap)
        by_end = int(self.closes[order]) - still_to_come * shortest
        return int(self.opens[order]) + ordinal * shortest, min(by_start, by_end)

    def _first_loading_for(self, order: int) -> Ints:
        if not (booked := self.problem.orders[order].booked):
            return self.first_loading
        return np.maximum(self.first_loading, [plant.first_from(booked) for plant in self.problem.plants])

    def _assigned_in_vain(self, order: int) -> str | None:
        """Return a reason if a load that the order must have is assigned to a truck that cannot carry it."""
        problem = self.problem
        for number, name in (problem.day.orders[order].assigned or {}).items():
            classes = problem.table.allowed(order)
            is_allowed = any(problem.table.next_load(order, c, 1, int(number) - 1).allowed for c in classes)
            if int(number) <= self.fewest_loads[order] and not is_allowed:
                return f"its load {number} is assigned to {name}, which cannot carry it"
        return None

    def _first_unloading(self, order: int) -> int:
        """Return the least time that the order's first load takes to pour. Its last load may take less."""
        table = self.problem.table
        volume = self.problem.orders[order].volume
        alike = {terms: truck_class for truck_class, terms in table.allowed(order).items()}
        return min(table.next_load(order, truck_class, volume).unloading for truck_class in alike.values())

    def _shortest_lead(self, order: int) -> tuple[int, int]:
        """Return the order's shortest lead, and the plant that has it."""
        lead = np.where(self.problem.makes_mix[order], self.problem.lead[order], NO_ROAD)
        return int(lead.min()), int(lead.argmin())

    def _too_far(self, order: int, unloading: int) -> str | None:
        """Return a reason if concrete from even the nearest plant would be too old."""
        lead, plant = self._shortest_lead(order)
        max_age = self.problem.orders[order].max_age
        if lead >= IMPASSABLE:
            return "no plant can reach it: no leg leads there"
        if (minutes := lead + unloading) <= max_age:
            return None
        return (
            f"no plant can reach it in time: from {self.problem.day.plants[plant].id}, loading, "
            f"driving and pouring take {minutes} min, and its concrete keeps for {max_age} min"
        )

    @cached_property
    def _longest_stretch(self) -> int:
        return max(min(truck.max_work, truck.break_after) for truck in self.problem.trucks)

    def _too_long(self, order: int, unloading: int) -> str | None:
        """Return a reason if one round trip outlasts every driver's limit. No break can come within a trip."""
        if self._longest_stretch == NO_LIMIT:
            return None
        problem = self.problem
        service = unloading + problem.orders[order].wash
        minutes = self._shortest_lead(order)[0] + service + int(problem.back.minutes[order].min())
        if not self._longest_stretch < minutes < NO_ROAD:
            return None
        return f"one load takes {minutes} min, and no driver may work for over {self._longest_stretch} min at a stretch"
