"""Pumps and linked orders on a running day, worked out by hand. A km takes a minute."""

from dataclasses import replace

import pytest

from rmc_cp import (
    Alert,
    Day,
    Event,
    InputError,
    Load,
    Order,
    Plan,
    Ticket,
    check,
    quote,
    read_plan,
    replan,
    replay,
    write_plan,
)
from rmc_cp.io.edits import Edit, edited
from rmc_cp.operations.editing import edit_day
from rmc_cp.operations.editing.move_load import move
from rmc_cp.operations.replan.judging import drivable
from rmc_cp.operations.replan.news import past_of
from tests.operations.replan.pasts import QUICK


def pumped_day(spare=False, **changes):
    """B1 is set up at A at 08:00, is washed out at 09:10, and can be set up at C by 09:40. B2 is the spare."""
    pump = {"home": "P1", "reach": 32, "setup_minutes": 20, "washout_minutes": 10}
    site = {"y": 0, "unload_minutes": 20, "max_gap": 10, "pump_reach": 24}
    data = {
        "name": "pumped",
        "objective": "cost",
        "travel": {"speed_kmh": 60},
        "plants": [{"id": "P1", "x": 0, "y": 0, "load_minutes": 5}],
        "trucks": [{"id": f"T{n}", "capacity": 8, "home": "P1"} for n in range(1, 5)],
        "pumps": [{"id": name} | pump for name in ["B1", "B2"][: 1 + spare]],
        "orders": [
            {"id": "A", "x": 10, "volume": 24, "start": "08:00"} | site,
            {"id": "C", "x": 20, "volume": 8, "start": "09:40", "late": 10} | site,
        ],
    }
    for record in data["pumps"] + data["orders"]:
        record.update(changes.pop(record["id"], {}))
    return Day.model_validate(data | changes)


LOADS = (
    *(Load("A", f"T{n + 1}", "P1", 465 + 20 * n, 480 + 20 * n, 8) for n in range(3)),
    Load("C", "T1", "P1", 555, 580, 8),
)
PLAN = Plan(LOADS, pumps={"A": "B1", "C": "B1"})
WALL = {"pump_reach": None, "after": "A", "after_minutes": 40}
WALL_PLAN = Plan(LOADS, pumps={"A": "B1"})


def ticket(load, **times):
    return Ticket(order=load.order, truck=load.truck, plant=load.plant, volume=8, load_at=load.load_at, **times)


def poured(load):
    return ticket(load, pour_at=load.pour_at, poured_at=load.pour_at + 20)


LATE_END = [poured(LOADS[0]), poured(LOADS[1]), ticket(LOADS[2], arrived_at=520, pour_at=550)]
"""At 09:10, A's last pour has only just started."""


def pours(result, order):
    return [load.pour_at for load in result.plan.by("order").get(order, ())]


def alerts(result):
    return [(alert.kind, alert.order, alert.minutes) for alert in result.alerts if alert.order == "C"]


def said(result):
    return " ".join(alert.message for alert in result.alerts)


def test_a_long_pour_puts_off_the_pumps_next_site():
    new = replan(pumped_day(), PLAN, now="09:10", tickets=LATE_END, **QUICK)
    assert (pours(new, "C"), alerts(new), new.plan.pumps) == ([610], [("late_start", "C", 20)], PLAN.pumps)
    assert "since its pump B1 is not ready there before 10:10" in said(new)
    again = replan(pumped_day(), new.plan, now="09:20", **QUICK)
    assert (pours(again, "C"), "its pump B1" in said(again)) == ([610], True)


def test_or_that_site_gets_a_pump_that_comes_from_home():
    new = replan(pumped_day(spare=True), PLAN, now="09:10", tickets=LATE_END, **QUICK)
    assert (pours(new, "C"), alerts(new), new.pump_changes) == ([590], [], {"C": ("B1", "B2")})


def test_a_load_on_the_road_waits_for_its_pump_and_its_truck_for_that():
    day = pumped_day(C={"max_age": 70})
    new = replan(day, PLAN, now="09:16", tickets=[*LATE_END, ticket(LOADS[3])], **QUICK)
    assert (pours(new, "C"), sorted(alerts(new))) == ([610], [("late_start", "C", 20), ("over_age", "C", 5)])


def test_an_order_that_is_late_already_does_not_take_the_pump_from_one_that_is_on_time():
    day = pumped_day(C={"start": "07:30"})
    plan = replace(PLAN, events=(Event(time="06:00"),), alerts=(Alert(kind="late_start", order="C"),))
    assert drivable(past_of(day, plan, Event(time="06:10"))).plan.by("order")["A"] == list(LOADS[:3])


def test_a_pump_that_goes_down_in_mid_pour_is_replaced(tmp_path):
    """B2 leaves home at 08:10, and is set up at 08:40. T2's load, which was due at 08:20, waits for it."""
    day = pumped_day(spare=True)
    new = replan(day, PLAN, now="08:10", pumps_down=["B1"], **QUICK)
    assert (pours(new, "A"), pours(new, "C"), new.plan.pumps) == ([480, 520, 540], [600], {"A": "B2", "C": "B2"})
    assert [(alert.kind, alert.minutes) for alert in new.alerts] == [("cold_joint", 10), ("late_start", 10)]
    assert new.score.metres == 100_000 + 20_000 + 40_000  # the trucks, B1 to A and back, and B2
    write_plan(new, tmp_path / "plan.json")
    assert replan(day, read_plan(tmp_path / "plan.json"), now="08:30", **QUICK).plan.loads == new.plan.loads


def test_with_no_other_pump_the_pour_stops_until_its_own_is_back():
    down = replan(pumped_day(), PLAN, now="08:10", pumps_down=["B1"], **QUICK)
    assert (down.plan.abandoned, down.unserved["C"]) == (("A",), "it needs a pump, and B1 is down")
    assert "A cannot take the concrete that is on the road or at the site" in said(down)
    back = replan(pumped_day(), down.plan, now="08:15", pumps_back=["B1"], **QUICK)
    assert (back.plan.abandoned, pours(back, "A")) == ((), [480, 530, 550])  # washed out at 08:30, and set up anew


@pytest.mark.parametrize(("now", "first"), [("07:40", 505), ("06:00", 480)])
def test_a_late_pump_is_late_once(now, first):
    plan = replan(pumped_day(), PLAN, now=now, pump_delays={"B1": 25}, **QUICK).plan
    assert pours(replan(pumped_day(), plan, now="07:42", **QUICK), "A")[0] == plan.loads[0].pour_at == first


@pytest.mark.parametrize(
    ("news", "words"),
    [({"pumps_down": ["B1"]}, "is down from 08:30"), ({"pump_delays": [{"pump": "B1", "minutes": 11}]}, "until 08:41")],
)
def test_the_referee_lets_no_pour_start_while_its_pump_is_stopped(news, words):
    assert words in check(pumped_day(), replace(PLAN, events=(Event(time="08:30", **news),))).violations[0].message


def test_a_pump_past_its_shift_needs_an_alert():
    day = pumped_day(B1={"shift_end": "10:30"})
    new = replan(day, PLAN, now="09:10", tickets=LATE_END, **QUICK)
    assert [(alert.truck, alert.minutes) for alert in new.alerts if alert.kind == "hours"] == [(None, 30)]
    others = tuple(alert for alert in new.alerts if alert.kind != "hours")
    assert "B1 cannot get home" in check(day, replace(new.plan, alerts=others)).violations[0].message


def test_a_ticket_excuses_no_load_to_come_from_waiting_for_its_pump():
    day = pumped_day(C={"volume": 16, "early": 90, "max_gap": 90})
    early = Ticket(order="C", truck="T4", plant="P1", volume=8, load_at=480)
    plan = replan(
        day, Plan(LOADS[:3], pumps={"A": "B1"}), now="08:02", tickets=[ticket(LOADS[0], pour_at=480), early], **QUICK
    ).plan
    assert [load.pour_at for load in plan.by("order")["C"]] == [580, 600]
    first, second = plan.by("order")["C"]
    sooner = (replace(first, pour_at=540), replace(second, load_at=535, pour_at=560))
    broken = check(day, replace(plan, loads=(*plan.by("order")["A"], *sooner))).violations
    assert "B1 cannot be set up at C by 09:20" in " ".join(map(str, broken))


def test_a_wall_waits_for_its_late_footing():
    new = replan(pumped_day(C=WALL), WALL_PLAN, now="09:10", tickets=LATE_END, **QUICK)
    assert (pours(new, "C"), alerts(new)) == ([610], [("late_start", "C", 20)])
    assert "since it must wait 40 min after A, which ends at 09:30" in said(new)


def test_a_wall_that_cannot_follow_soon_enough_starts_late():
    day = pumped_day(C=WALL | {"after_within": 45, "late": 60})
    new = replan(day, WALL_PLAN, now="09:35", tickets=list(map(poured, LOADS[:3])), **QUICK)
    assert (pours(new, "C"), alerts(new)[0]) == ([600], ("late_start", "C", 15))


@pytest.mark.parametrize(("now", "fate"), [("07:00", "is left out"), ("08:10", "stops short")])
def test_a_wall_is_left_out_with_its_footing(now, fate):
    new = replan(pumped_day(C=WALL), WALL_PLAN, now=now, pumps_down=["B1"], **QUICK)
    assert (new.unserved["C"], alerts(new)) == (f"it is to follow A, which {fate}", [("left_out", "C", None)])


def test_the_only_truck_is_not_kept_at_a_wall_whose_footing_needs_it():
    day = pumped_day(C=WALL, trucks=[{"id": "T1", "capacity": 8, "home": "P1"}])
    new = replan(day, WALL_PLAN, now="07:30", tickets=[ticket(replace(LOADS[3], load_at=445))], **QUICK)
    assert new.score.unserved == 0


@pytest.mark.parametrize(
    ("news", "words"),
    [({"pumps_down": ["B7"]}, "no pump 'B7'"), ({"pumps_down": ["B1"], "pumps_back": ["B1"]}, "both as down and")],
)
def test_bad_news_of_pumps(news, words):
    with pytest.raises(InputError, match=words):
        replan(pumped_day(), PLAN, now="08:00", **news)


@pytest.mark.parametrize("now", [None, 545])
@pytest.mark.parametrize(("needs", "first"), [({"pump": "B1"}, 630), ({"after": "C", "after_minutes": 60}, 660)])
def test_a_quote_offers_the_times_that_a_pump_or_a_footing_allows(needs, first, now):
    """The new order is at C's site, where B1 is washed out at 10:10 and set up again at 10:30."""
    answer = quote(
        pumped_day(), PLAN, Order(id="N", x=20, y=0, volume=8, start=600, unload_minutes=20, **needs), now=now
    )
    assert (answer.offer, answer.alternatives[0].start) == (None, first)
    assert answer.alternatives[0].plan.pumps.items() >= PLAN.pumps.items()


def test_a_quote_for_a_wall_with_no_footing_says_so():
    wall = Order(id="N", x=20, y=0, volume=8, start=700, unload_minutes=20, after="C")
    assert (
        quote(pumped_day(), Plan(LOADS[:3], pumps={"A": "B1"}), wall).reason == "it is to follow C, which is left out"
    )


@pytest.mark.parametrize("now", [None, 490])
def test_a_move_keeps_the_pumps(now):
    assert move(pumped_day(spare=True), PLAN, "C", 1, "T4", now).plan.pumps == PLAN.pumps


@pytest.mark.parametrize("now", [None, 490])
def test_an_edit_gives_an_order_another_pump(now):
    day = edited(pumped_day(spare=True), [Edit(table="orders", id="C", values={"pump": "B2"})])
    assert edit_day.mended(day, PLAN, now).pumps == {"A": "B1", "C": "B2"}


def test_the_server_keeps_a_plans_pumps_and_takes_news_of_them(server):
    day = server.add(pumped_day(spare=True), PLAN)
    assert server.call("GET", f"{day}/plan")["pumps"] == PLAN.pumps
    news = {"now": "08:10", "pumps_down": ["B1"], "pump_delays": {"B2": 5}, "time_limit": 0}
    server.accept(server.call("POST", f"{day}/replans", json=news))
    stored = server.call("GET", f"{day}/plan")
    assert (stored["pumps"], stored["loads"][1]["pour_at"]) == ({"A": "B2", "C": "B2"}, "08:45")
    assert stored["events"][0]["pumps_left"] == [{"order": "A", "pump": "B1"}]


def test_a_replay_plans_a_wall_once_its_footing_is_booked_too():
    found = replay(pumped_day(A={"booked_at": "07:00"}, C=WALL), iterations=50, workers=1)
    assert (found.first.plan.loads, found.outcome.score.unserved, found.hindsight.plan.pumps) == ((), 0, {"A": "B1"})


def test_a_footing_is_removed_only_with_a_word_on_its_wall():
    day, remove = pumped_day(C=WALL), Edit(table="orders", id="A", action="remove")
    with pytest.raises(InputError, match="C is to follow A, which is removed; remove C too, or clear its after"):
        list(edit_day.keeping_what_is_loaded(day, WALL_PLAN, [remove], None))
    both = [remove, Edit(table="orders", id="C", action="remove")]
    assert edited(day, edit_day.keeping_what_is_loaded(day, WALL_PLAN, both, None)).orders == ()
