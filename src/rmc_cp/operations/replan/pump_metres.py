"""The pumps' part in a replan's bound. The relaxed remainder has no pumps, so their metres are bounded here."""

from rmc_cp.domain.day import Order, needs_pump
from rmc_cp.operations.replan.past import Past


def least_pump_metres(past: Past, serves_all: bool) -> int:
    """Return metres that the pumps drive in any plan with this past.

    Those are their ways so far, and a shortest way home for each that has worked. If the plan `serves_all` orders, a
    shortest way also leads to each that has not begun.
    """
    if not past.day.pumps:
        return 0
    pumps = past.pumps
    pumped = [order for order in past.day.orders if needs_pump(order)]
    ahead = [order.id for order in pumped if past.wants_more(order)]

    def way_to(order: Order) -> int:
        ways = (
            pumps.metres(pump, origin, order.id)
            for pump in pumps.suitable(order)
            for origin in (pumps.positions[pump.id].site, *ahead)
            if origin != order.id
        )
        return min(ways, default=0)

    metres = sum(way_to(order) for order in pumped if serves_all and order.id not in past.pours)
    for pump in past.day.pumps:
        if site := pumps.positions[pump.id].site:
            metres += pumps.metres_so_far(pump) + min(pumps.metres(pump, origin, None) for origin in (site, *ahead))
    return metres
