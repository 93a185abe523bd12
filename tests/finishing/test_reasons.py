from rmc_cp import solve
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
