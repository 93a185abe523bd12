import os
import random
from dataclasses import replace

import pytest

from rmc_cp import InputError, Load, Order, Plan, check, generate, read_plan, replan, solve, write_plan
from tests.days import SMALL_PLAN, small_day
from tests.operations.replan.pasts import QUICK, under_way
from tests.tiny import tiny_day


def changed(day, rng, now):
    """Some orders cancelled, resized or moved, and perhaps a new one."""
    orders = []
    for order in day.orders:
        edit = rng.choices([{}, None, {"volume": rng.choice([2, 8, 20])}, {"start": order.start + 10}], [20, 1, 1, 1])[
            0
        ]
        orders += [] if edit is None else [order.model_copy(update=edit)]
    if orders and rng.random() < 0.6:
        orders.append(
            rng.choice(orders).model_copy(update={"id": f"new {now} {len(orders)}", "start": now + rng.randint(5, 60)})
        )
    ids = {place.id for place in (*day.plants, *orders)}
    legs = tuple(leg for leg in day.travel.legs if {leg.origin, leg.destination} <= ids)
    return day.model_copy(update={"orders": tuple(orders), "travel": day.travel.model_copy(update={"legs": legs})})


@pytest.mark.parametrize("seed", range(int(os.environ.get("RMC_TINY_DAYS", "40"))))
def test_chains_of_events_never_rewrite_the_past(seed, tmp_path, monkeypatch):
    monkeypatch.setattr("rmc_cp.operations.replan.timing._BOUND_SHARE", 0.15 / QUICK["time_limit"])  # no plan needs it
    rng = random.Random(seed)
    day = (
        tiny_day(seed, orders=10, trucks=6, real=seed % 4 == 1)
        if seed % 2
        else generate(rng.choice(["mixed", "busy"]), seed=seed, loads=40, trucks=10, flexible=seed % 4 == 0)
    )
    objective = rng.choice(["cost", "cost", "distance", "fleet", "profit", "volume"])
    plan, now = solve(day, method="search", **QUICK).plan, 5 if seed % 2 else 400
    for _ in range(4):
        now += rng.randint(1, 20 if seed % 2 else 70)
        day, trucks = changed(day, rng, now), [truck.id for truck in day.trucks]
        down = (
            rng.sample(trucks, rng.choice([0, 0, 1])),
            rng.sample([p.id for p in day.plants], rng.choice([0] * 7 + [1])),
        )
        delays = {truck: rng.choice([2, 10, 40]) for truck in rng.sample(trucks, rng.choice([0, 1, 2]))}
        method = rng.choice(["auto", "auto", "auto", "auto" if day.costs or objective == "cost" else "manual"])
        result = replan(
            day,
            plan,
            now=now,
            trucks_down=down[0],
            plants_down=down[1],
            delays=delays,
            objective=objective,
            method=method,
            **QUICK,
        )
        write_plan(result, tmp_path / "plan.json")
        new = read_plan(tmp_path / "plan.json")
        assert check(day, new)
        before, after = (
            {(load.truck, load.load_at): load for load in p.loads if load.load_at < now} for p in (plan, new)
        )
        assert before.keys() == after.keys()
        for key, load in before.items():  # only a pour that has not ended can move
            assert after[key] == (replace(load, pour_at=after[key].pour_at) if load.pour_at + 60 > now else load)
            assert after[key].pour_at >= min(load.pour_at, now)
        assert not any(load.truck in down[0] or load.plant in down[1] for load in new.loads if load.load_at >= now)
        assert set(new.abandoned) <= {load.order for load in before.values()}
        plan = new


@pytest.mark.parametrize("seed", range(int(os.environ.get("RMC_TINY_DAYS", "17"))))
def test_a_new_order_breaks_no_rule_of_the_past_and_loses_no_pour(seed):
    objective = ["cost", "cost", "distance", "fleet"][seed % 4]
    day, plan, now = under_way(seed, objective)
    for number, order in enumerate(day.orders[:2]):
        new = order.model_copy(update={"id": f"N{number}", "booked_at": now, "start": now + 25, "priority": 9})
        day = day.model_copy(update={"orders": (*day.orders, new)})
        result = replan(day, plan, now=now, objective=objective, **QUICK)
        verdict = check(day, result.plan)
        assert (verdict.violations, verdict.beyond_repair, result.abandoned) == ((), (), {})
        assert {load for load in plan.loads if load.load_at < now} == {
            load for load in result.plan.loads if load.load_at < now
        }
        plan, now = result.plan, now + 10


@pytest.mark.parametrize("knows_its_day", [True, False])
def test_with_nothing_changed_nothing_changes(solved, knows_its_day):
    day, result = solved("flex-198" if not knows_its_day else "short-125")
    plan = result.plan if knows_its_day else Plan(result.plan.loads)
    for now in ("07:00", "10:00"):
        again = replan(day, plan, now=now, **QUICK)
        assert (again.plan.loads, again.changes, again.kept) == (result.plan.loads, (), 1)
        plan = again.plan


def test_most_later_loads_stay_on_their_trucks(solved):
    day, result = solved("flex-198")
    busy = [load.truck for load in result.plan.loads if load.load_at > 620]
    new = [
        Order.model_validate(dict(day.orders[n]) | {"id": f"N{n}", "start": 690 + 30 * n, "volume": 24})
        for n in range(3)
    ]
    day = day.model_copy(update={"orders": (*day.orders, *new)})
    again = replan(day, result.plan, now="10:00", trucks_down=busy[:2], **QUICK | {"iterations": 2000})
    assert (again.score.unserved, again.abandoned) == (0, {})
    assert 0.8 <= again.kept < 1


def test_a_begun_pour_comes_before_a_larger_order():
    """With T2 down, T1 can bring J1's second load at 08:45, or serve J2 at 09:00, but not both."""
    day = small_day(J1={"max_gap": 30}, J2={"start": "09:00", "late": 0, "priority": 100})
    result = replan(day, Plan(SMALL_PLAN.loads[:2]), now="07:50", trucks_down=["T2"], **QUICK)
    assert [(load.order, load.pour_at) for load in result.plan.loads] == [("J1", 480), ("J1", 525)]


def test_a_pour_that_cannot_go_on_in_time_goes_on_late():
    """With T2 down, T1 is back at 08:30 and pours at 08:45. The site can wait until 08:25."""
    result = replan(small_day(), SMALL_PLAN, now="07:50", trucks_down=["T2"], **QUICK)
    assert (result.abandoned, result.score.unserved) == ({}, 0)
    assert [(alert.kind, alert.order, alert.minutes) for alert in result.alerts] == [
        ("cold_joint", "J1", 20),
        ("late_start", "J2", 5),
    ]


def test_a_pour_that_nothing_can_finish_goes_on_for_as_long_as_it_can():
    """With T3 down, T2 brings the second load at 08:20. By the time that T1 is back, the plant has closed."""
    day, plan = three_trucks(J1={"volume": 24, "plants": ["P1"]}, P1={"close": "08:30"}), THREE_LOADS
    result = replan(day, plan, now="07:50", trucks_down=["T3"], **QUICK)
    assert (result.plan.by("order")["J1"], result.plan.abandoned) == (list(plan.loads[:2]), ("J1",))
    assert "It gets 16 m³, the last at 08:20" in result.abandoned["J1"]


@pytest.mark.parametrize("method", ["auto", "exact", "bee"])
def test_a_load_that_pours_before_a_begun_one_gets_another_truck(method):
    """T2 loaded at the far plant at 07:40 for the second pour. Of the spares, T3 is nearer."""
    trucks = [("T1", 8, "P1"), ("T2", 8, "P2"), ("T3", 9, "P1"), ("T4", 8, "P2")]
    day = small_day(
        J1={"x": 2, "start": "08:30"},
        trucks=[{"id": name, "capacity": capacity, "home": home} for name, capacity, home in trucks],
    )
    plan = Plan((Load("J1", "T1", "P1", 500, 510, 8), Load("J1", "T2", "P2", 460, 530, 4.5)))
    result = replan(day, plan, now="07:45", trucks_down=["T1"], method=method, **QUICK)
    assert ([load.truck for load in result.plan.by("order")["J1"]], result.abandoned) == (["T3", "T2"], {})


@pytest.mark.parametrize(("minutes", "alerts"), [(5, []), (6, [("cold_joint", 1)])])
def test_a_delay_moves_the_pour_on_its_way(minutes, alerts):
    result = replan(small_day(), SMALL_PLAN, now="08:10", delays={"T2": minutes}, **QUICK)
    assert result.plan.by("truck")["T2"][0].pour_at == 500 + minutes
    assert [(alert.kind, alert.minutes) for alert in result.alerts] == alerts


def test_an_order_cancelled_part_way_keeps_its_begun_load():
    day = small_day()
    day = day.model_copy(update={"orders": day.orders[1:]})
    result = replan(day, SMALL_PLAN, now="07:50", **QUICK)
    assert (result.plan.loads[0], result.plan.abandoned, result.score.unserved) == (SMALL_PLAN.loads[0], ("J1",), 0)
    assert len(result.plan.loads) == 2


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"trucks_down": ["T11"]}, "no truck 'T11'"),
        ({"now": "7.30"}, "now is '7.30'"),
        ({"delays": {"T1": -1}}, "at least 0"),
        ({"now": 400}, "last replanned at 07:50"),
    ],
)
def test_bad_events(options, words):
    plan = replan(small_day(), SMALL_PLAN, now="07:50", **QUICK).plan
    with pytest.raises(InputError, match=words):
        replan(small_day(), plan, **{"now": "08:00"} | options)


def three_trucks(**changes):
    trucks = [{"id": f"T{n}", "capacity": 8, "home": "P1"} for n in (1, 2, 3)]
    return small_day(trucks=trucks, **changes)


THREE_LOADS = Plan(tuple(Load("J1", f"T{n + 1}", "P1", 465 + 20 * n, 480 + 20 * n, 8) for n in range(3)))


def test_an_assigned_load_keeps_its_number_in_the_rest_of_its_pour():
    day = three_trucks(J1={"volume": 24, "assigned": {"1": "T1", "2": "T3"}})
    result = replan(day, THREE_LOADS, now="07:50", **QUICK)
    assert ([load.truck for load in result.plan.by("order")["J1"][:2]], result.abandoned) == (["T1", "T3"], {})


def test_a_load_that_is_assigned_to_a_truck_that_is_down_is_freed():
    day = three_trucks(J1={"volume": 24, "assigned": {"3": "T3"}})
    result = replan(day, THREE_LOADS, now="07:50", trucks_down=["T3"], **QUICK)
    assert (result.score.unserved, result.notes) == (0, ("J1: load 3 is no longer assigned, since its truck is down.",))


def test_a_load_that_was_evened_out_does_not_end_its_pour():
    """Of 9 m³ with a least load of 3, the first truck brings 6."""
    plan = Plan((Load("J1", "T1", "P1", 465, 480, 6), Load("J1", "T2", "P1", 485, 500, 3)))
    result = replan(three_trucks(J1={"volume": 9, "min_load": 3}), plan, now="07:50", trucks_down=["T2"], **QUICK)
    assert [(load.truck, load.volume) for load in result.plan.by("order")["J1"]] == [("T1", 6), ("T3", 3)]


def test_a_pour_may_be_abandoned_while_its_first_load_has_yet_to_begin():
    """T2 loaded at the far plant for the second pour. With T3 down, no truck can load the third in time."""
    day = three_trucks(J1={"x": 2, "start": "08:30", "volume": 24}, P1={"close": "08:30"}, P2={"close": "08:40"})
    day = day.model_copy(update={"trucks": tuple(t.model_copy(update={"home": "P2"}) for t in day.trucks)})
    loads = (
        Load("J1", "T1", "P1", 500, 510, 8),
        Load("J1", "T2", "P2", 460, 530, 8),
        Load("J1", "T3", "P2", 510, 550, 8),
    )
    assert check(day, Plan(loads))
    assert list(replan(day, Plan(loads), now="07:45", trucks_down=["T3"], **QUICK).abandoned) == ["J1"]


@pytest.mark.parametrize("objective", ["cost", "distance", "fleet"])
def test_a_truck_that_needs_its_break_on_the_way_home_keeps_a_load(objective):
    """T1 leaves at 07:10 and is washed at 08:20, 25 min from home and 5 from P2. T2 could take J2 on for less."""
    day = small_day(J1={"x": 25, "volume": 8}, T1={"break_after": 90}, T2={"home": "P2"}, J2={"x": 31})
    early = day.orders[1].model_copy(update={"id": "J3", "start": 480})
    day = day.model_copy(update={"orders": (*day.orders, early)})
    loads = (
        Load("J1", "T1", "P1", 430, 480, 8),
        Load("J3", "T2", "P2", 460, 480, 6),
        Load("J2", "T1", "P2", 550, 570, 6),
    )
    assert check(day, Plan(loads))
    result = replan(day, Plan(loads, day_digest="another day's"), now="08:00", objective=objective, **QUICK)
    assert (len(result.plan.by("truck")["T1"]), result.plan.events[-1].beyond_repair) == (2, ())


def test_a_cancelled_order_leaves_its_trucks_their_breaks_and_their_part_loads():
    day = small_day(J1={"load_size": 6.25}, T1={"break_after": 90, "break_minutes": 25}, J2={"x": 20})
    plan = Plan(tuple(replace(load, volume=6.25) if load.order == "J1" else load for load in SMALL_PLAN.loads))
    assert check(day, plan)
    result = replan(day.model_copy(update={"orders": day.orders[1:]}), plan, now="09:15", **QUICK)
    assert (result.plan.loads, result.plan.events[-1].beyond_repair) == (plan.loads, ())


def test_under_cost_the_tolerance_buys_fewer_changes():
    """T2 is hired for 100, and T3, which is new, costs nothing. The rest of the day costs about 350."""
    trucks = [{"id": f"T{n}", "capacity": 8, "home": "P1", "cost_per_day": 100 * (n == 2)} for n in (1, 2, 3)]
    day, plan = small_day(trucks=trucks, objective="cost"), replace(SMALL_PLAN, day_digest="another day's")
    steady, cheap = (replan(day, plan, now="07:50", tolerance=share, **QUICK) for share in (1, 0.05))
    assert (steady.kept, "T2" in cheap.plan.by("truck")) == (1, False)
    assert cheap.score.cost == pytest.approx(steady.score.cost - 100)


def test_a_large_day_is_searched_in_neighbourhoods(solved, monkeypatch):
    """The trucks and plants outside each are left as they are, and the day still gets its new order."""
    for module in ("improving", "neighbourhood"):
        monkeypatch.setattr(f"rmc_cp.operations.replan.{module}.MOST_LOADS", 30)
    monkeypatch.setattr("rmc_cp.operations.replan.improving._PART_OF_A_LARGE_DAY", 30)
    day, result = solved("flex-198")
    new = Order.model_validate(dict(day.orders[0]) | {"id": "N", "start": 700, "volume": 24})
    busy = next(load.truck for load in result.plan.loads if load.load_at > 620)
    day = day.model_copy(update={"orders": (*day.orders, new)})
    again = replan(day, result.plan, now="10:00", trucks_down=[busy], **QUICK)
    assert (again.score.unserved, again.alerts, again.kept > 0.85) == (0, (), True)


def test_with_no_time_at_all_a_breakdown_loses_nothing(solved):
    day, result = solved("flex-198")
    busy = list(result.plan.by("truck"))[:3]
    again = replan(day, result.plan, now="08:00", trucks_down=busy, time_limit=0)
    assert (again.score.unserved, again.iterations) == (result.score.unserved, 0)


def test_an_order_whose_start_is_brought_forward_is_served_sooner():
    day = small_day(objective="cost", J2={"late": 60})
    plan = solve(day, method="search", **QUICK).plan
    sooner = replan(small_day(objective="cost", J2={"late": 60, "start": "09:15"}), plan, now="07:00", **QUICK)
    assert (plan.loads[-1].pour_at, sooner.plan.loads[-1].pour_at < 570) == (570, True)


@pytest.mark.parametrize(("digest", "served"), [(None, "J2"), ("another day's", "N")])
def test_only_a_change_to_the_day_lets_a_larger_order_displace_a_promised_one(digest, served):
    small = small_day(trucks=[{"id": "T1", "capacity": 8, "home": "P1"}])
    day = small.model_copy(
        update={"orders": (small.orders[1], small.orders[1].model_copy(update={"id": "N", "volume": 8}))}
    )
    result = replan(day, Plan(SMALL_PLAN.loads[2:], day_digest=digest), now="07:00", delays={"T1": 1}, **QUICK)
    assert [load.order for load in result.plan.loads] == [served]
