"""What a site must wait for while it is being mended: the end of the order that it follows, and a pump."""

from collections.abc import Mapping, Sequence, Set

from rmc_cp.domain.day import Order, needs_pump
from rmc_cp.domain.plan import volume_of
from rmc_cp.operations.replan.mending.pump_duties import PumpDuties
from rmc_cp.operations.replan.mending.sites import Site
from rmc_cp.operations.replan.past import Past
from rmc_cp.units import hundredths


def is_gated(past: Past, order: Order) -> bool:
    """Return whether the order has pours still to start that depend on a pump, or on another order."""
    return bool(needs_pump(order) or past.awaited(order)) and past.wants_more(order)


def with_earlier_orders(past: Past, names: Set[str]) -> set[str]:
    """Return these orders and all that they are to follow. To keep a promise, those must be served too."""
    found = set(names)
    unseen = list(names)
    while unseen:
        earlier = past.awaited(past.orders[unseen.pop()])
        if earlier and earlier not in found:
            found.add(earlier)
            unseen.append(earlier)
    return found


class Gates:
    """A site's gate is closed until it is known when that site can go on.

    Only a site that waits for no other order takes a pump, so no two wait for each other.
    """

    def __init__(self, past: Past, sites: Sequence[Site], planned: Mapping[str, str]) -> None:
        """`planned` has the pump that each order should keep."""
        self.past = past
        self.closed = dict.fromkeys(site for site in sites if is_gated(past, site.order))
        self.barred: set[Site] = set()
        """The sites that can get no further load, for want of a pump or of the order that they follow."""
        self._sites = {site.order.id: site for site in sites}
        self._unfinished = {site for site in sites if site.rest > 0 or site in self.closed}
        self._were_late = {alert.order for alert in past.old.alerts if alert.kind in ("late_start", "cold_joint")}
        pumped = [site for site in self.closed if needs_pump(site.order)]
        self._pumps = PumpDuties(past, pumped, planned) if pumped else None

    @property
    def pumps(self) -> Mapping[str, str]:
        """The pump of each order that has one."""
        return self._pumps.chosen if self._pumps else self.past.begun.pumps

    def turn(self, site: Site) -> int:
        """Return when a site whose gate is closed asks for its pump.

        One that the old plan had late already keeps its place in the pump's round, or it would make the others late.
        """
        if site.planned and not site.begun and site.order.id in self._were_late:
            return max(site.next_pour, site.planned[0].load.pour_at)
        return site.next_pour

    def open(self, site: Site) -> bool:
        """Have the site wait for as long as it must, and return whether that is known yet."""
        earlier = self.past.awaited(site.order)
        if earlier and self._sites.get(earlier) in self._unfinished:
            return False
        if earlier:
            self._follow(site, earlier)
        if self._pumps and needs_pump(site.order) and (site.begun or site not in self.barred):
            offer = self._pumps.best(site)
            if offer is None:
                self.barred.add(site)
            elif self._pumps.is_elsewhere(offer.pump, site):
                return False
            else:
                self._pumps.take(offer, site)
        del self.closed[site]
        return True

    def finish(self, site: Site) -> None:
        """Take note that the site gets no further load."""
        self._unfinished.discard(site)
        if self._pumps and needs_pump(site.order):
            self._pumps.release(site)

    def _follow(self, site: Site, name: str) -> None:
        past, order = self.past, site.order
        if earlier := self._sites.get(name):
            loads = [*earlier.loads, *earlier.begun]
        else:
            loads = past.pours[name].loads if name in past.pours else []
        if volume_of(loads) < hundredths(past.orders[name].volume):
            self.barred.add(site)
            return
        ends = past.keeper.end_of(loads)
        if order.after_within is not None and not site.loads:
            site.start_by(ends + order.after_within)
        site.wait_until(ends + order.after_minutes)
