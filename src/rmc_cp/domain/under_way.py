"""What the trucks and orders of a replan's remainder carry over from the past. No file holds these."""

from rmc_cp.domain.day import Order, Truck


class TruckUnderWay(Truck):
    """It has left home already. It sets out at `shift_start`, so a wait before its first loading can be a break."""

    left_home: int
    """When its working day began."""
    rested: int
    """When its last break ended, or else its working day began."""


class RestOfOrder(Order):
    weight: int
    """Stands in for `priority` in what is left out, but not in what a delay costs."""
    begun: bool = False
    """Whether its first pour continues an earlier one, so that a delay counts as waiting."""


def weight_of(order: Order) -> int:
    return order.weight if isinstance(order, RestOfOrder) else order.priority


def has_begun(order: Order) -> bool:
    return isinstance(order, RestOfOrder) and order.begun
