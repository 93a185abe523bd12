"""What a site's first pour waits for, besides a truck: its pump, and the order that it is `after`."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from rmc_cp.core.indexed import numbered
from rmc_cp.core.pumps import Pumps
from rmc_cp.core.roads import Roads
from rmc_cp.domain.day import Day, Pump
from rmc_cp.domain.plan import Plan
from rmc_cp.operations.player.history import NEVER, Site
from rmc_cp.operations.player.luck import Luck
from rmc_cp.operations.player.traffic import Congestion


class Visit(NamedTuple):
    """A pump's errand to one site."""

    pump: Pump
    before: Site | None
    """The site that it comes from, or None for its home."""
    sets_out: int
    """It leaves no earlier than this."""


class Links:
    """The pumps' rounds and the linked orders, as the latest plan has them."""

    def __init__(self, day: Day, roads: Roads, sites: Mapping[str, Site], luck: Luck, traffic: Congestion) -> None:
        self._sites = sites
        self._luck = luck
        self._traffic = traffic
        self._pumps = {pump.id: pump for pump in day.pumps}
        pumps = Pumps(day, roads)
        self._ways = pumps.ways
        self._homes = numbered(day.pumps)
        self._stops = {day.orders[index].id: stop for index, stop in pumps.stop_of.items()}
        self._planned: dict[str, list[int]] = {}
        """The planned times of each served order's pours."""
        self._visits: dict[str, Visit] = {}

    def follow(self, plan: Plan, now: int) -> None:
        """Take over a new plan. A pump that gets another errand sets out for it no sooner than now."""
        self._planned = {name: [load.pour_at for load in loads] for name, loads in plan.by("order").items()}
        visits = {}
        last_sites: dict[str, Site] = {}
        for name in sorted(plan.pumps, key=lambda name: self._planned[name][0]):
            pump = self._pumps[plan.pumps[name]]
            visit = Visit(pump, last_sites.get(pump.id), max(now, pump.shift_start))
            if visit.before is None:
                visit = visit._replace(sets_out=max(visit.sets_out, self._just_in_time(visit, name)))
            old = self._visits.get(name)
            is_under_way = old is not None and old[:2] == visit[:2] and old.sets_out < now
            visits[name] = old if old and is_under_way else visit
            last_sites[pump.id] = self._sites[name]
        self._visits = visits

    def let_start(self, site: Site) -> int:
        """Return when the site's links let it start. That is NEVER until the earlier orders' last pours have begun."""
        order = site.order
        ready = 0
        if order.after in self._planned:
            ready = self._end_of(self._sites[order.after], site) + order.after_minutes
        if visit := self._visits.get(order.id):
            time = visit.sets_out
            if visit.before:
                time = max(time, self._end_of(visit.before, site) + visit.pump.washout_minutes)
            for minutes in self._legs(visit, order.id):
                time = self._traffic.arrives(time, round(minutes * self._luck.pump(order.id)))
            ready = max(ready, time + visit.pump.setup_minutes)
        return min(ready, NEVER)

    def waiting_for(self, site: Site) -> list[Site]:
        """Return the sites that can start only after this one, if its last pour has begun."""
        if len(site.pours) < len(self._planned.get(site.order.id, ())):
            return []
        pumped = [self._sites[name] for name, visit in self._visits.items() if visit.before is site]
        return pumped + [other for other in self._sites.values() if other.order.after == site.order.id]

    @property
    def pump_metres(self) -> int:
        """The length of all the pumps' rounds."""
        rounds = defaultdict(list)
        for name, visit in self._visits.items():
            rounds[self._homes[visit.pump.id]].append(self._stops[name])
        return sum(int(self._ways.metres[[home, *stops], [*stops, home]].sum()) for home, stops in rounds.items())

    def _end_of(self, earlier: Site, later: Site) -> int:
        """Return when the earlier site's last pour ends, or 0 if the plan does not have the later one wait for that.

        Tickets are facts, so a replan may have it so. Sites follow the plan, and so no ring of waits can form.
        """
        planned = self._planned[earlier.order.id]
        if planned[-1] >= self._planned[later.order.id][0]:
            return 0
        return earlier.pours[-1].poured_at if len(earlier.pours) >= len(planned) else NEVER

    def _just_in_time(self, visit: Visit, order: str) -> int:
        time = self._planned[order][0] - visit.pump.setup_minutes
        for minutes in reversed(self._legs(visit, order)):
            time = self._traffic.leaves(time, minutes)
        return time

    def _legs(self, visit: Visit, order: str) -> tuple[int, int]:
        """Return the free-flow minutes of the two legs of the way. The second is 0, unless it leads by a plant."""
        origin = self._stops[visit.before.order.id] if visit.before else self._homes[visit.pump.id]
        way = origin, self._stops[order]
        return int(self._ways.minutes[way]), int(self._ways.onward[way])
