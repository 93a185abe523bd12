from dataclasses import replace

import pytest

from rmc_cp import Plan, check
from rmc_cp.domain.events import Delay, Event
from tests.days import SMALL_PLAN, small_day


def edited(index, **changes):
    return Plan(tuple(replace(load, **changes) if n == index else load for n, load in enumerate(SMALL_PLAN.loads)))


def test_a_valid_plan_and_its_figures():
    verdict = check(small_day(), SMALL_PLAN)
    assert verdict.valid
    assert (verdict.score.served, verdict.score.metres, verdict.score.trucks) == (18.5, 80_000, 2)


def test_an_order_left_out_counts_by_its_priority():
    assert check(small_day(J2={"priority": 3}), Plan(SMALL_PLAN.loads[:2])).score.unserved == 18


@pytest.mark.parametrize(
    ("changes", "plan", "rule", "words"),
    [
        ({}, edited(2, truck="T9"), 0, "names truck T9"),
        ({}, edited(2, plant="P9"), 0, "names plant P9"),
        ({}, edited(2, order="J9"), 0, "names order J9"),
        ({}, edited(1, volume=4), 1, "J1 gets 12 m³, but ordered 12.5 m³"),
        ({"T1": {"capacity": 9}}, SMALL_PLAN, 1, "only an order's last load may be less"),
        ({"T2": {"capacity": 4}}, SMALL_PLAN, 1, "holds only 4 m³"),
        ({"J1": {"volume": 8}}, edited(1, volume=0), 1, "cannot be empty"),
        ({}, edited(2, pour_at=569), 2, "cannot take it before 09:30"),
        ({}, edited(2, pour_at=581), 2, "needs it by 09:40"),
        ({"J1": {"spacing": 21}}, SMALL_PLAN, 3, "none is due until 08:21"),
        ({"T1": {"unload_minutes": 21}}, SMALL_PLAN, 3, "none is due until 08:21"),
        ({}, edited(1, pour_at=506), 3, "a cold joint: it was due at 08:20"),
        ({}, edited(0, load_at=464), 4, "slots start every 5 min from 06:00"),
        ({"P1": {"open": "07:50"}}, SMALL_PLAN, 4, "before it opens at 07:50"),
        ({"P1": {"close": "08:09"}}, SMALL_PLAN, 4, "is not done when it closes at 08:09"),
        ({}, edited(1, load_at=465), 4, "T1, T2 all load at P1 at 07:45, but it has room for 1"),
        ({}, edited(0, load_at=470), 5, "T1 cannot reach J1 by 08:00"),
        ({"J2": {"max_age": 29}}, SMALL_PLAN, 5, "is 30 min old"),
        (
            {},
            edited(2, load_at=510),
            6,
            "T1 cannot reach P2 by 08:30: it leaves J1 at 08:20 and the drive takes 20 min",
        ),
        ({"J1": {"wash_minutes": 36}}, SMALL_PLAN, 6, "T1 cannot reach P2 by 09:10"),
        ({"T1": {"shift_start": "07:46"}}, SMALL_PLAN, 6, "its shift starts there at 07:46"),
        ({"T1": {"shift_end": "10:04"}}, SMALL_PLAN, 6, "T1 cannot get home to P1 by 10:04"),
        ({"T1": {"max_drive_minutes": 59}}, SMALL_PLAN, 6, "drives for 60 min"),
        ({"J1": {"finish_by": "08:34"}}, SMALL_PLAN, 7, "last pour ends at 08:35"),
        ({"J2": {"plants": ["P1"]}}, SMALL_PLAN, 7, "cannot make its mix"),
        ({"J1": {"single_plant": True}}, edited(1, plant="P2", load_at=470), 7, "must come from one plant"),
        ({"J1": {"load_size": 7.99}}, SMALL_PLAN, 1, "takes only 7.99 m³ at a time"),
        ({"J1": {"min_load": 5}}, SMALL_PLAN, 1, "it must bring 7.5 m³"),
        ({"J1": {"min_load": 7}}, SMALL_PLAN, 1, "it must bring 6.25 m³"),
        ({"J1": {"pour_rate": 23.99}}, SMALL_PLAN, 3, "none is due until 08:21"),
        ({"P2": {"prepare_minutes": 6}}, SMALL_PLAN, 5, "T1 cannot reach J2 by 09:30"),
        ({"P2": {"pauses": [["09:19", "09:40"]]}}, SMALL_PLAN, 7, "pauses from 09:19 to 09:40"),
        ({"P2": {"load_minutes": 0, "pauses": [["09:10", "09:11"]]}}, SMALL_PLAN, 7, "pauses from 09:10"),
        ({"J2": {"booked_at": "09:11"}}, SMALL_PLAN, 7, "before it is booked at 09:11"),
        ({"J2": {"truck_types": ["conveyor"]}, "T2": {"type": "conveyor"}}, SMALL_PLAN, 7, "of the type conveyor"),
        ({"J1": {"assigned": {"2": "T1"}}}, SMALL_PLAN, 7, "T1"),
        ({"T1": {"max_work_minutes": 139}}, SMALL_PLAN, 8, "works for 140 min, from 07:45 to 10:05"),
        ({"T1": {"break_after": 139, "break_minutes": 31}}, SMALL_PLAN, 8, "140 min without a break"),
        ({"T1": {"break_after": 55}}, edited(2, pour_at=571), 8, "56 min without a break, from 09:10"),
        ({"T1": {"break_after": 55, "break_minutes": 29}, "J1": {"wash_minutes": 6}}, SMALL_PLAN, 8, "to 08:41"),
        ({}, replace(SMALL_PLAN, scenario="fixed-plant"), 8, "may load only at home"),
        (
            {
                "J2": {"max_age": None},
                "T1": {"home": "P1"},
                "trucks": [{"id": f"T{n}", "capacity": 8, "home": "P1"} for n in (1, 2, 3)],
            },
            replace(edited(2, truck="T3", plant="P1", load_at=475), scenario="fixed-plant"),
            8,
            "P1 starts on J2 at 07:55",
        ),
        ({}, replace(SMALL_PLAN, events=(Event(time=480, trucks_down=("T2",)),)), 9, "T2 is down from 08:00"),
        ({}, replace(SMALL_PLAN, events=(Event(time=550, plants_down=("P2",)),)), 9, "P2 is down from 09:10"),
        ({}, replace(SMALL_PLAN, events=(Event(time=470, delays=(Delay(truck="T1", minutes=1),)),)), 9, "runs late"),
        (
            {},
            replace(SMALL_PLAN, events=(Event(time=500, delays=(Delay(truck="T1", minutes=31),)),)),
            9,
            "arrives at 09:11",
        ),
    ],
)
def test_each_rule_broken_alone(changes, plan, rule, words):
    [violation] = check(small_day(**changes), plan).violations
    assert violation.rule == rule
    assert words in violation.message


def test_limits_that_are_just_met_hold():
    day = small_day(
        P1={"open": "07:45", "close": "08:10"},
        T1={"shift_start": "07:45", "shift_end": "10:05", "max_drive_minutes": 60},
        J1={"finish_by": "08:35", "wash_minutes": 35},
        J2={"max_age": 30},
    )
    assert check(day, SMALL_PLAN)


def test_the_limits_of_real_order_books_hold_when_just_met():
    day = small_day(
        P2={"prepare_minutes": 5, "pauses": [["09:00", "09:10"], ["09:20", "09:30"]]},
        T1={"max_work_minutes": 140, "break_after": 55, "type": "conveyor"},
        J1={"load_size": 8, "min_load": 4.5, "pour_rate": 32, "assigned": {"2": "T2", "3": "T1"}},
        J2={"booked_at": "09:10", "truck_types": ["conveyor"]},
    )
    assert check(day, SMALL_PLAN).violations == ()


def test_a_leg_that_is_not_listed_cannot_be_driven():
    legs = [{"from": "P1", "to": "J1", "km": 10, "minutes": 10}]
    assert "no leg leads there" in str(check(small_day(travel={"legs": legs}), SMALL_PLAN).violations[0])


def test_only_an_order_begun_before_an_event_may_be_abandoned():
    unfinished = Plan(SMALL_PLAN.loads[:1], abandoned=("J1",))
    assert not check(small_day(), unfinished)
    assert not check(small_day(), replace(unfinished, events=(Event(time=465),)))
    verdict = check(small_day(), replace(unfinished, events=(Event(time=466),)))
    assert verdict.valid
    assert verdict.score.unserved == 4.5 + 6


def test_only_loads_begun_before_an_event_can_be_beyond_repair():
    late = edited(1, pour_at=510)
    assert check(small_day(), replace(late, events=(Event(time=490, beyond_repair=("J1",)),))).beyond_repair
    assert not check(small_day(), replace(late, events=(Event(time=485, beyond_repair=("J1",)),)))


def test_profit_worked_by_hand():
    """J2 earns 6 × (100 + 2 × 5 km). At 1 a litre: 30 km empty in the peak, 5 loaded, 5 idle minutes, 25 km home."""
    economics = {"price_per_m3": 100, "price_per_km": 2, "fuel_price": 1, "maintenance": 1, "peak_factor": 2}
    economics |= {"litres_per_km_loaded": 1, "litres_per_km_empty": 0.5, "litres_per_idle_minute": 0.1}
    assert check(small_day(economics=economics), Plan(SMALL_PLAN.loads[2:])).score.profit == 660 - 30 - 5 - 0.5 - 12.5
