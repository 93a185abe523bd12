"""The pumps' days while they are being mended: which site has each, and which pump a site should get."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from rmc_cp.core.load_table import within_the_week
from rmc_cp.core.roads import NO_ROAD
from rmc_cp.domain.day import Costs, Pump
from rmc_cp.domain.stints import last_stint
from rmc_cp.operations.replan.lateness import doubtful_minutes, price_of_lateness
from rmc_cp.operations.replan.mending.sites import Site
from rmc_cp.operations.replan.mending.substitutes import KNOCK_ON
from rmc_cp.operations.replan.past import Past
from rmc_cp.operations.replan.pump_positions import PumpPosition


class Offer(NamedTuple):
    """A pump for a site."""

    pump: Pump
    ready: int
    """When it can start to pour there. That is an estimate while it works at another site."""
    breaks_a_limit: bool
    price: float


class PumpDuties:
    """Each pump's round, up to the last site that has taken it."""

    def __init__(self, past: Past, sites: Sequence[Site], planned: Mapping[str, str]) -> None:
        """The `sites` are those that still need a pump, and `planned` has the one that each should keep."""
        self.past = past
        self.pumps = past.pumps
        self.costs = past.day.costs or Costs()
        self._planned = {site: planned.get(site.order.id, past.old.pumps.get(site.order.id)) for site in sites}
        """The pump that was planned for each site that has none yet."""
        names = {site.order.id: site for site in sites}
        self.chosen = {name: pump for name, pump in past.begun.pumps.items() if name not in names}
        """The pump of each order whose pours have all been placed."""
        self._users = {
            pump: names[position.site]
            for pump, position in self.pumps.positions.items()
            if position.is_pouring and position.site in names
        }
        """The site at which each busy pump works."""
        self._positions: dict[str, PumpPosition] = {}
        """The position of each pump that has finished a site in this pass."""
        self._turns_before: dict[Site, int] = {}
        """For each site that has taken a pump, the loads that had had their turns by then."""

    def is_elsewhere(self, pump: Pump, site: Site) -> bool:
        return self._users.get(pump.id, site) is not site

    def best(self, site: Site) -> Offer | None:
        """Return the planned pump if it keeps every limit, and otherwise the cheapest. None if no pump can come."""
        suitable = self.pumps.suitable(site.order)
        for pump in suitable:
            if self._users.get(pump.id) is site:
                return Offer(pump, self.pumps.held_until(pump), breaks_a_limit=False, price=0)
        own = next((self._offer(pump, site) for pump in suitable if pump.id == self._planned[site]), None)
        if own and not own.breaks_a_limit:
            return own
        offers = filter(None, (self._offer(pump, site) for pump in suitable))
        return min(offers, key=lambda offer: offer.price, default=None)

    def take(self, offer: Offer, site: Site) -> None:
        if self._users.get(offer.pump.id) is not site:
            self._turns_before[site] = len(site.loads)
        self._users[offer.pump.id] = site
        del self._planned[site]
        site.wait_until(offer.ready)

    def release(self, site: Site) -> None:
        """Free the pump of a site that gets no further load. One that has poured nothing there never went."""
        self._planned.pop(site, None)
        name = next((name for name, user in self._users.items() if user is site), None)
        if name is None:
            return
        del self._users[name]
        loads = [*site.loads, *site.begun]
        if len(loads) > self._turns_before.get(site, 0):
            self.chosen[site.order.id] = name
            stint = last_stint(self.past.facts, loads)
            if not all(map(self.past.facts.has_poured, stint)):
                self._positions[name] = self.pumps.after(self.pumps.working[name], stint)

    def _offer(self, pump: Pump, site: Site) -> Offer | None:
        name = site.order.id
        is_planned = pump.id == self._planned[site]
        ready = self.pumps.ready(pump, name, self._position(pump))
        if ready >= NO_ROAD or (ready > within_the_week(pump.shift_end) and not is_planned):
            return None
        starts = max(ready, site.next_pour)
        washed = site.ends_about(starts) + pump.washout_minutes
        following = self._next_site(pump, site)
        home = self.pumps.arrival(pump, name, None, washed)
        if home >= NO_ROAD and not following:
            return None
        overtime = 0 if following or pump.shift_end is None else max(home - pump.shift_end, 0)
        price = self._price_of_waiting(site, ready) + float(price_of_lateness(overtime, self.past))
        if following:
            onward = self.pumps.ready(pump, following.order.id, PumpPosition(name, washed))
            price += self._price_of_waiting(following, min(onward, NO_ROAD))
        if not is_planned:
            price += self.costs.change
        is_late = ready - self._limit(site) > doubtful_minutes(self.past.is_rough)
        return Offer(pump, ready, is_late or overtime > 0, price)

    def _position(self, pump: Pump) -> PumpPosition | None:
        """Return the pump's position after the sites that have taken it. None if that is as the past has it."""
        user = self._users.get(pump.id)
        if user is None:
            return self._positions.get(pump.id)
        ends = user.ends_about(max(user.next_pour, self.pumps.held_until(pump)))
        return PumpPosition(user.order.id, ends + pump.washout_minutes)

    def _next_site(self, pump: Pump, site: Site) -> Site | None:
        """Return the first other site that still counts on the pump."""
        others = (other for other, name in self._planned.items() if name == pump.id and other is not site)
        waiting = (other for other in others if other is not self._users.get(pump.id))
        return min(waiting, key=lambda other: other.next_pour, default=None)

    def _limit(self, site: Site) -> int:
        """Return the time by which the site needs a pump: for its own limit, and for the concrete on its way."""
        keeps_until = (load.load_at + self.past.keeper.terms(load).max_lead for load in site.begun[:1])
        return max(min([site.latest, *keeps_until]), site.next_pour)

    def _price_of_waiting(self, site: Site, ready: int) -> float:
        late = max(ready - self._limit(site), 0)
        return KNOCK_ON * max(ready - site.next_pour, 0) + float(price_of_lateness(late, self.past))
