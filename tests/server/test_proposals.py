"""Edits, moves, quotes and replans: shown first, and stored only when accepted."""

import pytest

from rmc_cp import Day, check
from rmc_cp.io.plans import plan_in
from tests.days import SMALL_PLAN, small_day
from tests.report.priced import PRICED, PRICED_PLAN

NEW_ORDER = {"x": 5, "y": 0, "volume": "8", "start": "12:00", "unload_minutes": 10, "wash_minutes": 0}


def stored(server, day):
    """The day and its plan, which the referee passes."""
    found = Day.model_validate(server.call("GET", day)), plan_in(server.call("GET", f"{day}/plan"), "")
    assert check(*found)
    return found


def test_a_move_shows_its_cost_and_changes_nothing_until_it_is_accepted(server):
    day = server.add(PRICED, PRICED_PLAN)
    proposal = server.call("POST", f"{day}/moves", json={"order": "J2", "load": 1, "truck": "Spare"})
    # T1 is home at 08:34 and is paid its minimum: 85 less, and 12.50 of overtime. Spare is paid 60. 30 km are saved.
    assert (proposal["extra_cost"], proposal["extra_metres"]) == (-85 - 12.5 + 60 - 30, -30_000)
    assert [own["truck"] for own in proposal["drivers"]] == ["T1", "Spare"]
    assert stored(server, day) == (PRICED, PRICED_PLAN)
    server.accept(proposal)
    changed, plan = stored(server, day)
    assert (changed.orders[1].assigned, plan.by("order")["J2"][0].truck) == ({"1": "Spare"}, "Spare")
    server.accept(proposal, 412)


def test_a_move_that_is_forbidden_names_the_rule(server):
    day = server.add(small_day(T2={"shift_end": "09:00"}), SMALL_PLAN)
    refusal = server.call("POST", f"{day}/moves", 422, json={"order": "J2", "load": 1, "truck": "T2"})
    assert refusal["rules"]
    assert "09:00" in refusal["problems"][1]


def test_a_proposal_that_is_stale_or_discarded_cannot_be_accepted(server):
    day, move = server.add(small_day(), SMALL_PLAN), {"order": "J2", "load": 1, "truck": "T2"}
    first, second, third = (server.call("POST", f"{day}/moves", json=move) for _ in range(3))
    server.call("DELETE", f"proposals/{first['id']}", 204)
    server.accept(first, 404)
    server.accept(second)
    server.accept(third, 412)
    server.call("POST", f"{day}/moves", 412, base=2, json=move)


def test_a_yes_has_one_offer(server):
    answer = server.call("POST", f"{server.add(small_day(), SMALL_PLAN)}/quotes", json={"order": NEW_ORDER})
    [offer] = answer["offers"]
    assert (answer["fits"], offer["start"], offer["extra_metres"]) == (True, "12:00", 10_000)


def test_a_no_has_its_reason_and_other_times_and_one_is_booked(server):
    day = server.add(small_day(), SMALL_PLAN)
    answer = server.call("POST", f"{day}/quotes", json={"order": NEW_ORDER | {"start": "08:05"}})
    assert (answer["fits"], "too few trucks" in answer["reason"]) == (False, True)
    assert [offer["start"] for offer in answer["offers"]] == ["07:55", "07:50", "08:40", "08:45"]
    server.accept(answer["offers"][2])
    booked, plan = stored(server, day)
    assert (booked.orders[-1].id, booked.orders[-1].start, plan.by("order")["N1"][0].pour_at) == ("N1", 520, 520)


@pytest.mark.parametrize(
    ("news", "j2"),
    [
        ({"trucks_down": ["T1"]}, [("T2", "P2")]),
        ({"delays": {"T1": 90}}, [("T2", "P2")]),
        ({"plants_down": ["P2"]}, [("T1", "P1")]),
        ({"cancelled": ["J2"]}, []),
    ],
)
def test_a_replan_keeps_the_past_and_says_what_changes_for_whom(server, news, j2):
    day = server.add(small_day(), SMALL_PLAN)
    proposal = server.call("POST", f"{day}/replans", json={"now": "08:10", "time_limit": 1, **news})
    assert proposal["drivers"][0]["truck"] == "T1"
    assert "for J2" in proposal["drivers"][0]["lines"][0]
    server.accept(proposal)
    loads = stored(server, day)[1].by("order")
    assert (loads["J1"], [(load.truck, load.plant) for load in loads.get("J2", [])]) == (
        SMALL_PLAN.by("order")["J1"],
        j2,
    )


def test_a_load_that_was_dragged_to_a_truck_is_not_lost_with_it(server):
    day = server.add(small_day(J2={"assigned": {"1": "T1"}}), SMALL_PLAN)
    proposal = server.call("POST", f"{day}/replans", json={"now": "08:10", "trucks_down": ["T1"], "time_limit": 1})
    assert (proposal["after"]["left_out"], "no longer assigned" in proposal["warnings"][0]) == (0, True)


def test_an_order_that_is_cancelled_part_way_keeps_what_is_loaded(server):
    day = server.add(small_day(), SMALL_PLAN)
    server.accept(server.call("POST", f"{day}/replans", json={"now": "07:50", "cancelled": ["J1"], "time_limit": 1}))
    changed, plan = stored(server, day)
    assert (changed.orders[0].volume, plan.by("order")["J1"]) == (8, [SMALL_PLAN.loads[0]])


def test_a_replan_takes_tickets_names_a_bad_one_and_gives_its_alerts(server):
    day = server.add(small_day(), SMALL_PLAN)
    ticket = {"id": 7, "order": "J1", "truck": "T2", "plant": "P1", "volume": 8, "load_at": "07:48"}
    body = {"now": "07:50", "tickets": [ticket, {"id": 8, "order": "J1"}], "time_limit": 0.5}
    proposal = server.call("POST", f"{day}/replans", json=body)
    assert ("truck" in " ".join(proposal["warnings"]), proposal["alerts"][0]["kind"]) == (True, "late_start")
    server.accept(proposal)
    first = stored(server, day)[1].loads[0]
    assert (first.ticket, first.truck, first.load_at) == ("7", "T2", 468)


def test_more_concrete_after_a_part_load_gets_a_load(server):
    day = server.add(small_day(), SMALL_PLAN)
    edit = {"table": "orders", "id": "J1", "values": {"volume": "15.5"}}
    server.accept(server.call("POST", f"{day}/edits", json={"edits": [edit], "now": "08:10"}))
    assert [load.volume for load in stored(server, day)[1].by("order")["J1"]] == [8, 4.5, 3]


def test_an_edit_is_read_as_a_sheets_cell_and_a_mistake_names_it(server):
    day, edit = server.add(small_day(), SMALL_PLAN), {"table": "orders", "id": "J2"}
    refusal = server.call("POST", f"{day}/edits", 422, json={"edits": [edit | {"values": {"volume": "lots"}}]})
    assert refusal["cells"] == [edit | {"field": "volume"}]
    server.accept(server.call("POST", f"{day}/edits", json={"edits": [edit | {"values": {"start": "2:15 PM"}}]}))
    assert stored(server, day)[1].by("order")["J2"][0].pour_at == 14 * 60 + 15


def test_an_orders_remedy_gets_it_served(server):
    clash = {"id": "N", "x": 5, "y": 0, "volume": 8, "start": "08:05", "unload_minutes": 10}
    day = server.add(small_day(orders=[*small_day().model_dump()["orders"], clash]), SMALL_PLAN)
    [missing] = server.call("GET", f"{day}/left-out")
    assert (missing["order"], "too few trucks" in missing["cause"], "07:55" in missing["remedy"]) == ("N", True, True)
    edit = {"table": "orders", "id": "N", "values": missing["values"]}
    server.accept(server.call("POST", f"{day}/edits", json={"edits": [edit]}))
    assert server.call("GET", f"{day}/left-out") == []
