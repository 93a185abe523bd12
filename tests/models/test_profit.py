"""The profit objective and the scenarios, against every plan of a day with three loads, as the referee judges it."""

import random
from itertools import product

import pytest

from rmc_cp import Day, Load, Plan, check, solve
from rmc_cp.domain.scenario import under_scenario


def three_loads(seed):
    """The first peak ends at 09:00, in the midst of the day."""
    rng = random.Random(seed)

    def place(name):
        return {"id": name, "x": rng.randint(0, 8), "y": rng.randint(0, 8)}

    slack = {"late": seed % 2, "max_age": 30, "wash_minutes": 2}
    return Day.model_validate(
        {
            "name": "three loads",
            "travel": {"speed_kmh": 60},
            "plants": [place(f"P{n}") | {"load_minutes": 10} for n in range(2)],
            "trucks": [{"id": f"T{n}", "capacity": 4, "home": f"P{rng.randrange(2)}"} for n in range(2)],
            "orders": [
                place("J0")
                | {"volume": 7, "start": rng.randint(530, 560), "unload_minutes": 4, "spacing": rng.choice([10, 35])}
                | slack,
                place("J1")
                | {"volume": 3, "start": rng.randint(530, 580), "unload_minutes": 4, "price": rng.choice([1, 900])}
                | slack,
            ],
            "economics": {"peak_factor": rng.choice([0.5, 3]), "litres_per_idle_minute": 0.3},
        }
    )


def with_real_rules(day, seed):
    """They move the legs about the end of the peak, and make the last load quicker to pour."""
    limits = {"break_after": 45, "break_minutes": 5} if seed % 2 else {"max_work_minutes": 70}
    changes = {"plants": {"prepare_minutes": 2}, "orders": {"pour_rate": 40}, "trucks": limits}
    return day.model_copy(
        update={
            name: tuple(one.model_copy(update=fields) for one in getattr(day, name)) for name, fields in changes.items()
        }
    )


def every_plan(day, scenario):
    def ways(order):
        volumes = [4, 3] if order.volume > 4 else [3]
        for start in range(order.start - order.early, order.start + order.late + 1):
            yield from product(
                *(
                    [
                        Load(order.id, truck.id, plant.id, slot, pour, volume)
                        for truck, plant, slot in product(day.trucks, day.plants, range(500, pour - 9, 10))
                        if pour + 4 - slot <= 30
                    ]
                    for rank, volume in enumerate(volumes)
                    for pour in [start + rank * order.spacing]
                )
            )

    def valid(order):
        return [way for way in ways(order) if check(day, Plan(way, scenario))]

    for first, second in product(*([(), *valid(order)] for order in under_scenario(day, scenario).orders)):
        if verdict := check(day, Plan(first + second, scenario)):
            yield verdict.score


@pytest.mark.parametrize("scenario", ["free", "fixed-plant", "window-1"])
@pytest.mark.parametrize("seed", range(8))
@pytest.mark.usefixtures("without_reasons")
def test_exact_proves_the_best_of_all_plans(seed, scenario):
    day = three_loads(seed)
    scores = list(every_plan(day, scenario))
    for objective, formulation in product(("profit", "distance"), ("arcs", None)):
        parameters = {"cold": seed % 4 < 2} | ({"formulation": formulation} if formulation else {})
        result = solve(
            day,
            method="exact",
            objective=objective,
            scenario=scenario,
            parameters=parameters,
            time_limit=120,
            workers=1,
        )
        assert (result.status, result.score.rank(objective)) == (
            "optimal",
            min(score.rank(objective) for score in scores),
        )


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.usefixtures("without_reasons")
def test_and_under_the_rules_of_real_order_books(seed):
    day, scenario = with_real_rules(three_loads(seed), seed), ("free", "free", "fixed-plant")[seed % 3]
    options = {"scenario": scenario, "parameters": {"cold": True, "formulation": "tours"}, "workers": 1}
    result = solve(day, method="exact", objective="profit", **options)
    best = min(score.rank("profit") for score in every_plan(day, scenario))
    assert (result.status, result.score.rank("profit")) == ("optimal", best)
