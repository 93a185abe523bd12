"""What is shown of a plan, against the referee's figures and against days worked out by hand."""

from dataclasses import replace

import pytest

from rmc_cp import Ticket, check, read_day, read_plan, replan
from rmc_cp.cli.summary import figures, replan_summary
from rmc_cp.report.changes import Side, comparison
from rmc_cp.report.demand import unmet_spans
from rmc_cp.report.plan_view import PlanView
from tests.days import SMALL_PLAN, small_day
from tests.report.city import CITY, CITY_PLAN, city_day


def view_that_adds_up(day, plan):
    score = check(day, plan).score
    shown = PlanView(day, plan, score)
    parts, rates, paid = score.cost_parts, shown.rates, shown.drivers + shown.idle
    assert sum(own.paid for own in paid) * rates.per_hour / 60 == pytest.approx(parts.drivers, abs=0.01)
    assert sum(own.overtime for own in paid) * rates.overtime_per_hour / 60 == pytest.approx(parts.overtime, abs=0.01)
    assert sum(own.cost for own in shown.served) == pytest.approx(parts.late + parts.waiting, abs=0.01)
    return shown


@pytest.mark.parametrize("name", ["o30-01d-city", "o40-01d-city", "o80-02d-city"])
def test_the_accounts_of_real_city_plans_are_the_referees(public_data, name):
    if not (city := public_data / "city").is_dir():
        pytest.skip("RMC_DATA has no city/")
    day, plan = read_day(city / f"{name}.json"), read_plan(city / f"plans/{name}.json")
    terms = [{"guaranteed": n % 3 == 0, "min_paid_minutes": (None, 300)[n % 2]} for n in range(len(day.trucks))]
    trucks = tuple(truck.model_copy(update=own) for truck, own in zip(day.trucks, terms, strict=True))
    shown = view_that_adds_up(day.model_copy(update={"trucks": trucks}), plan)
    drives = [drive for own in shown.loads for drive in (own.approach, own.haul, own.way_home) if drive]
    assert sum(own.metres for own in drives + shown.pumps) == check(day, plan).score.metres
    for plant, loads in plan.by("plant").items():
        assert shown.batches[plant][-1].plant_total == pytest.approx(sum(load.volume for load in loads))


def test_a_lost_load_counts_for_its_driver_and_its_plant_but_not_for_its_order():
    day = small_day(objective="cost", T1={"start_minutes": 15}, J1={"late": 120}, J2={"late": 120})
    tickets = [
        Ticket(id="a", order="J1", truck="T1", plant="P1", volume=8, load_at=465, status="lost"),
        Ticket(id="b", order="J1", truck="T2", plant="P1", volume=8, load_at=470, arrived_at=485, pour_at=489),
    ]
    shown = view_that_adds_up(day, replan(day, SMALL_PLAN, now=490, tickets=tickets, iterations=9).plan)
    assert [(own.truck.id, own.call_in) for own in shown.drivers] == [("T1", 450), ("T2", 470)]
    assert [line[1:] for line in shown.batches["P1"][:3]] == [
        (None, None, 8, "lost"),
        ("1 of 2", 8, 16, "b"),
        ("2 of 2", 12.5, 20.5, None),
    ]


def test_a_driver_who_was_called_in_is_listed_without_a_load():
    day = small_day(objective="cost", T2={"start_minutes": 30})
    shown = view_that_adds_up(day, replan(day, SMALL_PLAN, now=460, trucks_down=["T2"], iterations=9).plan)
    assert [(own.truck.id, own.call_in, own.paid) for own in shown.idle] == [("T2", 455, 240)]


def test_the_trucks_that_an_order_left_out_would_need_drive_in_the_traffic():
    assert unmet_spans(CITY, [])["P1"] == [(455, 520), (475, 540)]


def test_a_summary_counts_pumps_and_guaranteed_drivers_only_where_there_are_any():
    assert figures(CITY, CITY_PLAN, check(CITY, CITY_PLAN).score).splitlines()[2:4] == [
        "  trucks    2 of 3, and 1 guaranteed driver without a load",
        "  pumps     1 of 2",
    ]
    assert figures(small_day(), SMALL_PLAN, check(small_day(), SMALL_PLAN).score).endswith("trucks    2 of 2")


def test_a_pump_that_breaks_down_part_way_keeps_the_loads_that_it_has_pumped():
    day = city_day(J1={"pump_reach": 0, "max_gap": 120}, J2={"pump_reach": 0, "late": 240})
    new = replan(day, CITY_PLAN, now=490, pumps_down=["B1"], iterations=9)
    visits = [(own.pump.id, [visit.volume for visit in own.visits]) for own in view_that_adds_up(day, new.plan).pumps]
    assert visits == [("B1", [8]), ("B2", [4.5, 6])]
    assert "pumps     2 of 2" in replan_summary(day, new)
    assert "With another pump:\n  J1: B1 -> B2\n  J2: B1 -> B2" in replan_summary(day, new)


def test_a_change_of_pump_is_told_to_both_pumps_and_to_the_customer():
    told = comparison(Side(CITY, CITY_PLAN), Side(CITY, replace(CITY_PLAN, pumps={"J1": "B1", "J2": "B2"})))
    assert told["pumps"] == [
        {"pump": "B1", "lines": ["gives up J2"]},
        {"pump": "B2", "lines": ["leaves home at 08:50", "takes J2, 09:30–09:40"]},
    ]
    assert [(own["order"], own["line"]) for own in told["customers"]] == [("J2", "has pump B2, not B1")]


def test_a_pump_that_has_left_home_is_not_told_when_to_leave():
    day = city_day(J1={"pump_reach": 24, "late": 60, "max_gap": 60}, J2={"pump_reach": 0, "late": 120})
    new = replan(day, CITY_PLAN, now=450, pump_delays={"B1": 20}, iterations=9)
    told = comparison(Side(day, CITY_PLAN), Side(day, new.plan))
    assert told["pumps"][0]["lines"][0].startswith("pumps J1 08:20")
