"""From the exact side to the search: plans that CP-SAT finds by solving less than the whole day.

None of these says anything about the day's optimum, so each works on an incumbent of its own.
"""

import random
from collections import Counter
from dataclasses import replace

from rmc_cp.core.coverage import MOVING_TIMES, WORKING_DAY
from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.indexed import IndexedLoad
from rmc_cp.core.problem import Problem
from rmc_cp.domain.plan import Plan
from rmc_cp.domain.scenario import FREE
from rmc_cp.models.cpsat import Effort, minimise
from rmc_cp.models.flow import FLOW, FlowModel
from rmc_cp.models.pricing import minimise_by_prices
from rmc_cp.models.proofs import prove_by_flow

_LOADS_IN_A_PART = 130


def apply_to(incumbent: Incumbent) -> bool:
    """Whether `resolve_part` can gain anything, and keep every rule."""
    problem = incumbent.problem
    keeps_every_rule = incumbent.beyond(FLOW) <= MOVING_TIMES and not incumbent.rules & WORKING_DAY
    return "metres" in problem.levels and not problem.fixed_plant and keeps_every_rule


def solve_twin(incumbent: Incumbent, effort: Effort) -> None:
    """The optimum of the day's twin, with no slack at all, which is a plan of the day itself too."""
    day = incumbent.problem.day
    rigid = tuple(order.model_copy(update={"early": 0, "late": 0, "max_gap": 0}) for order in day.orders)
    twin = Problem.of(
        day.model_copy(update={"orders": rigid}),
        incumbent.problem.objective,
        FREE if not incumbent.problem.fixed_plant else "fixed-plant",
        incumbent.problem.carriers,
    )
    with incumbent.part(twin, lambda plan: replace(plan, scenario=incumbent.problem.scenario)) as part:
        if not part.beyond(FLOW) and part.reach.possible:
            prove_by_flow(part, effort)


def resolve_part(incumbent: Incumbent, effort: Effort, rng: random.Random) -> None:
    """Keep every pour's time, and give the loads of some neighbouring trucks their best trucks and plants."""
    problem, plan = incumbent.problem, incumbent.plan
    loads = problem.indexed(plan)
    trucks = _neighbouring_trucks(problem, loads, rng)
    inside = [load for load in loads if load.truck in trucks]
    taken = Counter((load.plant, load.load_at) for load in loads if load.truck not in trucks)
    small = _one_order_for_each_load(problem, inside, sorted(trucks))

    def completed(found: Plan) -> Plan:
        moved = {int(load.order): load for load in found.loads}
        ids = {truck.id for truck in small.day.trucks}
        old = [load for load in plan.loads if load.truck in ids]
        new = [replace(moved[n], order=load.order, volume=load.volume) for n, load in enumerate(old)]
        return Plan((*(load for load in plan.loads if load.truck not in ids), *new))

    with incumbent.part(small, completed) as part:
        start = small.plan(
            load._replace(order=n, truck=sorted(trucks).index(load.truck)) for n, load in enumerate(inside)
        )
        part.submit(start, "part")
        minimise(FlowModel(part, taken=taken), effort, minimise_by_prices)


def _neighbouring_trucks(problem: Problem, loads: list[IndexedLoad], rng: random.Random) -> set[int]:
    """Trucks of one class, those nearest to a random load's plant first."""
    seed, carried = rng.choice(loads), Counter(load.truck for load in loads)
    alike = sorted(
        problem.table.classes[problem.trucks[seed.truck].truck_class],
        key=lambda t: (
            t != seed.truck,
            (10 + problem.transfer.minutes[problem.trucks[t].home, seed.plant]) * rng.random(),
        ),
    )
    chosen, total, kinds = set(), 0, set()
    for truck in alike:
        chosen.add(truck)
        kinds.add(problem.trucks[truck])
        total += carried[truck]
        if total * max(len(kinds), 4) >= 4 * _LOADS_IN_A_PART:
            break
    return chosen


def _one_order_for_each_load(problem: Problem, loads: list[IndexedLoad], trucks: list[int]) -> Problem:
    day, orders = problem.day, []
    copies = {plant.id: [plant.id] for plant in day.plants}
    for number, load in enumerate(loads):
        order = day.orders[load.order]
        name = f"\t{number}"  # no real id holds a tab
        plants = (day.plants[load.plant].id,) if order.single_plant else order.plants
        rigid = {"id": name, "start": load.pour_at, "early": 0, "late": 0, "volume": 0.01, "plants": plants}
        # A truck that is assigned is a class of its own, so its loads stay with it.
        orders.append(order.model_copy(update=rigid | {"assigned": None}))
        copies.setdefault(order.id, []).append(name)
    legs = tuple(
        leg.model_copy(update={"origin": origin, "destination": destination})
        for leg in day.travel.legs
        for origin in copies.get(leg.origin, ())
        for destination in copies.get(leg.destination, ())
    )
    changes = {
        "orders": tuple(orders),
        "trucks": tuple(day.trucks[truck] for truck in trucks),
        "travel": day.travel.model_copy(update={"legs": legs}),
    }
    return Problem.of(day.model_copy(update=changes), problem.objective)
