from rmc_cp import Order, solve
from rmc_cp.finishing.fitting import with_changed_orders
from rmc_cp.units import parse_clock
from tests.days import small_day

QUICK = {"workers": 1, "time_limit": 600}


def test_an_order_out_of_reach_is_left_out_with_that_reason():
    result = solve(small_day(J2={"x": 200}))
    assert result.status == "optimal"
    assert "no plant can reach it in time" in result.unserved["J2"]


def test_a_shortage_of_trucks_and_the_start_that_would_fit():
    """Both trucks are at J1 at 08:20. The one that is washed first, at 08:20, pours at J2 from P2 at 08:55."""
    result = solve(small_day(J2={"start": "08:20", "late": 0}))
    assert result.unserved == {"J2": "too few trucks are free (it fits with 1 more truck); fits if it starts at 08:55"}


def test_a_shortage_of_bays():
    tight = {"x": 10, "volume": 8, "start": "08:00", "late": 0, "unload_minutes": 15, "max_age": 30, "plants": ["P1"]}
    [reason] = solve(small_day(J1=tight, J2=tight)).unserved.values()
    assert reason.startswith("too few loading slots are free (it fits with one more bay at P1)")


def test_each_suggested_start_does_serve_its_order(solved):
    day, result = solved("short-125")
    suggested = {name: parse_clock(reason[-5:]) for name, reason in result.unserved.items() if "starts at" in reason}
    assert suggested
    for name, start in list(suggested.items())[:3]:
        changed = with_changed_orders(day, [[order.id for order in day.orders].index(name)], start=start)
        assert (
            solve(changed, method="search", warm_start=result.plan, iterations=400, **QUICK).score.served
            > result.score.served
        )


def pumped_day(**changes):
    """J1 pours from 08:00 to 08:35 at the earliest. Its pump is washed out at 09:05, and set up at J2 at 09:50."""
    pumps = [{"id": "B1", "home": "P1", "reach": 36}, {"id": "B2", "home": "P1", "reach": 20}]
    second = {"pump_reach": 32} | changes.pop("J2", {})
    return small_day(pumps=pumps, J1={"pump_reach": 32} | changes.pop("J1", {}), J2=second, **changes)


def test_a_shortage_of_pumps_names_the_time_at_which_one_is_free():
    result = solve(pumped_day())
    assert result.plan.pumps == {"J1": "B1"}
    assert result.unserved["J2"] == "from 09:30 on, no pump of 32 m is free before 09:50; fits if it starts at 09:50"


def test_a_named_pump_whose_shift_leaves_no_room():
    day = pumped_day(J2={"pump": "B1"})
    day = day.model_copy(update={"pumps": (day.pumps[0].model_copy(update={"shift_end": parse_clock("10:45")}),)})
    assert solve(day).unserved["J2"].startswith("from 09:30 on, the pump B1 is not free for long enough")


def test_an_order_that_follows_one_that_is_left_out():
    wall = {"id": "J3", "x": 25, "y": 0, "volume": 2, "start": "12:00", "unload_minutes": 10, "after": "J2"}
    day = pumped_day()
    result = solve(day.model_copy(update={"orders": (*day.orders, Order(**wall))}))
    assert result.unserved["J3"] == "it follows J2, which is left out"
