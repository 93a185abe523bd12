"""Rule 10: an order with `after` follows the order that it names."""

from collections.abc import Iterator

from rmc_cp.domain.day import Order
from rmc_cp.rules.numbers import Rule
from rmc_cp.rules.pumps import Pours, end_of
from rmc_cp.rules.tours import Tours
from rmc_cp.rules.violation import Lateness, Violation
from rmc_cp.units import clock


def follows_its_order(tours: Tours, order: Order, pours: Pours) -> Iterator[Violation]:
    if order.after is None:
        return
    first = pours[order.id][0]
    if order.after not in pours:
        text = f"{order.id} is served, but is to follow {order.after}, which is not"
        yield Violation(Rule.LINKED_ORDERS, text, tuple(pours[order.id]))
        return
    ends = end_of(tours, pours[order.after])
    starts = f"{order.id} gets its first pour at {clock(first.pour_at)}"
    other = f"{order.after}, which ends at {clock(ends)}"
    if first.pour_at < ends + order.after_minutes:
        pause = f"wait {order.after_minutes} min after" if order.after_minutes else "follow"
        yield Violation(Rule.LINKED_ORDERS, f"{starts}, but must {pause} {other}", (first,))
    elif order.after_within is not None and first.pour_at > (latest := ends + order.after_within):
        text = f"{starts}, but must start within {order.after_within} min of {other}"
        yield Violation(Rule.LINKED_ORDERS, text, (first,), Lateness("late_start", first.pour_at - latest, latest))
