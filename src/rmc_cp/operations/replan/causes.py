"""Where a pump, or the order that it follows, is why an order is late or left out."""

from collections.abc import Iterable

from rmc_cp.core.pumps import suits
from rmc_cp.domain.day import Order, needs_pump
from rmc_cp.domain.plan import Load, Plan
from rmc_cp.errors import listed
from rmc_cp.operations.replan.past import Past
from rmc_cp.operations.replan.pump_positions import Visit
from rmc_cp.units import clock


class Causes:
    """The causes in one new plan, each as a clause."""

    def __init__(self, past: Past, plan: Plan) -> None:
        self._past = past
        self._served = plan.by("order")
        self._visits = {visit.stint.order: visit for visit in past.pumps.visits(plan)} if plan.pumps else {}

    def obstacle(self, order: Order) -> str | None:
        """Return what keeps the order from getting any further load, whatever the trucks do."""
        past = self._past
        earlier = past.awaited(order)
        if earlier and not past.is_served(earlier, self._served):
            return f"it is to follow {earlier}, which {'stops short' if earlier in self._served else 'is left out'}"
        down = [pump.id for pump in past.day.pumps if suits(pump, order)]
        if down and not past.pumps.suitable(order):
            if order.pump is not None:
                return f"it asks for the pump {order.pump}, which is down"
            return f"it needs a pump, and {listed(down)} {'is' if len(down) == 1 else 'are'} down"
        return None

    def obstacles(self, orders: Iterable[Order]) -> dict[str, str]:
        """Return why each of these orders is left out, by its id, where an `obstacle` or its `after` says why."""
        found = {}
        for order in orders:
            found[order.id] = self.obstacle(order)
            if not found[order.id] and order.id not in self._past.promised:
                found[order.id] = self.of_its_order(order, order.start - order.early, order.start + order.late)
        return {name: cause for name, cause in found.items() if cause}

    def lacks_pump(self, order: Order) -> bool:
        """Return whether no working pump is to pour any more for an order that needs one."""
        return needs_pump(order) and order.id not in self._visits

    def delay(self, load: Load, limit: int) -> str | None:
        """Return what keeps the load's order from going on by that time, if it has to wait for anything."""
        order = self._past.orders[load.order]
        visit = self._visits.get(order.id)
        if visit and visit.ready > max(limit, self._past.now) and self._is_known_to_be_late(visit):
            return f"its pump {visit.pump.id} is not ready there before {clock(visit.ready)}"
        return self.of_its_order(order, 0, limit)

    def of_its_order(self, order: Order, earliest: int, latest: int) -> str | None:
        """Return why the order's `after` admits no first pour between those times, as the plan stands."""
        earlier = self._past.awaited(order)
        if earlier is None or earlier not in self._served:
            return None
        ends = self._past.keeper.end_of(self._served[earlier])
        other = f"{earlier}, which ends at {clock(ends)}"
        if ends + order.after_minutes > latest:
            return (
                f"it must wait {order.after_minutes} min after {other}"
                if order.after_minutes
                else f"it must follow {other}"
            )
        if order.after_within is not None and ends + order.after_within < earliest:
            return f"it must start within {order.after_within} min of {other}"
        return None

    def _is_known_to_be_late(self, visit: Visit) -> bool:
        """A pump that only keeps to the old plan's time is the cause if that plan said so."""
        past = self._past
        said = (alert.message for alert in past.old.alerts if alert.order == visit.stint.order)
        return not past.pumps.is_as_told(visit) or any(f"its pump {visit.pump.id} " in message for message in said)
