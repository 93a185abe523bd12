"""Tickets over HTTP, the forecast that follows them, and the server's own replans."""

from rmc_cp import check
from rmc_cp.io.plans import plan_in, plan_json
from rmc_cp.operations.player.luck import ROUGH, Luck
from rmc_cp.operations.player.playing import follow
from rmc_cp.operations.player.simulation import Simulation
from rmc_cp.operations.replan import replanning
from rmc_cp.server.bodies import Events
from rmc_cp.server.documents import step_of
from rmc_cp.server.jobs import changing, forecasting
from tests.report.priced import POURED, PRICED, PRICED_PLAN
from tests.server.tickets import FIRST, HELD_UP, LAST, SECOND
from tests.serving import Server, until


def forecast(server, day):
    plan = plan_in(server.call("GET", f"{day}/plan"), "")
    assert check(PRICED, plan)
    return plan


def test_the_forecast_follows_each_ticket_and_the_clock(server):
    day = server.add(PRICED, PRICED_PLAN)
    assert server.send(day, "07:46", FIRST)["alerts"] == []
    assert [load.ticket for load in forecast(server, day).loads] == ["1", None, None]
    alerts = server.send(day, "08:20", POURED[0])["alerts"]  # the second load is a quarter of an hour overdue
    assert ("cold_joint", "J1") in {(alert["kind"], alert["order"]) for alert in alerts}
    assert forecast(server, day).loads[1].load_at == 8 * 60 + 20
    assert server.send(day, None, SECOND)["alerts"] == []  # only its ticket was late
    assert forecast(server, day).loads[1] == PRICED_PLAN.loads[1]
    assert server.call("GET", f"{day}/tickets") == {
        "tickets": [POURED[0] | {"status": "ok"}, SECOND | {"status": "ok"}]
    }
    assert plan_in(server.call("GET", f"{day}/plan?version=2"), "") == PRICED_PLAN
    assert len(server.call("GET", f"{day}/versions")) == 2


def test_sending_twice_changes_nothing(server):
    day = server.add(PRICED, PRICED_PLAN)
    tags = []
    for ticket in (FIRST, FIRST, FIRST | {"arrived_at": "08:03"}):
        server.send(day, "08:04", ticket)
        tags.append(server.call("GET", f"{day}/status")["tag"])
    assert tags[0] == tags[1] != tags[2]


def test_with_no_clock_the_tickets_tell_the_time(server):
    day = server.add(PRICED, PRICED_PLAN)
    assert server.send(day, None, *POURED)["now"] == "08:42"
    server.call("POST", f"{day}/moves", 422, json={"order": "J1", "load": 2, "truck": "Spare"})


def test_a_ticket_that_does_not_count_is_kept_and_named(server):
    day = server.add(PRICED, PRICED_PLAN)
    answer = server.send(day, "07:50", FIRST | {"truck": "T9"}, SECOND, {"id": "7"})
    assert [word in " ".join(answer["warnings"]) for word in ("T9", "not count yet", "ticket 3")] == [True] * 3
    assert len(server.call("GET", f"{day}/tickets")["tickets"]) == answer["stored"] == 2
    server.call("PUT", f"{day}/clock", json={"now": "08:06"})
    assert "2" in {load.ticket for load in forecast(server, day).loads}


def test_a_ticket_makes_a_proposal_too_late_only_if_it_is_of_a_load_that_changes(server):
    for ticket, status in ((POURED[1] | {"left_site_at": "08:50"}, 200), (LAST | {"load_at": "09:02"}, 409)):
        day = server.add(PRICED, PRICED_PLAN)
        server.send(day, "09:00", *POURED)
        proposal = server.call("POST", f"{day}/moves", base=2, json={"order": "J2", "load": 1, "truck": "Spare"})
        server.send(day, "09:03", ticket)
        server.accept(proposal, status)
        assert forecast(server, day).loads[2].truck == ("Spare" if status == 200 else "T1")
        assert len(server.call("GET", f"{day}/tickets")["tickets"]) == (2 if status == 200 else 3)


def test_a_proposal_cannot_tell_a_truck_to_load_in_the_past(server):
    day = server.add(PRICED, PRICED_PLAN)
    server.send(day, "09:00", *POURED)
    proposal = server.call("POST", f"{day}/moves", json={"order": "J2", "load": 1, "truck": "Spare"})
    server.send(day, "09:30")
    assert "Spare would have to load for J2 at 09:" in server.accept(proposal, 409)["problems"][0]


def test_an_undo_takes_back_no_ticket_and_no_order_that_has_one(server):
    day = server.add(PRICED, PRICED_PLAN)
    server.send(day, "08:45", *POURED)
    enquiry = {"site": "J1", "order": {"volume": 4, "start": "11:00"}}
    server.accept(server.call("POST", f"{day}/quotes", json=enquiry)["offers"][0])
    server.call("POST", f"{day}/undo", base=3)
    assert [load.ticket for load in forecast(server, day).loads] == ["1", "2", None]
    server.call("POST", f"{day}/undo", base=4, json={"to": 3})
    server.send(day, "10:45", SECOND | {"id": "4", "order": "N1", "volume": 4, "load_at": "10:40"})
    assert "T2 began to load for N1" in server.call("POST", f"{day}/undo", 409, base=5)["problems"][0]


def test_an_undo_keeps_the_tickets_that_came_with_a_replan(server):
    day = server.add(PRICED, PRICED_PLAN)
    server.send(day, "08:20", FIRST)
    server.accept(server.call("POST", f"{day}/replans", json={"tickets": [POURED[0], SECOND], "time_limit": 0}))
    assert [own.get("poured_at") for own in server.call("GET", f"{day}/tickets")["tickets"]] == ["08:19", None]
    server.call("POST", f"{day}/undo", 409, base=3)


def test_a_plan_that_is_sent_must_be_of_the_latest_forecast(server):
    day = server.add(PRICED, PRICED_PLAN)
    server.send(day, "07:50", FIRST)
    old = server.call("GET", f"{day}/status")["tag"]
    server.send(day, "08:10", SECOND)
    tag = server.call("GET", f"{day}/status")["tag"]
    server.call("PUT", f"{day}/plan", 412, base=old, content=plan_json(forecast(server, day)))
    server.call("PUT", f"{day}/plan", 409, base=tag, content=plan_json(PRICED_PLAN))
    server.call("PUT", f"{day}/plan", base=tag, content=plan_json(forecast(server, day)))


def test_the_server_offers_one_replan_and_may_accept_a_small_one(server):
    day = server.add(PRICED, PRICED_PLAN)
    server.call("GET", f"{day}/proposal", 404)
    answer = server.send(day, "09:16", *HELD_UP)
    assert ("late_start", "J2") in {(alert["kind"], alert["order"]) for alert in answer["alerts"]}
    offered = until(lambda: server.call("GET", f"{day}/status")["proposal"])
    proposal = server.call("GET", f"{day}/proposal")
    assert (proposal["id"], [change["now"]["truck"] for change in proposal["changes"]]) == (offered, ["Spare"])
    assert [(alert["kind"], alert["order"]) for alert in proposal["cured"]] == [("late_start", "J2")]
    assert len(server.call("GET", f"{day}/versions")) == 2
    server.call("PUT", f"{day}/settings", json={"accept_up_to": 0})
    server.until(f"{day}/status", lambda status: status["proposal"] not in (None, offered))
    assert len(server.call("GET", f"{day}/versions")) == 2
    server.call("PUT", f"{day}/settings", json={"accept_up_to": 1})
    [accepted] = until(lambda: server.call("GET", f"{day}/versions")[2:])
    assert (accepted["kind"], accepted["author"], accepted["now"]) == ("replan", "the server", 9 * 60 + 16)
    assert "late_start" not in {alert.kind for alert in forecast(server, day).alerts}


def test_after_kill_9_the_clock_and_every_ticket_are_there(tmp_path):
    with Server(tmp_path) as server:
        day = server.add(PRICED, PRICED_PLAN)
        server.send(day, "08:45", *POURED)
        before = forecast(server, day)
    with Server(tmp_path) as server:
        assert server.call("GET", f"{day}/clock")["now"] == "08:45"
        assert forecast(server, day) == before


def test_a_replan_wins_back_some_of_what_the_forecast_has_lost(solved, monkeypatch):
    day, result = solved("supplier-150")
    replan = replanning.replan
    repeatable = {"iterations": 2000, "workers": 1, "time_limit": 600}
    monkeypatch.setattr(replanning, "replan", lambda *given, **options: replan(*given, **options | repeatable))
    simulation = Simulation(day, Luck(day, ROUGH, 0))
    follow(simulation, result.plan)
    simulation.run_until(600)
    decided = changing.Decided(step_of("plan", "", day, result.plan), simulation.tickets())
    step = forecasting.forecast(*decided, 600)
    assert forecasting.suggest(step, decided, 600).change.effects["extra_cost"] < -25
    assert changing.replan(step, Events(now=600), decided).effects["extra_cost"] < -25
