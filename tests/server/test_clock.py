"""A day has one clock, and no request changes what has happened by it."""

import random

import pytest

from rmc_cp import Day, Load, Plan, check, generate, solve
from rmc_cp.io.plans import plan_in, plan_json
from rmc_cp.units import clock, parse_clock
from tests.days import SMALL_PLAN, dated, small_day
from tests.report.priced import PRICED, PRICED_PLAN

QUICK = {"method": "search", "iterations": 20, "workers": 1}
J2_TO_SPARE = {"order": "J2", "load": 1, "truck": "Spare"}  # it loads at 09:20


def plan_of(server, day):
    return plan_in(server.call("GET", f"{day}/plan"), "")


@pytest.mark.parametrize(
    ("days_ago", "hour", "state", "hours"),
    [(0, 10, "running", 10), (1, 2, "running", 26), (-1, 10, "waiting", None), (1, 10, "none", None)],
)
def test_the_clock_runs_on_the_days_date_in_its_zone(server, days_ago, hour, state, hours):
    found = server.call("GET", f"{server.add(dated(days_ago, hour))}/clock")
    assert found["state"] == state
    assert found["now"] is None if hours is None else 0 <= parse_clock(found["now"]) - 60 * hours <= 60


def test_the_clock_can_be_held_and_let_go(server):
    day = server.add(PRICED, PRICED_PLAN)
    assert server.call("GET", f"{day}/clock")["now"] is None
    assert server.hold(day, "10:00") == server.call("GET", f"{day}/clock")
    assert server.call("GET", f"{day}/clock")["now"] == "10:00"
    assert server.hold(day, None)["now"] is None
    assert "now" in server.hold(day, "soon", 422)["problems"][0]
    server.hold("days/none", "10:00", 404)
    server.accept(server.call("POST", f"{day}/moves", json={"order": "J1", "load": 1, "truck": "Spare"}))


def test_a_date_can_be_given_later_and_the_plan_stays(server):
    day = server.add(dated(0, 10).model_copy(update={"date": None}))
    server.ended(server.solve(day))
    plan = server.call("GET", f"{day}/plan")
    server.call("PATCH", day, json={"date": dated(0, 10).date.isoformat(), "name": "Friday"})
    assert server.call("GET", f"{day}/clock")["state"] == "running"
    assert server.call("GET", f"{day}/plan") == plan | {"day": "Friday"}


@pytest.mark.parametrize("sent", [{}, {"now": "06:00"}])
def test_a_load_on_the_road_stays_whatever_time_a_request_names(server, sent):
    day = server.add(PRICED, PRICED_PLAN)
    server.hold(day, "07:50")
    move = {"order": "J1", "load": 1, "truck": "Spare"} | sent
    assert "began to load it at 07:45" in server.call("POST", f"{day}/moves", 422, json=move)["problems"][0]
    edit = {"table": "orders", "id": "J1", "action": "remove"}
    proposal = server.call("POST", f"{day}/edits", json={"edits": [edit]} | sent)
    assert ("not 06:00" in proposal["warnings"][0]) == bool(sent)
    server.accept(proposal)
    assert PRICED_PLAN.loads[0] in plan_of(server, day).loads


def test_a_quote_offers_nothing_before_now(server):
    day = server.add(PRICED, PRICED_PLAN)
    server.hold(day, "09:30")
    answer = server.call("POST", f"{day}/quotes", json={"site": "J1", "order": {"volume": 4, "start": "08:45"}})
    assert not answer["fits"]
    assert min(offer["start"] for offer in answer["offers"]) > "09:30"


def test_a_proposal_that_the_clock_has_overtaken_is_refused(server):
    day = server.add(PRICED, PRICED_PLAN)
    server.hold(day, "09:00")
    proposal = server.call("POST", f"{day}/moves", json=J2_TO_SPARE)
    server.hold(day, "09:25")
    [problem] = server.accept(proposal, 409)["problems"]
    assert problem.startswith("it is 09:25, and too late for that: T1 began to load for J2 at 09:20")
    assert plan_of(server, day) == PRICED_PLAN
    server.hold(day, "08:00")
    assert "was made at 09:00" in server.accept(proposal, 409)["problems"][0]
    server.hold(day, "09:10")
    server.accept(proposal)
    assert "replanned at 09:00" in server.hold(day, "08:00", 409)["problems"][0]


def test_a_proposal_is_too_late_once_its_driver_had_to_be_called_in(server):
    day = server.add(small_day(), SMALL_PLAN)
    far = {"table": "trucks", "id": "T3", "action": "add", "values": {"capacity": 8, "home": "P1"}}
    server.accept(server.call("POST", f"{day}/edits", json={"edits": [far]}))
    server.hold(day, "08:00")
    proposal = server.call("POST", f"{day}/moves", json={"order": "J2", "load": 1, "truck": "T3"})
    server.hold(day, "08:55")
    assert "T3 would have to be called in at 08:" in server.accept(proposal, 409)["problems"][0]


def test_an_undo_moves_no_begun_load(server):
    day = server.add(PRICED, PRICED_PLAN)
    server.accept(server.call("POST", f"{day}/moves", json=J2_TO_SPARE))
    server.hold(day, "09:25")
    assert "Spare began to load for J2" in server.call("POST", f"{day}/undo", 409, base=3)["problems"][0]
    server.call("POST", f"{day}/undo", 409, base=3, json={"to": 1})
    server.hold(day, "08:00")
    server.call("POST", f"{day}/undo", base=3)


def test_a_wrong_report_can_be_undone_at_once(server):
    day = server.add(PRICED, PRICED_PLAN)
    server.hold(day, "07:55")
    server.accept(server.call("POST", f"{day}/replans", json={"loads_lost": ["T1"], "time_limit": 0}))
    server.call("POST", f"{day}/undo", base=3)
    assert plan_of(server, day) == PRICED_PLAN


def test_a_plan_that_is_sent_must_keep_the_past_and_the_breakdowns(server):
    def with_spare(number):
        old = PRICED_PLAN.loads[number]
        new = Load(old.order, "Spare", old.plant, old.load_at, old.pour_at, old.volume)
        return plan_json(Plan(tuple(new if load == old else load for load in PRICED_PLAN.loads)))

    day = server.add(PRICED, PRICED_PLAN)
    server.hold(day, "08:30")
    assert "T2 began" in server.call("PUT", f"{day}/plan", 409, base=2, content=with_spare(1))["problems"][0]
    server.call("PUT", f"{day}/plan", base=2, content=with_spare(2))
    server.accept(server.call("POST", f"{day}/replans", json={"trucks_down": ["Spare"], "time_limit": 0}))
    server.call("PUT", f"{day}/plan", 422, base=4, content=with_spare(2))


def test_a_days_first_plan_can_be_sent_when_it_is_under_way(server):
    day = server.add(PRICED)
    server.hold(day, "08:30")
    server.call("PUT", f"{day}/plan", content=plan_json(PRICED_PLAN))
    server.call("POST", f"{day}/undo", 409, base=2)


def test_plan_on_a_running_day_plans_its_rest_with_its_breakdowns(server):
    day = server.add(PRICED, PRICED_PLAN)
    server.hold(day, "08:30")
    server.accept(server.call("POST", f"{day}/replans", json={"plants_down": ["P2"], "time_limit": 0}))
    assert server.ended(server.solve(day, **QUICK))["state"] == "done"
    plan = plan_of(server, day)
    assert plan.loads[:2] == PRICED_PLAN.loads[:2]
    assert [load.plant for load in plan.loads[2:]] == ["P1"]


def test_plan_on_a_running_day_saves_what_it_can_although_nothing_has_gone_wrong(server):
    day = server.add(PRICED, PRICED_PLAN)
    server.hold(day, "07:50")
    plan = server.ended(server.solve(day, **QUICK))["plan"]
    assert plan["objective"]["cost"] < check(PRICED, PRICED_PLAN).score.cost - 50  # Spare is nearer to J2


def test_a_day_is_planned_whole_until_a_driver_could_have_been_called_in(server):
    day = server.add(small_day())
    server.hold(day, "03:00")
    assert server.ended(server.solve(day))["plan"]["status"] == "optimal"


def test_a_solve_that_the_clock_overtakes_is_worked_out_again(server):
    day = server.add("supplier-150")
    server.hold(day, "00:00")
    server.with_a_plan(solve := server.solve(day, time_limit=600))
    server.hold(day, "09:00")
    assert server.call("DELETE", solve)["state"] == "done"
    assert min(load.load_at for load in plan_of(server, day).loads) >= 9 * 60


def test_a_solve_can_carry_on_from_a_change_made_meanwhile(server):
    day = server.add("supplier-150")
    server.with_a_plan(solve := server.solve(day, time_limit=600, carry_on=True))
    server.accept(
        server.call("POST", f"{day}/edits", json={"edits": [{"table": "orders", "id": "J1", "action": "remove"}]})
    )
    server.until(solve, lambda found: found["base"] == 2 and found["plan"])
    assert server.call("DELETE", solve)["version"] == 3
    assert "J1" not in plan_of(server, day).by("order")


def test_no_request_changes_the_past(server):
    """Random requests, accepted late, while the clock moves on."""
    book = generate("supplier", seed=1, loads=20, plants=2, trucks=12)
    plan = solve(book, **QUICK).plan
    day = server.add(book, plan)
    draw = random.Random(0)
    now = plan.loads[0].load_at + 1
    statuses = set()
    for _ in range(24):
        server.hold(day, clock(now))
        load = min(plan.loads, key=lambda own: abs(own.load_at - now - 10))
        number = plan.by("order")[load.order].index(load) + 1
        route, body = draw.choice(
            [
                ("moves", {"order": load.order, "load": number, "truck": draw.choice(book.trucks).id}),
                ("replans", {"trucks_down": [load.truck], "time_limit": 0, "now": 0}),
                ("replans", {"cancelled": [load.order], "time_limit": 0}),
                ("undo", {}),
            ]
        )
        if route != "undo":
            proposal = server.api.post(f"{day}/{route}", json=body).json()
            if "id" not in proposal:
                continue
        now += draw.choice([0, 5, 30])
        server.hold(day, clock(now))
        url = f"{day}/undo" if route == "undo" else f"proposals/{proposal['id']}/accept"
        statuses.add(server.api.post(url, headers={"If-Match": "*"}).status_code)
        old, plan = plan, plan_of(server, day)
        assert {trip(own) for own in old.loads if own.load_at < now} == {
            trip(own) for own in plan.loads if own.load_at < now
        }
        assert check(Day.model_validate(server.call("GET", day)), plan)
    assert statuses == {200, 409}


def trip(load):
    return load.order, load.truck, load.plant, load.load_at, load.volume
