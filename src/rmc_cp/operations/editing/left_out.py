"""Why orders are left out of the rest of a day, with remedies that have been tried as the edits that apply them."""

import time
from collections.abc import Iterator
from dataclasses import replace

from rmc_cp.domain.day import Day, Order
from rmc_cp.domain.plan import Plan
from rmc_cp.finishing.reasons import FITS, Reason, Remedy, remedies_for
from rmc_cp.operations.editing.booking import Booking, with_other_terms
from rmc_cp.operations.replan.judging import Judged
from rmc_cp.operations.replan.past import Past
from rmc_cp.operations.replan.reasons import reasons_after_events
from rmc_cp.operations.replan.up_to_date import up_to_date
from rmc_cp.options import prepare

_NOTICE = 10  # minutes before a remedy's first loading, in which a dispatcher can read it and call the customer


def reasons_now(day: Day, plan: Plan, now: int | None, seconds: float) -> dict[str, Reason]:
    """Return the reason for each order that a valid plan does not serve whole, as of `now` or of its last replan.

    The orders with the most volume, by priority, are looked into first, for as long as the time lasts.
    """
    prepare("search", 0, 0, 1)
    deadline = time.monotonic() + seconds
    found = reasons_after_events(day, plan, seconds / 2, now=now, remedies=False)
    past, before = up_to_date(day, plan, now)
    served = plan.by("order") | before.plan.by("order")
    missing = [order for order in day.orders if order.id not in served]
    for order in sorted(missing, key=lambda order: -order.volume * order.priority):
        if time.monotonic() > deadline:
            break
        for remedy in _remedies(past, before, order, found[order.id].cause):
            edited = with_other_terms(past, {order.id}, remedy.values)
            if Booking(edited, before, order.id).fits():  # the very fit with which a `Repair` begins
                found[order.id] = replace(found[order.id], remedy=remedy.text, values=remedy.values)
                break
    return found


def _remedies(past: Past, before: Judged, order: Order, cause: str) -> Iterator[Remedy]:
    if cause.endswith(FITS):
        yield Remedy("can be added as it is", {"start": order.start})
    if past.now:
        past = with_other_terms(past, {order.id}, {"booked_at": max(order.booked_at, past.now + _NOTICE)})
    booking = Booking(past, before, order.id)
    if booking.is_possible:
        yield from remedies_for(booking.fitter, booking.index)
