from rmc_cp import Day, check
from rmc_cp.core.problem import Problem
from rmc_cp.core.reach import Reach
from rmc_cp.schedule import layout, windows
from tests.schedule.building import add_load, plan_of

PLANT = {"id": "P", "x": 0, "y": 0, "load_minutes": 10}
SITE = {"x": 10, "y": 0, "volume": 4, "unload_minutes": 10}


def scheduled(orders, trucks, tours, **fields):
    """Each order is one load, on the truck that `tours` names."""
    orders = [SITE | order | {"id": f"J{n}"} for n, order in enumerate(orders)]
    trucks = [{"id": f"T{n}", "capacity": 4, "home": "P"} | truck for n, truck in enumerate(trucks)]
    day = Day(name="day", travel={"speed_kmh": 60}, plants=[PLANT], trucks=trucks, orders=orders, **fields)
    s = layout.empty_schedule(Reach(problem := Problem.of(day, "cost")))
    for order, truck in enumerate(tours):
        add_load(s, order, truck, 0)
        assert windows.propagate(s)
    plan = plan_of(problem, s)
    assert check(day, plan)
    return plan


def test_two_first_loads_do_not_take_the_last_slot_from_each_other_for_ever():
    """In the last slot a day is 40 minutes, within the minimum. In the one before, it is 5 beyond."""
    plan = scheduled([{"start": 100}] * 2, [{}, {}], [0, 1], costs={"min_paid_minutes": 45})
    assert sorted(load.load_at for load in plan.loads) == [70, 80]


def test_the_last_slot_goes_to_the_driver_who_is_paid_by_the_minute():
    orders = [{"start": 100}, {"start": 100}, {"start": 400}]
    assert {load.truck: load.load_at for load in scheduled(orders, [{}, {}], [0, 1, 1]).loads[:2]} == {
        "T0": 70,
        "T1": 80,
    }


def test_a_loading_is_held_back_for_a_break():
    """The truck is back at 120, and could pour again at 140."""
    plan = scheduled([{"start": 100}, {"start": 140, "late": 60}], [{"break_after": 60}], [0, 0])
    assert [(load.load_at, load.pour_at) for load in plan.loads] == [(80, 100), (150, 170)]
