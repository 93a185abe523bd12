"""The saving, and what must be read beside it. Work that only the tickets' side does is set aside."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from rmc_cp.domain.day import Costs, Day, needs_pump, units_of
from rmc_cp.domain.plan import Plan
from rmc_cp.errors import listed
from rmc_cp.operations.compare.counting import Counted
from rmc_cp.operations.compare.estimates import ENOUGH
from rmc_cp.operations.compare.pricing import Priced
from rmc_cp.operations.compare.results import Measured, Saving, Side
from rmc_cp.operations.compare.trips import Trip
from rmc_cp.rules.referee import check
from rmc_cp.units import amount, hundredths

_NOTABLE = 0.5  # mishaps more than on the tickets
_SIMULATED = (
    "Our side is a simulation, under the durations that the tickets show. The interval covers only the day's luck, and "
    "not what the day's file or the simulation leaves out."
)
_HINDSIGHT = (
    "Our plan knows every order and its final volume in the morning, but not which sites will be slow or late. It is "
    "never replanned."
)
_OBSERVED = {
    "driving": "drives",
    "pouring": "pours after a site's first",
    "loading": "loadings",
    "site_pace": "sites",
    "unready_share": "sites",
    "unready_minutes": "late sites",
}


class SetAside(NamedTuple):
    """A part of the tickets' cost that our plan has no counterpart of."""

    cost: float
    reason: str


def saving_of(driven: Side, ours: Side, set_aside: float) -> Saving:
    spent = driven.cost - set_aside
    low, high = ours.cost_range
    return Saving(round(spent - ours.cost, 2), round(spent - high, 2), round(spent - low, 2), round(set_aside, 2))


def set_aside(counted: Counted, priced: Priced, left_out: Collection[str]) -> Iterator[SetAside]:
    """Yield the cost of the loads that our plan lacks. A trip bears the share of the cost that it has of the time."""
    per_minute = priced.side.cost / max(_minutes(priced.trips), 1)
    if undone := [trip for trip in priced.trips if trip.is_delivered and trip.order.id in left_out]:
        volume = f"{amount(sum(trip.ticket.volume for trip in undone))} {units_of(counted.day).volume}"
        yield SetAside(
            per_minute * _minutes(undone), f"Our plan leaves out {volume} that was delivered: {listed(left_out)}"
        )
    if lost := [trip for trip in priced.trips if not trip.is_delivered]:
        yield SetAside(per_minute * _minutes(lost), f"The tickets have lost loads ({len(lost)}), and our side has none")
    if counted.strangers:
        wage = (counted.day.costs or Costs()).per_hour / 60
        reason = f"Tickets of orders that the day lacks ({len(counted.strangers)}) count on neither side"
        yield SetAside(wage * _minutes_elsewhere(counted, priced.trips), f"{reason}, except as drivers' time")


def uncounted_pumps(day: Day, priced: Priced, ours: Plan) -> Iterator[str]:
    """Yield a caveat if our side pays for the drives of pumps that the tickets' side does not."""
    pumped = (trip.order.id for trip in priced.trips if trip.is_first and needs_pump(trip.order))
    unknown = [name for name in pumped if name not in priced.pumps]
    if not unknown:
        return
    others = {order: pump for order, pump in ours.pumps.items() if order not in unknown}
    metres = check(day, ours).score.metres - check(day, replace(ours, pumps=others)).score.metres
    cost = (day.costs or Costs()).per_km * metres / 1000
    yield (
        f"Tickets name no pumps, and no given plan does for {listed(unknown)}. So the tickets' cost lacks those pumps' "
        f"drives, and any wait for them. Our side pays {cost:,.0f} for the drives, which lowers the saving."
    )


def more_mishaps(driven: Side, ours: Side) -> Iterator[str]:
    """Yield a caveat for each kind of mishap that our plan has more of, since the cost does not count them."""
    for kind, theirs, own in (
        ("orders with a cold joint", driven.cold_joints, ours.cold_joints),
        ("over-age loads", driven.over_age, ours.over_age),
    ):
        if own - theirs >= _NOTABLE:
            yield f"Our plan has more {kind}: {own:.1f} on average, against {theirs:g}. The saving does not price them."


def general_caveats(days: Sequence[Counted], measured: Measured) -> Iterator[str]:
    yield _SIMULATED
    yield _HINDSIGHT + "".join(_known_too_early(days))
    if not measured.evidence["driving"] or not measured.evidence["site_pace"]:
        yield "The tickets do not time both drives and pours, so their delays and cold joints are guesses."
    if measured.outliers:
        yield f"Durations far from all others ({measured.outliers}) count in the tickets' cost, but are not simulated."
    if any(own.day.costs is None for own in days):
        yield "The day gives no costs, so both sides are priced at the default rates. Put in your own."


def thin_evidence(measured: Measured, stated: dict[str, float]) -> Iterator[str]:
    """Yield a note for each spread that is not wholly measured."""
    for name, count in measured.evidence.items():
        if not count:
            yield f"{name} is assumed to be {stated[name]:g}, since the tickets show no {_OBSERVED[name]}."
        elif count < ENOUGH:
            yield f"{name} rests on few {_OBSERVED[name]} ({count}), so it is drawn towards {stated[name]:g}."


def _minutes(trips: Iterable[Trip]) -> int:
    return sum(trip.back_at - trip.load_at for trip in trips)


def _minutes_elsewhere(counted: Counted, trips: Sequence[Trip]) -> int:
    """Return the paid minutes between two of a truck's trips in which it served orders that the day lacks."""
    gaps: dict[str, int] = {}
    for ticket in counted.strangers:
        tour = [trip for trip in trips if trip.ticket.truck == ticket.truck]
        later = next((trip for trip in tour if trip.load_at > ticket.load_at), None)
        if later and later is not tour[0]:
            gaps[later.ticket.id] = max(gaps.get(later.ticket.id, 0), later.load_at - ticket.load_at)
    return sum(gaps.values())


def _known_too_early(days: Sequence[Counted]) -> Iterator[str]:
    booked = sum(order.booked_at > 0 for own in days for order in own.day.orders)
    changed = sum(map(_changed_volumes, days))
    if booked:
        yield f" That favours it, since {booked} of the orders came in on the day itself."
    if changed:
        yield f" The volume delivered differs from the one ordered for {changed} of the orders."


def _changed_volumes(counted: Counted) -> int:
    rest = {order.id: hundredths(order.volume) for order in counted.day.orders}
    for ticket in counted.tickets:
        if ticket.status == "ok":
            rest[ticket.order] -= hundredths(ticket.volume)
    return sum(volume != 0 for volume in rest.values())
