"""With no noise, a load goes where it adds the fewest metres, of all the trucks, plants and slots that will do."""

from rmc_cp import check
from rmc_cp.core.problem import Problem
from rmc_cp.core.reach import Reach
from rmc_cp.runtime.arrays import table
from rmc_cp.schedule import insertion, layout
from rmc_cp.schedule.rows import NONE, Chooser
from tests.schedule.building import plan_of
from tests.tiny import tiny_day, ways_to_load, ways_to_pour


def single_loads(seed):
    day = tiny_day(seed, fixed=True, orders=6, trucks=3)
    orders = tuple(order.model_copy(update={"volume": 2.5}) for order in day.orders)
    return day.model_copy(update={"orders": orders})


def fewest_metres_with(day, plan, order):
    """The other loads keep their trucks, plants and pours, and may take any slot. None if the order fits nowhere."""
    trucks, orders = ({record.id: record for record in records} for records in (day.trucks, day.orders))
    pours = [(load.pour_at, trucks[load.truck], orders[load.order]) for load in plan.loads]
    held = {load.order: (load.plant,) for load in plan.loads}
    pours = [(time, truck, own.model_copy(update={"plants": held[own.id]})) for time, truck, own in pours]
    ways = (sorted([*pours, *way], key=lambda pour: pour[0]) for way in ways_to_pour(day, order))
    return min((metres for way in ways for metres in ways_to_load(day, way)), default=None)


def test_a_load_goes_where_brute_force_would_put_it():
    refused = shared = 0
    for day in map(single_loads, range(80)):
        reach = Reach(problem := Problem.of(day, "distance"))
        s = layout.empty_schedule(reach) if reach.possible else None
        for index in reach.possible:
            before = plan_of(problem, s)
            placed = insertion.place(s, s.orders[index].first, table(Chooser, plant=NONE, truck=NONE)[0])
            verdict = check(day, after := plan_of(problem, s))
            assert verdict.valid
            assert verdict.score.metres == s.totals[0].cost
            best = fewest_metres_with(day, before, day.orders[index])
            assert (verdict.score.metres if placed else None) == best, day.name
            assert placed or after == before
            refused, shared = refused + (not placed), shared + (placed and verdict.score.trucks < len(after.loads))
    assert min(refused, shared) >= 30
