"""Traffic, drivers' terms, pumps and linked orders, each on a day that is worked out by hand."""

import csv
from dataclasses import replace

import pytest

from rmc_cp import Plan, check, read_day, read_plan
from rmc_cp.rules.valid_part import valid_part
from tests.days import SMALL_PLAN, small_day

# J1 pours from 08:00 to 08:35, 10 km from P1. J2 pours from 09:30 to 09:40, 15 km farther on.
# T1 is away from 07:45 to 10:05, and T2 from 08:05 to 08:50.
BOTH = {"J1": "B1", "J2": "B1"}


def traffic(start, end, factor):
    return {"travel": {"speed_kmh": 60, "traffic": [{"from": start, "to": end, "factor": factor}]}}


def pumped(**changes):
    """The pump is set up at J2 at 09:30 sharp, and home at 10:25."""
    pump = {"id": "B1", "home": "P1", "reach": 32, "setup_minutes": 20, "washout_minutes": 20} | changes.pop("B1", {})
    pumps = [pump, {"id": "B2", "home": "P2", "reach": 24}]
    return {"pumps": pumps, "J1": {"pump_reach": 32}, "J2": {"pump": "B1"}} | changes


@pytest.mark.parametrize(
    ("keeps", "breaks", "pumps", "rule", "words"),
    [
        (traffic("07:00", "07:50", 2), traffic("07:00", "07:51", 1.01), {}, 5, "the drive takes 11 min"),
        (traffic("08:20", "09:10", 2.5), traffic("08:20", "09:10", 2.51), {}, 6, "T1 cannot reach P2 by 09:10"),
        (
            traffic("09:40", "11:00", 2) | {"T1": {"max_drive_minutes": 85}},
            traffic("09:40", "11:00", 2) | {"T1": {"max_drive_minutes": 84}},
            {},
            6,
            "drives for 85 min",
        ),
        *(
            ({"T1": {**terms, name: value}}, {"T1": {**terms, name: value + step}}, {}, rule, words)
            for terms in [{"start_minutes": 15, "end_minutes": 10}]
            for name, value, step, rule, words in [
                ("shift_start", 450, 1, 6, "ready there at 07:46, after 15 min of work at home"),
                ("shift_end", 615, -1, 6, "; 10 min of work at home must still fit into its shift"),
                ("max_work_minutes", 165, -1, 8, "works for 165 min, from 07:30 to 10:15"),
                ("break_after", 70, -1, 8, "70 min without a break, from 07:30 to 08:40"),
            ]
        ),
        (
            {"T1": {"end_minutes": 10, "break_after": 65}},
            {"T1": {"end_minutes": 11, "break_after": 65}},
            {},
            8,
            "from 09:10 to 10:16",
        ),
        (pumped(), pumped(B1={"setup_minutes": 21}), BOTH, 9, "B1 cannot be set up at J2 by 09:30"),
        (pumped(), pumped(B1={"washout_minutes": 21}), BOTH, 9, "it leaves J1 at 08:56"),
        (pumped(), pumped(**traffic("09:00", "09:05", 1.1)), BOTH, 9, "the drive takes 16 min"),
        (pumped(B1={"shift_start": 450}), pumped(B1={"shift_start": 451}), BOTH, 9, "cannot be set up at J1"),
        (pumped(B1={"shift_end": 625}), pumped(B1={"shift_end": 624}), BOTH, 9, "cannot get home to P1 by 10:24"),
        (pumped(), pumped(J2={}), BOTH, 9, "J2 has the pump B1, but needs none"),
        (pumped(), pumped(J2={"pump": "B2"}), BOTH, 9, "but needs the pump B2"),
        (pumped(J2={}), pumped(), {"J1": "B1"}, 9, "J2 needs the pump B1, but has none"),
        (pumped(J1={"pump_reach": 24}, J2={}), pumped(J2={}), {"J1": "B2"}, 9, "reaches 24 m, but needs 32 m"),
        *(
            ({"J2": {"after": "J1", name: 55}}, {"J2": {"after": "J1", name: value}}, {}, 10, words)
            for name, value, words in [
                ("after_minutes", 56, "must wait 56 min after J1, which ends at 08:35"),
                ("after_within", 54, "must start within 54 min of J1"),
            ]
        ),
        ({}, {"J1": {"after": "J2"}}, {}, 10, "must follow J2, which ends at 09:40"),
    ],
)
def test_each_rule_holds_to_the_minute(keeps, breaks, pumps, rule, words):
    plan = replace(SMALL_PLAN, pumps=pumps)
    assert check(small_day(**keeps), plan).violations == ()
    [violation] = check(small_day(**breaks), plan).violations
    assert (violation.rule, words in violation.message) == (rule, True), violation.message


def test_an_order_is_served_only_if_the_one_that_it_follows_is():
    day = small_day(J2={"after": "J1"})
    [violation] = check(day, Plan(SMALL_PLAN.loads[2:])).violations
    assert (violation.rule, violation.message) == (10, "J2 is served, but is to follow J1, which is not")
    assert check(day, Plan(SMALL_PLAN.loads[:2]))


@pytest.mark.parametrize(
    ("pumps", "words"),
    [({"J2": "B1"}, "is not served"), ({"J9": "B1"}, "order J9, which the day lacks"), ({"J1": "B9"}, "pump B9")],
)
def test_a_pump_in_the_wrong_place_makes_the_plan_invalid_and_can_be_dropped(pumps, words):
    day, plan = small_day(**pumped()), Plan(SMALL_PLAN.loads[:2], pumps={"J1": "B1"} | pumps)
    [violation] = check(day, plan).violations
    assert words in violation.message
    assert valid_part(day, plan).plan.pumps == ({} if "J1" in pumps else {"J1": "B1"})


def test_the_pumps_legs_are_driven_and_paid_for_but_not_their_hours():
    plain = check(small_day(), SMALL_PLAN, "cost").score
    score = check(small_day(**pumped()), replace(SMALL_PLAN, pumps=BOTH), "cost").score
    assert (score.metres - plain.metres, score.cost - plain.cost, score.trucks) == (50_000, 60, 2)


def test_with_no_leg_between_its_sites_a_pump_goes_by_the_quickest_plant_and_then_the_nearest():
    def pump_km(minutes_from_p2):
        legs = [("P1", "J1", 10, 10), ("P1", "J2", 25, 5), ("J1", "P2", 20, 10), ("P2", "J2", 5, minutes_from_p2)]
        travel = {"legs": [dict(zip(("from", "to", "km", "minutes"), leg, strict=True)) for leg in legs]}
        verdict = check(small_day(**pumped(travel=travel)), replace(SMALL_PLAN, pumps=BOTH))
        assert verdict
        return verdict.score.metres // 1000 - 80

    assert (pump_km(6), pump_km(5)) == (10 + 35 + 25, 10 + 25 + 25)


@pytest.mark.parametrize(
    ("changes", "paid_minutes"),
    [
        ({}, 240 + 240),
        ({"T1": {"min_paid_minutes": 0}}, 140 + 240),
        ({"T1": {"min_paid_minutes": 0, "start_minutes": 15, "end_minutes": 10}}, 165 + 240),
        ({"T1": {"min_paid_minutes": 0}} | traffic("09:40", "11:00", 2), 165 + 240),
        ({"T2": {"min_paid_minutes": 300, "guaranteed": True}}, 240 + 300),
    ],
)
def test_drivers_are_paid_on_their_own_terms(changes, paid_minutes):
    assert check(small_day(**changes), SMALL_PLAN, "cost").score.cost_parts.drivers == 0.75 * paid_minutes


def test_a_guaranteed_driver_is_paid_with_no_load():
    day = small_day(T1={"guaranteed": True}, T2={"guaranteed": True, "min_paid_minutes": 600, "cost_per_day": 99})
    assert check(day, Plan(), "cost").score.cost == 0.75 * (240 + 600)


def test_the_city_plans_cost_what_they_are_known_to(public_data):
    rows = list(csv.DictReader((public_data / "city/reference.csv").read_text().splitlines()))
    for row in rows:
        name = f"{row['name']}.json"
        verdict = check(read_day(public_data / "city" / name), read_plan(public_data / "city/plans" / name))
        assert verdict.violations == ()
        assert (verdict.score.cost, verdict.score.metres) == (float(row["cost"]), int(row["metres"]))
    assert len(rows) == 3


def test_a_day_with_too_many_pumped_orders_is_refused():
    site = {"x": 1, "y": 1, "volume": 1, "start": 480, "unload_minutes": 5, "pump_reach": 0}
    with pytest.raises(ValueError, match="include 4,001 that need a pump; a day holds at most 4,000"):
        small_day(pumps=[{"id": "B1", "home": "P1"}], orders=[site | {"id": f"J{n}"} for n in range(4001)])
