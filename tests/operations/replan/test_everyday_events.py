"""Each thing that goes wrong on an ordinary day, on a day small enough to follow by eye.

J1 takes a load of 8 m³ every 20 minutes from 08:00, and can wait for 10. A truck needs 5 minutes to load, 10 to get
there, 20 to pour, 5 to wash and 10 to get back. T1 to T4 take its four loads, and T5 is spare.
"""

from dataclasses import replace

import pytest

from rmc_cp import Day, Event, InputError, Load, Order, Plan, Ticket, check, quote, replan
from rmc_cp.cli.summary import replan_summary
from rmc_cp.domain.plan import is_rerouted
from rmc_cp.operations.editing.edit_day import mended
from rmc_cp.operations.editing.move_load import Refusal, move
from tests.days import small_data
from tests.operations.replan.pasts import QUICK, tickets_of

PLAN = Plan(tuple(Load("J1", f"T{n + 1}", "P1", 465 + 20 * n, 480 + 20 * n, 8) for n in range(4)))


def pour_day(trucks=5, truck=None, **order):
    data = small_data(J1={"volume": 32, "unload_minutes": 20, "spacing": 0, "max_gap": 10} | order, objective="cost")
    data["trucks"] = [{"id": f"T{n + 1}", "capacity": 8, "home": "P1"} | (truck or {}) for n in range(trucks)]
    return Day.model_validate(data | {"orders": data["orders"][:1]})


def ticket(number, load_at, **fields):
    return Ticket(
        **{"id": number, "order": "J1", "truck": f"T{number}", "plant": "P1", "volume": 8} | fields, load_at=load_at
    )


def replanned(day, plan, now, **news):
    new = replan(day, plan, now=now, **news, **QUICK)
    assert check(day, new.plan)
    return new


def pours(new):
    return [load.pour_at for load in new.plan.loads]


def alerts(new):
    return [(alert.kind, alert.order, alert.minutes) for alert in new.alerts]


def test_a_load_is_loaded_three_minutes_late():
    new = replanned(pour_day(late=10), PLAN, "07:50", tickets=[ticket(1, "07:48")])
    assert (new.plan.loads[0], new.plan.loads[0].ticket) == (Load("J1", "T1", "P1", 468, 483, 8), "1")
    assert (pours(new), new.kept, new.alerts) == ([483, 503, 523, 543], 1, ())


def test_another_truck_took_the_load():
    """T2 cannot be back for its own load at 08:05, so T1, which is called in and paid, takes that."""
    new = replanned(pour_day(), PLAN, "07:50", tickets=[ticket(2, "07:45")])
    assert ([load.truck for load in new.plan.loads[:2]], pours(new)) == (["T2", "T1"], [480, 500, 520, 540])


def test_a_rejected_load_is_paid_for_and_delivered_anew():
    day = pour_day(late=60)
    new = replanned(day, PLAN, "08:02", tickets=[ticket(1, "07:45", arrived_at="08:00", status="lost")])
    assert (new.score.served, new.score.unserved, new.score.metres) == (32, 0, 5 * 20_000)
    assert [load.ticket for load in new.plan.loads] == [None] * 4


def test_a_void_ticket_takes_back_the_one_that_was_sent():
    first = replanned(pour_day(late=60), PLAN, "07:46", tickets=[ticket(1, "07:45")])
    new = replanned(pour_day(late=60), first.plan, "07:47", tickets=[ticket(1, "07:45", status="void")])
    assert (new.plan.loads[0].ticket, new.plan.loads[0].load_at, new.score.metres) == (None, 470, 4 * 20_000)


def test_a_small_delay_moves_only_the_pours_behind_it():
    new = replanned(pour_day(), PLAN, "08:10", delays={"T2": 2})
    assert [load.load_at for load in new.plan.loads] == [load.load_at for load in PLAN.loads]
    assert (pours(new), new.kept) == ([480, 502, 522, 542], 1)


def test_a_load_one_minute_past_max_gap_is_an_alert_and_the_pour_goes_on():
    day = pour_day()
    tickets = [ticket(1, "07:45", pour_at="08:00", poured_at="08:20"), ticket(2, "08:05", pour_at="08:31")]
    new = replanned(day, PLAN, "08:32", tickets=tickets)
    assert (new.score.served, new.abandoned, alerts(new)[-1]) == (32, {}, ("cold_joint", "J1", 1))
    assert "COLD JOINT: J1 could wait until 08:30, but T2 poured at 08:31" in replan_summary(day, new)


def test_a_late_load_is_overtaken_where_that_saves_the_pour():
    """T2 will be there at 08:45, and the site can wait until 08:30. Another truck can load at 08:10."""
    new = replanned(pour_day(), PLAN, "08:07", delays={"T2": 25})
    order = [load.truck for load in new.plan.loads]
    assert (order[0], order[2], new.alerts) == ("T1", "T2", ())
    assert 505 <= pours(new)[1] <= 510


def test_a_pour_that_an_earlier_release_abandoned_is_taken_up_again():
    abandoned = Plan(PLAN.loads[:2], events=(Event(time=490),), abandoned=("J1",))
    new = replanned(pour_day(max_gap=30), abandoned, "08:40")
    assert (new.score.served, new.abandoned, new.alerts) == (32, {}, ())


@pytest.mark.parametrize("tickets", [None, [ticket(1, "07:45")]])
def test_a_site_that_is_not_ready_gets_nothing_more_batched(tickets):
    new = replanned(pour_day(start="10:00"), PLAN, "07:55", tickets=tickets)
    assert (pours(new)[:2], new.score.served) == ([600, 620], 32)
    assert min(load.load_at for load in new.plan.loads[1:]) >= 585
    assert alerts(new) == [("over_age", "J1", 65)]


def test_a_load_is_held_back_while_its_site_does_not_pour():
    tickets = [ticket(1, "07:45", arrived_at="08:00"), ticket(2, "08:05", arrived_at="08:20")]
    new = replanned(pour_day(late=60), PLAN, "08:24", tickets=tickets)
    assert pours(new) == [504, 524, 544, 564]
    assert new.plan.loads[2].load_at > 505


def test_a_sites_slow_pace_is_learnt_from_its_tickets():
    tickets = [ticket(1, "07:45", pour_at="08:00", poured_at="08:35"), ticket(2, "08:05", arrived_at="08:20")]
    new = replanned(pour_day(max_gap=30), PLAN, "08:35", tickets=tickets)
    assert pours(new) == [480, 515, 545, 575]  # 35 minutes, less the 5 that may be chance


def test_a_sites_slow_pace_may_be_typed_into_its_order():
    assert pours(replanned(pour_day(unload_minutes=35), PLAN, "08:10")) == [480, 515, 550, 585]


@pytest.mark.parametrize("follows_tickets", [False, True])
def test_more_concrete_may_be_ordered_after_a_part_load(follows_tickets):
    plan = Plan((PLAN.loads[0], replace(PLAN.loads[1], volume=4)))
    tickets = tickets_of(pour_day(volume=12), plan, 490) if follows_tickets else None
    new = replanned(pour_day(volume=15), plan, "08:10", tickets=tickets)
    assert ([load.volume for load in new.plan.loads], new.alerts) == ([8, 4, 3], ())
    assert [load.volume for load in mended(pour_day(volume=15), plan, 490).loads] == [8, 4, 3]


@pytest.mark.parametrize(
    "news",
    [
        {"loads_lost": ["T2"]},
        {"loads_lost": ["T2"], "tickets": [ticket(1, "07:45", pour_at="08:00"), ticket(2, "08:05")]},
        {"tickets": [ticket(1, "07:45", pour_at="08:00"), ticket(2, "08:05", status="lost")]},
    ],
)
def test_a_loaded_truck_breaks_down(news):
    new = replanned(pour_day(), PLAN, "08:12", trucks_down=["T2"], **news)
    assert ("T2" in new.plan.by("truck"), new.score.served, new.score.metres) == (False, 32, 5 * 20_000)
    again = replanned(pour_day(), new.plan, "08:13", tickets=news.get("tickets"))
    assert (again.plan.loads, again.score) == (new.plan.loads, new.score)


def test_a_truck_that_is_down_with_a_load_on_board_is_pointed_out():
    assert "report it as lost" in replanned(pour_day(), PLAN, "08:12", trucks_down=["T2"]).notes[0]
    with pytest.raises(InputError, match="no load on board"):
        replan(pour_day(), PLAN, now="08:12", loads_lost=["T4"])


@pytest.mark.parametrize(("notice", "drivers"), [(30, 3), (31, 4)])
def test_a_driver_who_loses_the_load_at_short_notice_is_paid(notice, drivers):
    """T4 is due at 08:45."""
    new = replanned(pour_day(volume=24, truck={"notice_minutes": notice}), PLAN, "08:15")
    assert new.score.cost_parts.drivers == drivers * 180


def test_a_driver_whose_call_in_has_passed_is_paid():
    new = replanned(pour_day(volume=8), PLAN, "08:10", tickets=[ticket(1, "07:45", pour_at="08:00")])
    assert (len(new.plan.loads), new.score.cost_parts.drivers) == (1, 2 * 180)


def test_a_spare_driver_is_given_notice():
    day = pour_day(truck={"notice_minutes": 60}, max_gap=60, assigned={"2": "T5"})
    new = replanned(day, PLAN, "07:50")
    assert new.plan.by("truck")["T5"][0].load_at == 530
    early = tuple(replace(load, load_at=525) if load.truck == "T5" else load for load in new.plan.loads)
    assert "needs 60 min of notice" in str(check(day, replace(new.plan, loads=early)).violations[0])


@pytest.mark.parametrize(("down", "back"), [("plants_down", "plants_back"), ("trucks_down", "trucks_back")])
def test_what_was_down_can_come_back(down, back):
    day = pour_day(trucks=1, volume=16, max_gap=60, plants=["P1"])
    plan = Plan((PLAN.loads[0], Load("J1", "T1", "P1", 515, 530, 8)))
    names = ["P1" if down == "plants_down" else "T1"]
    stopped = replanned(day, plan, "08:25", **{down: names})
    assert (stopped.plan.abandoned, alerts(stopped)) == (("J1",), [("left_out", "J1", None)])
    assert replan_summary(day, stopped).startswith("LEFT OUT: J1 stops 8 m³ short")
    new = replanned(day, stopped.plan, "08:50", **{back: names})
    assert (pours(new), new.plan.abandoned, new.alerts) == ([480, 545], (), ())


def test_a_cancellation_names_the_trucks_on_the_road():
    day = pour_day()
    new = replanned(day.model_copy(update={"orders": ()}), PLAN, "08:10")
    [alert] = new.alerts
    assert ("T2 (8 m³)" in alert.message, "T1" in alert.message) == (True, False)


def test_a_load_with_no_ticket_has_not_begun():
    new = replanned(pour_day(), PLAN, "07:52", tickets=[])
    assert (new.plan.loads[0].load_at, new.score.served) == (475, 32)
    assert alerts(new) == [("late_start", "J1", 10), ("no_ticket", "J1", 7)]


def test_a_bad_ticket_is_named_and_the_others_count():
    tickets = [ticket(1, "07:45", pour_at="07:00"), ticket(9, "07:50"), ticket(2, "08:05"), ticket(3, "08:25")]
    new = replanned(pour_day(), PLAN, "08:10", tickets=tickets)
    assert [load.ticket for load in new.plan.loads] == ["1", "2", None, None]
    assert [note.split(":")[0].split(",")[0] for note in new.notes] == [
        "Ticket 1 has times out of order",
        "Ticket 9 does not count",
        "Ticket 3 does not count yet",
    ]


def test_quotes_moves_and_edits_work_on_a_day_with_tickets():
    day = pour_day(late=10)
    plan = replanned(day, PLAN, "08:10", tickets=[ticket(1, "07:48", pour_at="08:03"), ticket(2, "08:06")]).plan
    offer = quote(day, plan, Order(id="N", x=5, y=0, volume=6, start="09:30", unload_minutes=10)).offer
    moved = move(day, plan, "J1", 4, "T5")
    larger = pour_day(late=10, volume=40)
    edited = mended(larger, plan, None)
    for own_day, own, served in ((offer.day, offer.plan, 38), (*moved, 32), (larger, edited, 40)):
        verdict = check(own_day, own)
        assert (verdict.valid, verdict.score.served, own.tickets) == (True, served, plan.tickets)
        assert [load.ticket for load in own.loads[:2]] == ["1", "2"]
    assert move(day, plan, "J1", 2, "T5") == Refusal("T2 began to load it at 08:06")


@pytest.mark.parametrize(("price", "changes"), [(99, 1), (101, 0)])
def test_a_change_is_made_only_where_it_gains_more_than_its_price(price, changes):
    """T3 is hired for 100, and T5 is not. The other two loads are out of reach of each other's trucks."""
    day = pour_day(volume=24, assigned={"2": "T2"}, max_gap=0)
    trucks = [truck.model_copy(update={"cost_per_day": 100 * (truck.id == "T3")}) for truck in day.trucks]
    day = Day.model_validate(day.model_dump() | {"trucks": trucks, "costs": {"change": price}})
    new = replanned(day, Plan(PLAN.loads[:3], day_digest="another day's"), "07:50")
    assert sum(is_rerouted(*pair) for pair in new.changes) == changes
