"""Tickets that are priced by hand, on a day on which a km takes a minute."""

import pytest

import rmc_cp as rmc
from rmc_cp.domain.tickets import STAMPS
from tests.days import SMALL_PLAN, small_day

# A km and a driver's minute cost 1, a minute of a late start 3, and one of a wait 2.
COSTS = {"per_km": 1, "per_hour": 60, "min_paid_minutes": 0, "late_per_minute": 3, "wait_per_minute": 2}
DAY = small_day(costs=COSTS)
QUICK = {"iterations": 20, "workers": 1, "time_limit": 600}

pytestmark = pytest.mark.usefixtures("without_reasons")


def ticket(name, order, truck, plant, volume, times, **fields):
    stamps = {stamp: time for stamp, time in zip(STAMPS, times.split(), strict=False) if time != "-"}
    return rmc.Ticket(id=name, order=order, truck=truck, plant=plant, volume=volume, **stamps, **fields)


# J1 starts 2 minutes late, and waits 8 for its second load. J2's truck stands there until the site is ready.
# T1 drives 10 + 20 + 5 + 25 km in 159 minutes, and T2 10 + 10 km in 47.
A = ticket("A", "J1", "T1", "P1", 8, "07:46 07:51 08:02 08:02 08:17 08:22 08:42")
B = ticket("B", "J1", "T2", "P1", 4.5, "08:13 08:18 08:30 08:30 08:45 08:50 09:00")
C = ticket("C", "J2", "T1", "P2", 6, "09:18 09:28 09:33 09:50 10:00 10:00 10:25")
COST = 80 + 206 + 3 * 2 + 2 * 8


def compared(tickets, day=DAY, **options):
    return rmc.compare(day, tickets, **QUICK, **options)


def changed(own, **fields):
    return rmc.Ticket(**(dict(own) | fields))


def test_the_cost_and_the_trades_figures():
    found = compared([C, A, B])
    assert (found.driven.cost, found.driven.metres) == (COST, 80_000)
    assert found.driven.cost_parts == rmc.CostParts(80, 206, 0, 6, 16, 0, 0)
    assert (found.driven.cold_joints, found.days[0].cold_joints, found.driven.over_age) == (1, {"J1": 8}, 0)
    trade = found.figures
    assert (trade.volume_per_driver_hour, trade.loads_per_truck) == (round(18.5 * 60 / 206, 2), 1.5)
    assert (trade.first_loads_on_time, trade.loads_on_time) == (1, 0.667)
    assert (trade.phases["waiting_at_site"], trade.phases["between_loads"]) == (5.7, 12)
    assert [(stay.customer, stay.minutes) for stay in trade.customers] == [("Order J2", 27), ("Order J1", 20)]


def test_a_site_that_keeps_a_truck_standing_is_not_charged_for():
    """J2's truck comes 3 minutes late, and J1's second 3 minutes after it is due. Without arrivals, that is unknown."""
    stood = changed(B, load_at="08:05", left_plant_at="08:10", arrived_at="08:25")
    parts = compared([A, stood, C]).driven.cost_parts
    assert (parts.late, parts.waiting) == (3 * 2, 2 * 3)
    parts = compared([A, changed(stood, arrived_at=None), changed(C, arrived_at=None)]).driven.cost_parts
    assert (parts.late, parts.waiting) == (3 * (2 + 3), 2 * 8)


def test_limits_are_passed_only_by_a_whole_minute():
    for limit, mishaps in ((0, 0), (-1, 1)):
        day = small_day(J1={"max_gap": 8 + limit}, J2={"max_age": 42 + limit})
        driven = compared([A, B, C], day).driven
        assert (driven.cold_joints, driven.over_age) == (mishaps, mishaps)


@pytest.mark.parametrize("stamp", ["left_plant_at", "poured_at", "left_site_at", "back_at"])
def test_a_missing_time_that_follows_from_the_others_changes_nothing(stamp):
    found = compared([changed(own, **{stamp: None}) for own in (A, B, C)])
    assert found.driven.cost == COST
    assert any(note.startswith(f"{stamp} is missing on 3 of 3") for note in found.notes)


def test_the_required_fields_of_a_plan_cost_what_the_plan_does():
    tickets = [
        rmc.Ticket(order=load.order, truck=load.truck, plant=load.plant, volume=load.volume, load_at=load.load_at)
        for load in SMALL_PLAN.loads
    ]
    found = compared(tickets, plan=SMALL_PLAN)
    assert found.driven.cost == found.plan_on_paper.cost == rmc.check(DAY, SMALL_PLAN).score.cost
    assert found.uncertainty == rmc.Uncertainty()
    assert any("do not time" in caveat for caveat in found.caveats)


@pytest.mark.parametrize(
    ("tickets", "note"),
    [
        ([changed(B, load_at="05:00"), A, B, C], "only the last counts: B"),
        ([changed(B, id="copy"), A, B, C], "copy does not count"),
        ([A, B, C, changed(B, id="V", load_at="12:00", status="void")], "Void tickets do not count: V"),
        ([A, changed(B, truck="hired"), C], "lacks these trucks"),
        ([A, B, changed(C, plant="South")], "lacks these plants"),
        ([A, changed(B, left_plant_at="06:00"), C], "B has times out of order"),
        ([A, changed(B, back_to="South"), C], "without its back_to"),
        ([A, changed(B, volume=450), C], "counts as a full load: B"),
        ([A, B, C, ticket("X", "J9", "T2", "P1", 8, "12:00")], "the day has no order 'J9'"),
    ],
)
def test_a_fault_is_named_and_does_not_change_the_cost(tickets, note):
    found = compared(tickets)
    assert found.driven.cost == COST
    assert any(note in own for own in found.notes)


def test_a_lost_load_is_paid_and_is_no_saving():
    """T2 begins 33 minutes sooner, and drives 20 km more. Its 30 minutes are 30 of the 200 on all trips."""
    lost = ticket("L", "J1", "T2", "P1", 4.5, "07:40 07:45 07:55 - - 08:00 08:10", status="lost")
    found = compared([A, B, C, lost])
    assert (found.driven.cost, found.driven.volume, found.driven.loads) == (COST + 53, 18.5, 3)
    assert found.saving.set_aside == pytest.approx((COST + 53) * 30 / 200)
    assert found.saving.amount == pytest.approx(found.driven.cost - found.saving.set_aside - found.ours.cost)


def test_paid_time_on_an_unknown_order_is_no_saving():
    found = compared([A, B, C, ticket("X", "J9", "T1", "P2", 8, "08:48")])
    assert (found.driven.cost, found.saving.set_aside) == (COST, 30)


def test_an_order_that_our_plan_leaves_out_is_no_saving():
    found = compared([A, B, C], small_day(costs=COSTS, J2={"truck_types": ["conveyor"]}))
    assert (found.ours.volume, found.saving.set_aside) == (12.5, round(COST * 67 / 170, 2))
    assert any("leaves out 6 m³ that was delivered: J2" in caveat for caveat in found.caveats)


def test_our_plan_may_leave_out_everything():
    found = compared([C], small_day(costs=COSTS, J2={"truck_types": ["conveyor"]}))
    assert (found.ours.cost, found.saving.amount) == (0, 0)


def test_our_plan_delivers_what_the_tickets_did():
    found = compared([A, changed(B, volume=7)])
    assert [(load.order, load.volume) for load in found.days[0].our_plan.loads] == [("J1", 8), ("J1", 7)]
    assert found.days[0].measured_day.orders[0].volume == 12.5


def test_a_plan_that_was_followed_gives_the_call_ins():
    """T1 loads 1 minute after its planned time, and T2 8 minutes."""
    assert compared([A, B, C], plan=SMALL_PLAN).driven.cost == COST + 9
    swapped = [changed(A, truck="T2"), changed(B, truck="T1", plant="P2", load_at="07:00")]
    assert compared(swapped, plan=SMALL_PLAN).driven.cost == compared(swapped).driven.cost


def test_a_night_costs_what_a_day_does():
    night = 16 * 60
    day = small_day(costs=COSTS, P1={"close": None}, J1={"start": "24:00"}, J2={"start": "25:30"})
    tickets = [changed(own, **{stamp: getattr(own, stamp) + night for stamp in STAMPS}) for own in (A, B, C)]
    assert compared(tickets, day).driven.cost == COST


def test_days_add_up():
    found = rmc.compare([DAY, DAY], [[A, B, C], [A, B, C]], plan=[SMALL_PLAN, None], **QUICK)
    assert [own.driven.cost for own in found.days] == [COST + 9, COST]
    assert (found.driven.cost, found.driven.cold_joints, found.plan_on_paper) == (2 * COST + 9, 2, None)
    assert found.saving.amount == pytest.approx(sum(own.saving.amount for own in found.days))
    widths = [own.saving.high - own.saving.low for own in found.days]
    assert max(widths) < found.saving.high - found.saving.low < sum(widths)


@pytest.mark.parametrize(
    ("day", "tickets", "options", "cause"),
    [
        (DAY, [], {}, "no ticket delivers"),
        (DAY, [changed(A, order="J9")], {}, "no order 'J9'"),
        (DAY, [A], {"plan": rmc.Plan((rmc.Load("J9", "T1", "P1", 1, 2, 3),))}, "is not a plan for the day"),
        ([DAY], [A], {}, "a list with each day's tickets"),
        ([DAY, small_day(volume_unit="yd3")], [[A], [A]], {}, "different units"),
    ],
)
def test_input_that_is_of_no_use_is_refused(day, tickets, options, cause):
    with pytest.raises(rmc.InputError, match=cause):
        compared(tickets, day, **options)
