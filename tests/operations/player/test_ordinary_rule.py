from benchmarks.ordinary_rule import Habits, play_by_rule
from rmc_cp import solve
from rmc_cp.domain.day import Uncertainty
from rmc_cp.operations.player.luck import ROUGH
from tests.days import awkward_supplier, small_day


def test_the_rule_delivers_every_order_of_a_plan_in_full():
    day = awkward_supplier(1)
    served = solve(day, method="search", objective="cost", iterations=200, workers=1, time_limit=600).plan.by("order")
    driven = play_by_rule(day, served, ROUGH, 0, Habits(), every=5)
    assert driven.delivered == {order.id: order.volume for order in day.orders if order.id in served}
    assert len({ticket.id for ticket in driven.tickets}) == len(driven.tickets)


def test_on_a_calm_day_the_nearest_plant_loads_in_time_with_the_margin():
    calm = Uncertainty(driving=0, pouring=0, loading=0)
    driven = play_by_rule(small_day(), ["J1"], calm, 0, Habits(margin=4))
    assert [(t.plant, t.arrived_at, t.pour_at) for t in driven.tickets] == [("P1", 476, 480), ("P1", 496, 500)]
