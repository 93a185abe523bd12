"""Where each pump is at a replan, and how soon it can be set up at a site from there."""

from collections.abc import Iterator
from typing import NamedTuple

from rmc_cp.core.indexed import numbered
from rmc_cp.core.pumps import Pumps, suits
from rmc_cp.core.roads import NO_ROAD
from rmc_cp.core.timetable import Timekeeper
from rmc_cp.domain.day import Day, Order, Pump
from rmc_cp.domain.plan import Load, Plan, with_loads
from rmc_cp.domain.stints import Stint, last_stint, rounds
from rmc_cp.operations.replan import forecast


class PumpPosition(NamedTuple):
    """Where a pump's next drive starts."""

    site: str | None
    """The id of the order at which it has poured last, or None if it has not poured yet, and so starts from home."""
    free: int
    """When it can leave, or could: the end of its washout, or the start of its shift."""
    is_pouring: bool = False
    """Whether that order still needs it. Then it is `free` so soon only if it pours no further load there."""


class Visit(NamedTuple):
    """A stint that has loads still to pour."""

    pump: Pump
    stint: Stint
    ready: int
    """When the pump can start the first of them."""


class PumpPositions:
    """The pumps of a day that is under way.

    A pump follows the old plan until it is told otherwise. One that has set out gets where it is heading, and is sent
    on from there no sooner than now.
    """

    def __init__(self, day: Day, plan: Plan, old: Plan, keeper: Timekeeper) -> None:
        """The `plan` has the begun loads with their forecasts, and the pumps have been following the `old` one."""
        self._keeper = keeper
        self._facts = facts = keeper.facts
        self._event = plan.events[-1]
        self._ways = Pumps(day, keeper.roads)
        self._homes = numbered(day.pumps)
        self._stops = {day.orders[index].id: stop for index, stop in self._ways.stop_of.items()}
        self.working = {pump.id: pump for pump in day.pumps if not facts.is_pump_down(pump.id)}
        """The pumps that are not down, by id."""
        begun = with_loads(plan, filter(facts.has_begun, plan.loads))
        stints = self._rounds(begun)
        self._started = {pump.id: [own for own in stints.get(pump.id, ()) if own.has_started] for pump in day.pumps}
        self._delays = {
            name: facts.pump_delays(name, (load for stint in started for load in stint.loads))
            for name, started in self._started.items()
        }
        self.positions = {pump.id: self._position(pump, begun) for pump in day.pumps}
        """Each pump's position after the pours that have started, by its id."""
        self._told = dict(self._next_sites(begun, old))

    def suitable(self, order: Order) -> list[Pump]:
        """Return the working pumps that may serve the order."""
        return [pump for pump in self.working.values() if suits(pump, order)]

    def metres(self, pump: Pump, origin: str | None, goal: str | None) -> int:
        """Return the length of the way between two sites. None stands for the pump's home."""
        return int(self._ways.ways.metres[self._stop(pump, origin), self._stop(pump, goal)])

    def arrival(self, pump: Pump, origin: str | None, goal: str | None, leaves: int) -> int:
        """Return when the pump ends that way. It is NO_ROAD or more if there is none."""
        return self._ways.arrival(leaves, self._stop(pump, origin), self._stop(pump, goal))

    def metres_so_far(self, pump: Pump) -> int:
        """Return the length of the pump's ways to the sites at which it has poured."""
        sites = [stint.order for stint in self._started[pump.id]]
        return sum(self.metres(pump, origin, goal) for origin, goal in zip([None, *sites], sites, strict=False))

    def after(self, pump: Pump, loads: list[Load]) -> PumpPosition:
        """Return the pump's position once it has poured these loads of one order."""
        return PumpPosition(loads[0].order, self._keeper.end_of(loads) + pump.washout_minutes)

    def held_until(self, pump: Pump) -> int:
        """Return the time before which the pump does nothing new: now, or the end of a delay."""
        return max(forecast.delayed(0, self._delays[pump.id]), self._facts.now)

    def ready(self, pump: Pump, order: str, position: PumpPosition | None = None) -> int:
        """Return when the pump can start a pour of the order, from a later position or else from where it is."""
        if position:
            leaves = max(position.free, self.positions[pump.id].free)
            return self.arrival(pump, position.site, order, leaves) + pump.setup_minutes
        site, free, is_pouring = self.positions[pump.id]
        held = self.held_until(pump)
        if is_pouring and order == site:
            return held
        from_now = self.ready(pump, order, PumpPosition(site, max(free, held)))
        heading, first_pour = self._told.get(pump.id, (None, 0))
        if order == heading:
            return max(min(self._put_off(pump, first_pour), from_now), self._directly(pump, order), held)
        if is_pouring or not self._has_set_out(pump):
            return from_now
        there = self.ready(pump, heading) - pump.setup_minutes if heading else self.arrival(pump, site, None, free)
        sent_on = self.ready(pump, order, PumpPosition(heading, max(there, held)))
        return max(sent_on, self._directly(pump, order)) if sent_on < NO_ROAD else from_now

    def is_as_told(self, visit: Visit) -> bool:
        """Return whether the pump is only taken to be ready then, because the old plan had the first pour then."""
        is_planned = self._told.get(visit.pump.id) == (visit.stint.order, visit.ready)
        return is_planned and visit.ready > max(self._directly(visit.pump, visit.stint.order), self._facts.now)

    def visits(self, plan: Plan) -> Iterator[Visit]:
        """Yield the stints of a new plan that have loads still to pour, for each working pump in the order of time."""
        for name, stints in self._rounds(plan).items():
            position = None
            for stint in stints if name in self.working else ():
                if stint.unpoured:
                    pump = self.working[name]
                    yield Visit(pump, stint, self.ready(pump, stint.order, position))
                    position = self.after(pump, stint.loads)

    def _stop(self, pump: Pump, site: str | None) -> int:
        return self._homes[pump.id] if site is None else self._stops[site]

    def _rounds(self, plan: Plan) -> dict[str, list[Stint]]:
        pumped = {name: loads for name, loads in plan.by("order").items() if name in self._stops}
        return rounds(self._facts, plan.pumps, pumped)

    def _directly(self, pump: Pump, order: str) -> int:
        """Return when the pump would be ready had it known all along. The referee asks for no more."""
        return self.ready(pump, order, self.positions[pump.id])

    def _put_off(self, pump: Pump, first_pour: int) -> int:
        """The old plan's times allow for the earlier reports of delays, so only the latest is added."""
        reports = [(self._event.time, delay.minutes) for delay in self._event.pump_delays if delay.pump == pump.id]
        return forecast.delayed(first_pour, reports)

    def _has_set_out(self, pump: Pump) -> bool:
        site, free, _ = self.positions[pump.id]
        if site is None and pump.id in self._told:
            heading, first_pour = self._told[pump.id]
            free = self._ways.departure(first_pour - pump.setup_minutes, self._homes[pump.id], self._stops[heading])
        return free < self._facts.now

    def _position(self, pump: Pump, begun: Plan) -> PumpPosition:
        facts = self._facts
        if not self._started[pump.id]:
            return PumpPosition(None, pump.shift_start)
        stint = self._started[pump.id][-1]
        poured = [load for own in self._started[pump.id] for load in own.loads if facts.has_poured(load)]
        free = self.after(pump, poured).free
        for begins, ends in facts.pumps_down.get(pump.id, ()):
            free = max(free, ends) if begins < free and ends <= facts.now else free  # it was mended where it stood
        loads = [load for load in begun.loads if load.order == stint.order]
        is_its_pump = begun.pumps.get(stint.order) == pump.id and stint.loads[0] in last_stint(facts, loads)
        if is_its_pump and forecast.wants_more(self._keeper.orders[stint.order], loads, facts):
            return PumpPosition(stint.order, free, is_pouring=True)
        last_pour = max(load.pour_at for load in poured)  # a report until then held up that pour
        reports = [report for report in self._delays[pump.id] if last_pour < report[0] <= free]
        return PumpPosition(stint.order, forecast.delayed(free, reports))

    def _next_sites(self, begun: Plan, old: Plan) -> Iterator[tuple[str, tuple[str, int]]]:
        """Yield each pump that the old plan sends on to a site, with that order and the time of its first pour."""
        poured = Plan(tuple(filter(self._facts.has_poured, begun.loads))).by("order")
        left = {own.order for own in self._event.pumps_left}
        sent = set(self._event.pumps_back)
        firsts = (last_stint(self._facts, loads)[:1] for name, loads in old.by("order").items() if name in old.pumps)
        for first in sorted((load for own in firsts for load in own), key=lambda load: load.pour_at):
            name, pump = first.order, old.pumps[first.order]
            is_to_come = name in self._stops and name not in left and not last_stint(self._facts, poured.get(name, []))
            if is_to_come and pump in self.working and pump not in sent:
                sent.add(pump)
                yield pump, (name, first.pour_at)
