import pytest

from rmc_cp import InputError, Order, check, quote, replan
from tests.days import SMALL_PLAN, small_day


def order(**fields):
    return Order.model_validate(
        {"id": "N", "x": 5, "y": 0, "volume": 8, "start": "12:00", "unload_minutes": 10} | fields
    )


def test_a_yes_comes_with_its_plan():
    """T1 or T2 goes on from P1 to the site and back: 10 km."""
    offer = quote(small_day(), SMALL_PLAN, order()).offer
    assert (offer.extra_metres, offer.start) == (10_000, 720)
    assert check(offer.day, offer.plan).score.unserved == 0
    assert set(SMALL_PLAN.loads) < set(offer.plan.loads)


def test_a_no_comes_with_the_nearest_starts_that_work():
    """Before J1's second load, T2 can pour at 07:55 and load again at 08:10. After its first, T1 can pour at 08:40."""
    answer = quote(small_day(), SMALL_PLAN, order(start="08:05"))
    assert not answer
    assert "too few trucks" in answer.reason
    assert [offer.start for offer in answer.alternatives] == [475, 470, 520, 525]
    assert all(check(offer.day, offer.plan).score.unserved == 0 for offer in answer.alternatives)


def test_a_quote_leaves_the_past_and_broken_trucks_alone():
    plan = replan(small_day(), SMALL_PLAN, now="09:00", trucks_down=["T2"], iterations=10).plan
    assert not quote(small_day(), plan, order(start="07:00"))
    assert quote(small_day(), plan, order()).offer.plan.by("order")["N"][0].truck == "T1"


def test_a_quote_refuses_a_taken_id():
    with pytest.raises(InputError, match="the new order: id is a duplicate"):
        quote(small_day(), SMALL_PLAN, order(id="J1"))
