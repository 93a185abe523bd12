"""Rule 10: an order with `after` follows the order that it names."""

from collections.abc import Collection, Iterator

from rmc_cp.domain.day import Order
from rmc_cp.domain.plan import volume_of
from rmc_cp.rules.numbers import Rule
from rmc_cp.rules.pumps import Pours, end_of, first_pours
from rmc_cp.rules.tours import Tours
from rmc_cp.rules.violation import Lateness, Violation
from rmc_cp.units import clock, hundredths


def follows_its_order(tours: Tours, order: Order, pours: Pours, abandoned: Collection[str]) -> Iterator[Violation]:
    """Once the order's first pour has started, the rule holds up none of its other loads."""
    if order.after is None:
        return
    first = pours[order.id][0]
    loads = [first] if tours.facts.has_poured(first) else pours[order.id]
    earlier = pours.get(order.after, [])
    if not earlier or (order.after in abandoned and volume_of(earlier) < hundredths(tours.orders[order.after].volume)):
        text = f"{order.id} is served, but is to follow {order.after}, which is not"
        yield Violation(Rule.LINKED_ORDERS, text, tuple(loads))
        return
    ends = end_of(tours, earlier)
    other = f"{order.after}, which ends at {clock(ends)}"
    pause = f"wait {order.after_minutes} min after" if order.after_minutes else "follow"
    for load in first_pours(tours, loads):
        if load.pour_at < ends + order.after_minutes:
            pours_then = f"{order.id} gets {'its first' if load is first else 'a'} pour at {clock(load.pour_at)}"
            yield Violation(Rule.LINKED_ORDERS, f"{pours_then}, but must {pause} {other}", (load,))
    if order.after_within is not None and first.pour_at > (latest := ends + order.after_within):
        starts = f"{order.id} gets its first pour at {clock(first.pour_at)}"
        text = f"{starts}, but must start within {order.after_within} min of {other}"
        yield Violation(Rule.LINKED_ORDERS, text, (first,), Lateness("late_start", first.pour_at - latest, latest))
