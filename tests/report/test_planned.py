from dataclasses import replace

from rmc_cp import Load, Plan, Ticket
from rmc_cp.report.planned import Planned

MORNING = Plan(tuple(Load("J1", f"T{n}", "P1", 400 + 20 * n, 430 + 20 * n, 8) for n in (1, 2, 3)))
ONE, TWO, THREE = MORNING.loads


def ticketed(*loads):
    begun = [load for load in loads if load.ticket]
    fields = ("order", "truck", "plant", "volume", "load_at")
    return Plan(loads, tickets=tuple(Ticket(id=o.ticket, **{name: getattr(o, name) for name in fields}) for o in begun))


def later(load, minutes, **changes):
    return replace(load, load_at=load.load_at + minutes, pour_at=load.pour_at + minutes, **changes)


def test_a_load_is_planned_by_the_last_plan_in_which_it_was_still_to_come():
    first = later(ONE, 7, ticket="a")
    replan = ticketed(first, later(TWO, 5), later(THREE, 5))
    forecast = ticketed(first, later(TWO, 9, ticket="b", truck="T9"), later(THREE, 12))
    planned = Planned((), {}).followed_by(MORNING).followed_by(replan).followed_by(replan).of(forecast)
    assert [planned[load] for load in forecast.loads] == [ONE, later(TWO, 5), later(THREE, 5)]


def test_a_ticket_that_no_plan_had_never_takes_a_later_loads_place():
    extra = later(ONE, 0, ticket="a")
    replan = ticketed(extra, TWO)
    assert Planned((), {}).followed_by(replan).of(replan) == {extra: None, TWO: TWO}
