import math

import pytest

from rmc_cp import generate, read_day
from rmc_cp.domain.day import digest


def test_generated_days_are_seeded_and_have_their_size():
    day = generate("thesis-sun", seed=4)
    assert day == generate("thesis-sun", seed=4) != generate("thesis-sun", seed=5)
    assert (len(day.orders), len(day.plants), len(day.trucks), sum(-(-o.volume // 8) for o in day.orders)) == (
        28,
        5,
        47,
        125,
    )
    assert "synthetic" in day.name


def test_the_other_presets_give_the_days_that_they_always_have():
    assert [digest(generate(name, flexible=True)) for name in ("adelaide", "mixed")] == [
        "8b954f2313ce35a0",
        "5914a20cb0477f50",
    ]


@pytest.mark.parametrize(("loads", "plants", "trucks"), [(1, 2, 12), (150, 4, 105), (3000, 80, 2100)])
def test_a_suppliers_day_grows_in_step(loads, plants, trucks):
    day = generate("supplier", loads=loads)
    assert sum(math.ceil(order.volume / order.load_size) for order in day.orders) == loads
    assert (day.objective, len(day.plants), len(day.trucks)) == ("cost", plants, trucks)


def test_the_suppliers_sample_is_generated_and_uses_every_rule_of_an_order_book():
    day = read_day("sample:supplier-150")
    assert day == generate("supplier", seed=4) != generate("supplier", seed=5)
    records = (*day.plants, *day.trucks, *day.orders)
    used = {field for record in records for field in record.model_dump(exclude_defaults=True)}
    assert used >= {"load_size", "pour_rate", "min_load", "booked_at", "truck_types", "assigned", "pauses"}
    assert used >= {"prepare_minutes", "material_cost", "max_work_minutes", "break_after", "cost_per_day"}


def test_the_city_sample_is_generated_and_adds_its_rules_to_the_suppliers_day():
    day = read_day("sample:city-60")
    plain = generate("supplier", loads=60, seed=1)
    assert day == generate("city", loads=60, seed=1)
    assert [order.volume for order in day.orders] == [order.volume for order in plain.orders]
    assert sum(order.pump_reach is not None for order in day.orders) == math.ceil(len(day.orders) / 5) > len(day.pumps)
    assert day.travel.traffic
    assert any(order.after for order in day.orders)
    assert [(truck.driver, truck.guaranteed) for truck in day.trucks[1:3]] == [
        ("Driver 02", True),
        ("Driver 03", False),
    ]
