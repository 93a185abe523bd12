"""Files that releases wrote. They must open, whole, in every later one: never regenerate them."""

import shutil
from pathlib import Path

import pytest

from rmc_cp import Costs, Day, Uncertainty, check, read_day, read_plan, replan
from rmc_cp.io.plans import plan_in
from tests.serving import Server

STORED = Path(__file__).parent / "stored"


@pytest.mark.parametrize("day", ["day.json", "day.xlsx", "day"])
@pytest.mark.parametrize("plan", ["plan.json", "plan.xlsx", "plan.csv"])
def test_a_stored_day_and_its_replanned_plan(day, plan):
    day, plan = read_day(STORED / day), read_plan(STORED / plan)
    assert (day, plan) == (read_day(STORED / "day.json"), read_plan(STORED / "plan.json"))
    [event] = plan.events
    assert (event.time, event.trucks_down, event.delays[0].minutes, len(event.cancelled)) == (470, ("T4",), 5, 1)
    assert (plan.abandoned, day.economics.fuel_price, day.orders[1].plants) == (("Driveway",), 2, ("South",))
    verdict = check(day, plan)
    assert (verdict.valid, verdict.score.served) == (True, 81.5)


@pytest.mark.parametrize("day", ["day.json", "day.xlsx", "day"])
@pytest.mark.parametrize("plan", ["plan.json", "plan.xlsx"])
def test_a_stored_order_book_and_its_plan_at_the_lowest_cost(day, plan):
    day, plan = read_day(STORED / "cost" / day), read_plan(STORED / "cost" / plan)
    assert (day, plan) == (read_day(STORED / "cost/day.json"), read_plan(STORED / "cost/plan.json"))
    assert (day.costs, day.plants[0].pauses, day.trucks[1].type) == (Costs(per_km=2), ((720, 740),), "conveyor")
    assert (day.orders[0].mix, day.orders[2].assigned, day.orders[3].booked_at) == ("007", {"1": "T4"}, 580)
    verdict = check(day, plan)
    assert (verdict.valid, verdict.score.served, plan.objective) == (True, 81.5, "cost")


@pytest.mark.parametrize("day", ["day.json", "day.xlsx", "day"])
@pytest.mark.parametrize("plan", ["plan.json", "plan.xlsx", "plan.csv"])
def test_a_stored_day_in_cubic_yards_and_miles(day, plan):
    day, plan = read_day(STORED / "yards" / day), read_plan(STORED / "yards" / plan)
    assert (day, plan) == (read_day(STORED / "yards/day.json"), read_plan(STORED / "yards/plan.json"))
    assert (day.volume_unit, plan.volume_unit, day.show_miles, day.orders[0].x) == ("yd3", "yd3", True, 10)
    verdict = check(day, plan)
    assert (verdict.valid, verdict.score.served, verdict.score.metres) == (True, 18.5, 80_000)


@pytest.mark.parametrize("plan", ["plan.json", "plan.xlsx", "plan.csv"])
def test_a_stored_plan_that_gave_up_a_late_pour_is_valid_and_a_replan_takes_the_pour_up_again(plan):
    day, plan = read_day(STORED / "abandoned/day.json"), read_plan(STORED / "abandoned" / plan)
    verdict = check(day, plan)
    assert (plan.abandoned, plan.events[0].beyond_repair) == (("J1",), ("J1",))
    assert (verdict.valid, len(verdict.beyond_repair), verdict.score.served) == (True, 1, 22)
    new = replan(day, plan, now="08:15", iterations=100, workers=1)
    assert (new.score.served, new.abandoned, [alert.kind for alert in new.alerts]) == (30, {}, ["cold_joint"])


@pytest.mark.parametrize("plan", ["plan.json", "plan.xlsx", "plan.csv"])
def test_a_stored_plan_with_tickets_and_alerts(plan):
    day, plan = read_day(STORED / "tickets/day.json"), read_plan(STORED / "tickets" / plan)
    assert plan == read_plan(STORED / "tickets/plan.json")
    assert (day.costs.change, day.trucks[0].notice_minutes, len(plan.tickets)) == (20, 20, 4)
    assert ([load.ticket for load in plan.loads], plan.alerts[0].kind) == (["1", "3", None, None], "cold_joint")
    first, second = plan.events
    assert (first.lost[0].id, first.called_in[0].truck, second.trucks_back) == ("2", "T3", ("T2",))
    verdict = check(day, plan)
    assert (verdict.valid, verdict.score.served, verdict.score.metres) == (True, 32, 100_000)


@pytest.mark.parametrize("day", ["day.json", "day.xlsx", "day"])
@pytest.mark.parametrize("plan", ["plan.json", "plan.xlsx"])
def test_a_stored_day_with_uncertainty_and_a_plan_with_means_as_driven(day, plan):
    day, plan = read_day(STORED / "uncertainty" / day), read_plan(STORED / "uncertainty" / plan)
    assert day == read_day(STORED / "uncertainty/day.json")
    assert day.uncertainty == Uncertainty(driving=0.25, site_pace=0.125, unready_share=0.3, unready_minutes=20)
    assert day.costs == Costs(cold_joint=450, over_age=99.5)
    assert check(day, plan).valid


@pytest.mark.parametrize(("day", "plan"), [("day.json", "plan.json"), ("day.xlsx", "plan.xlsx"), ("day", "plan.csv")])
def test_a_stored_day_with_traffic_pumps_links_and_drivers_terms(day, plan):
    day = read_day(STORED / "city" / day)
    plan = read_plan(STORED / "city" / plan)
    assert (day, plan) == (read_day(STORED / "city/day.json"), read_plan(STORED / "city/plan.json"))
    assert (day.travel.traffic[0].factor, day.pumps[0].washout_minutes, day.orders[1].after_within) == (1.5, 25, 150)
    assert (day.trucks[0].start_minutes, day.trucks[1].driver, plan.pumps) == (15, "Driver 02", {"Wall": "B1"})
    verdict = check(day, plan)
    assert (verdict.valid, verdict.score.cost) == (True, 60 * 1.2 + 180 + 90)


@pytest.mark.parametrize("day", ["day.json", "day.xlsx", "day"])
def test_a_stored_day_with_a_date_and_a_time_zone(day):
    day = read_day(STORED / "dated" / day)
    assert day == read_day(STORED / "dated/day.json")
    assert (str(day.date), day.time_zone) == ("2027-03-04", "-05:00")


def test_a_servers_store_with_every_kind_of_step(tmp_path):
    with Server(shutil.copytree(STORED / "server", tmp_path / "store")) as server:
        [listed] = server.call("GET", "days")
        route, costs = f"days/{listed['id']}", []
        kinds = [own["kind"] for own in server.call("GET", f"{route}/versions")]
        assert kinds == ["upload", "plan", "move", "undo", "edit", "solve", "booking", "replan"]
        for version in range(2, 9):
            day, plan = (server.call("GET", f"{route}{part}?version={version}") for part in ("", "/plan"))
            costs.append(check(Day.model_validate(day), plan_in(plan, "")).score.cost)
        assert (costs, day["orders"][0]["customer"]) == ([470.5, 403, 470.5, 470.5, 261, 499, 261], "Société Exemple")
        solve = server.call("GET", f"solves/{listed['solve']}")
        assert (solve["state"], solve["plan"]) == ("done", server.call("GET", f"{route}/plan?version=6"))
        assert server.call("POST", f"{route}/undo", base=8)["what"] == "Went back to version 7"


def test_a_servers_store_with_a_clock_tickets_and_orders_that_were_left_out_on_reading(tmp_path):
    with Server(shutil.copytree(STORED / "live", tmp_path / "store")) as server:
        live, read = (f"days/{own['id']}" for own in server.call("GET", "days"))
        assert [order["id"] for order in server.call("GET", f"{read}/skipped")["orders"]] == ["J3", "J4", "J5"]
        server.call("POST", f"{read}/skipped", json={"orders": ["J3"]})
        steps = [(own["author"], own["now"]) for own in server.call("GET", f"{live}/versions")]
        assert steps[2:4] == [("Night desk", None), ("the server", 9 * 60 + 16)]
        status = server.call("GET", f"{live}/status")
        assert status["clock"] == {"now": "09:26", "state": "held", "date": "2020-03-30", "time_zone": "Europe/Paris"}
        assert status["accept_up_to"] == 1
        loads = server.call("GET", f"{live}/plan")["loads"]
        assert {load["ticket"]: load["truck"] for load in loads} == {"1": "T1", "2": "T2", "3": "Spare"}
