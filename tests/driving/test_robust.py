"""`solve(robust=True)`, and the search behind it."""

import itertools
import time
from collections import Counter

import pytest

from rmc_cp import Costs, InputError, Load, Plan, Uncertainty, check, simulate, solve
from rmc_cp.core.timetable import timetable
from rmc_cp.driving.layout import Layout
from rmc_cp.driving.search import MORNING, Search
from rmc_cp.operations.player.luck import ROUGH
from rmc_cp.runtime import threads
from rmc_cp.runtime.timer import Timer
from tests.days import awkward_supplier, small_day
from tests.driving.test_simulation import awkward
from tests.operations.replan.pasts import QUICK, under_way

pytestmark = pytest.mark.usefixtures("without_reasons")

ROBUST = {"robust": True, "method": "search", **QUICK}


def volumes(loads):
    return Counter((load.order, load.volume) for load in loads)


@pytest.mark.parametrize("seed", range(40))
def test_whatever_moves_are_kept_the_plan_is_valid(seed):
    """With a negative least gain, nearly every move that the search takes for valid is kept."""
    day, plan = awkward(seed) if seed < 2 else under_way(seed, "cost")[:2]
    layout = Layout(day, plan.loads, ROUGH)
    search = Search(layout, MORNING._replace(least_gain=-1000, allowance=1000, work=1), seed, 1)
    seen = {plan.loads}
    for more in range(50, 400, 50):
        search.run(Timer(), more)
        found = Plan(tuple(layout.loads_now()))
        assert check(day, found).violations == ()
        assert volumes(found.loads) == volumes(plan.loads)
        seen.add(found.loads)
    assert len(seen) > 5 or seed >= 2


def test_on_a_tiny_day_it_finds_the_best_of_all_loadings():
    """The site can wait 5 min, and cold joints are dear. Loading early costs pay, since no minimum hides it."""
    day = small_day(J1={"volume": 16, "x": 25, "late": 30}, costs={"min_paid_minutes": 0}, uncertainty=ROUGH)
    day = day.model_copy(update={"orders": day.orders[:1], "plants": day.plants[:1]})
    values = []
    for first, second in itertools.product(range(430, 470, 5), range(435, 490, 5)):
        pour_at = max(first + 30, 480)
        pours = pour_at, max(second + 30, pour_at + 20)
        plan = Plan((Load("J1", "T1", "P1", first, pours[0], 8), Load("J1", "T2", "P1", second, pours[1], 8)))
        if check(day, plan):
            values.append(simulate(day, plan, replays=3000).as_driven.priced(day.costs))
    plain, robust = (solve(day, objective="cost", **ROBUST | {"robust": own, "iterations": 5000}) for own in (0, 1))
    found = [simulate(day, own.plan, replays=3000).as_driven.priced(day.costs) for own in (plain, robust)]
    assert found[1] == pytest.approx(min(values), rel=0.01)
    assert found[0] > 1.03 * found[1]


def test_a_robust_plan_serves_the_same_with_fewer_cold_joints_and_an_honest_figure():
    day = awkward_supplier(3).model_copy(update={"uncertainty": ROUGH})
    plain = solve(day, objective="cost", **ROBUST | {"robust": False, "iterations": 2000, "workers": 2})
    robust, again = (solve(day, **ROBUST | {"iterations": 2000, "workers": 2}) for _ in range(2))
    assert robust.plan == again.plan
    assert volumes(robust.plan.loads) == volumes(plain.plan.loads)
    assert (plain.as_driven, robust.objective, robust.status) == (None, "cost", "feasible")
    assert robust.score == check(day, robust.plan).score
    assert robust.bound["cost"] <= robust.score.cost
    before, after = (simulate(day, own.plan, replays=2000, seed=7).as_driven for own in (plain, robust))
    assert after.cold_joints < 0.7 * before.cold_joints
    assert after.priced(day.costs) < before.priced(day.costs)
    assert robust.as_driven.cost == pytest.approx(after.cost, rel=0.005)


def test_the_price_of_a_cold_joint_steers_the_plan():
    def cold_joints(price):
        day = awkward_supplier(0).model_copy(update={"uncertainty": ROUGH, "costs": Costs(cold_joint=price)})
        return solve(day, **ROBUST | {"iterations": 2000}).as_driven.cold_joints

    assert cold_joints(3000) < 0.7 * cold_joints(0)


def test_with_no_spread_a_proved_plan_stays_optimal():
    day = small_day(uncertainty=Uncertainty(driving=0, pouring=0, loading=0))
    result = solve(day, robust=True, time_limit=60)
    assert result.status == "optimal"
    assert result.as_driven.cost == result.score.cost


def test_a_buffer_is_kept():
    day = awkward_supplier(1)
    plan = solve(day, buffer=7, **ROBUST).plan
    assert min(timed.load.pour_at - timed.at_site for timed in timetable(day, plan)) >= 7


def test_a_day_with_nothing_to_serve_has_an_empty_robust_plan():
    for day in (small_day(trucks=[]), small_day(orders=[])):
        assert solve(day, **ROBUST).as_driven.cost == 0


@pytest.mark.parametrize(
    ("option", "cause"), [({"objective": "fleet"}, "not for fleet"), ({"scenario": "fixed-plant"}, "the scenario")]
)
def test_what_it_cannot_keep_is_refused(option, cause):
    with pytest.raises(InputError, match=cause):
        solve(small_day(), robust=True, **option)


def test_ctrl_c_in_the_search_keeps_a_plan_and_its_figures(monkeypatch):
    pressed = []
    wait = threads.wait

    def search_until_stopped(search, timer, iterations):
        pressed.append(KeyboardInterrupt)
        while timer.remaining:
            time.sleep(0.01)

    def wait_for_ctrl_c(*given, **named):
        if pressed:
            raise pressed.pop()
        return wait(*given, **named)

    monkeypatch.setattr(Search, "run", search_until_stopped)
    monkeypatch.setattr(threads, "wait", wait_for_ctrl_c)
    result = solve(small_day(), **ROBUST)
    assert result.interrupted
    assert result.score.unserved == 0 < result.as_driven.cost
