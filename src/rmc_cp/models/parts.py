"""From the exact side to the search: plans that CP-SAT finds by solving less than the whole day.

None of these says anything about the day's optimum, so each works on a board of its own.
"""

import random
from collections import Counter
from dataclasses import replace

from rmc_cp.core.incumbent import Board
from rmc_cp.core.problem import Problem, Trip
from rmc_cp.domain.plan import Plan
from rmc_cp.domain.scenario import FREE
from rmc_cp.models.cpsat import Effort, minimise
from rmc_cp.models.flow import FlowModel
from rmc_cp.models.pricing import minimise_by_prices
from rmc_cp.models.proofs import prove_by_flow

_LOADS_IN_A_PART = 130


def apply_to(problem: Problem) -> bool:
    """Whether `resolve_part` can gain anything, and keep every rule."""
    return "metres" in problem.levels and not problem.fixed_plant


def solve_twin(board: Board, effort: Effort) -> None:
    """The optimum of the day with no slack at all, which is a plan of the day itself too."""
    day = board.problem.day
    rigid = tuple(order.model_copy(update={"early": 0, "late": 0, "max_gap": 0}) for order in day.orders)
    twin = Problem.of(
        day.model_copy(update={"orders": rigid}),
        board.problem.objective,
        FREE if not board.problem.fixed_plant else "fixed-plant",
    )
    with board.part(twin, lambda plan: replace(plan, scenario=board.problem.scenario)) as part:
        if twin.fixed_time and part.reach.possible:
            prove_by_flow(part, effort)


def resolve_part(board: Board, effort: Effort, rng: random.Random) -> None:
    """Keep every pour's time, and give the loads of some neighbouring trucks their best trucks and plants."""
    problem, plan = board.problem, board.plan
    trips = problem.trips(plan)
    trucks = _neighbouring_trucks(problem, trips, rng)
    inside = [trip for trip in trips if trip.truck in trucks]
    taken = Counter((trip.plant, trip.load_at) for trip in trips if trip.truck not in trucks)
    small = _one_order_for_each_load(problem, inside, sorted(trucks))

    def completed(found: Plan) -> Plan:
        moved = {int(load.order): load for load in found.loads}
        ids = {truck.id for truck in small.day.trucks}
        old = [load for load in plan.loads if load.truck in ids]
        new = [replace(moved[n], order=load.order, volume=load.volume) for n, load in enumerate(old)]
        return Plan((*(load for load in plan.loads if load.truck not in ids), *new))

    with board.part(small, completed) as part:
        start = small.plan(
            trip._replace(order=n, truck=sorted(trucks).index(trip.truck)) for n, trip in enumerate(inside)
        )
        part.offer(start, "part")
        minimise(FlowModel(part, taken=taken), effort, minimise_by_prices)


def _neighbouring_trucks(problem: Problem, trips: list[Trip], rng: random.Random) -> set[int]:
    """Trucks of one size, those nearest to a random load's plant first."""
    seed, loads = rng.choice(trips), Counter(trip.truck for trip in trips)
    alike = [truck for truck in range(len(problem.trucks)) if problem.size_of(truck) == problem.size_of(seed.truck)]
    alike.sort(
        key=lambda t: (
            t != seed.truck,
            (10 + problem.transfer.minutes[problem.trucks[t].home, seed.plant]) * rng.random(),
        )
    )
    chosen, total, kinds = set(), 0, set()
    for truck in alike:
        chosen.add(truck)
        kinds.add(problem.trucks[truck])
        total += loads[truck]
        if total * max(len(kinds), 4) >= 4 * _LOADS_IN_A_PART:
            break
    return chosen


def _one_order_for_each_load(problem: Problem, trips: list[Trip], trucks: list[int]) -> Problem:
    day, orders = problem.day, []
    copies = {plant.id: [plant.id] for plant in day.plants}
    for number, trip in enumerate(trips):
        order = day.orders[trip.order]
        name = f"\t{number}"  # no real id holds a tab
        plants = (day.plants[trip.plant].id,) if order.single_plant else order.plants
        rigid = {"id": name, "start": trip.pour_at, "early": 0, "late": 0, "volume": 0.01, "plants": plants}
        orders.append(order.model_copy(update=rigid))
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
