import pytest

from rmc_cp import Day, check
from rmc_cp.core.problem import Problem
from rmc_cp.core.reach import Reach
from rmc_cp.schedule import edits, layout, renumbering, state, windows
from tests.schedule.building import add_load, plan_of


def pour(capacities):
    """Loads of 4, 4, 4 and 1 m³. T1 is there only at 120, so they pour at 100, 120, 130 and 140. T4 is idle."""
    plant = {"id": "P", "x": 0, "y": 0, "load_minutes": 5}
    order = {"id": "J", "x": 10, "y": 0, "volume": 13, "start": 100, "unload_minutes": 10, "max_gap": 15}
    starts = (0, 105, 115, 125, 0)
    trucks = [{"id": f"T{n}", "capacity": capacities[n], "home": "P", "shift_start": starts[n]} for n in range(5)]
    day = Day(name="pour", travel={"speed_kmh": 60}, plants=[plant], trucks=trucks, orders=[order])
    s = layout.empty_schedule(Reach(problem := Problem.of(day, "cost")))
    for truck in range(4):
        add_load(s, 0, truck, 0)
        assert windows.propagate(s)
    return problem, s


@pytest.mark.parametrize(
    ("dropped", "vacant", "pours"),
    [(3, 1, {"T0": 100, "T4": 110, "T1": 120, "T2": 130}), (2, 3, {"T0": 100, "T1": 120, "T3": 140, "T4": 150})],
)
def test_the_trips_between_keep_their_trucks_and_times(dropped, vacant, pours):
    problem, s = pour([4] * 5)
    assert renumbering.vacate(s, dropped, vacant) == vacant
    edits.attach(s, vacant, state.truck_node(s, 4), edits.source_of(s, 0, 0))
    assert windows.propagate(s)
    plan = plan_of(problem, s)
    assert {load.truck: load.pour_at for load in plan.loads} == pours
    assert check(problem.day, plan, objective="cost").score.rank("cost") == (0, problem.rates.cents(s.totals[0].cost))


def test_a_truck_that_is_too_small_for_a_full_load_keeps_the_last():
    _, s = pour([4, 4, 4, 2, 4])
    assert renumbering.vacate(s, 1, 3) == 2
    assert s.loads["truck"][:4].tolist() == [0, 2, -1, 3]
