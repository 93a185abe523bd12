"""Large neighbourhood search (LNS) with CP-SAT, and the fixed-time restriction of a day. See models/flow.md.

An LNS subproblem frees the loads of some neighbouring trucks. They keep their pour times and volumes, and get new
trucks, plants and slots. So the pumps and the links between orders stay as they are, and a subproblem has none.
What is proved of a subproblem says nothing of the day, so each has an incumbent of its own.
"""

import random
from collections import Counter
from dataclasses import replace

from rmc_cp.core.coverage import MOVING_TIMES, WORKING_DAY
from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.indexed import NO_PUMP, IndexedLoad
from rmc_cp.core.load_table import Terms
from rmc_cp.core.problem import Problem
from rmc_cp.domain.day import Order, Travel
from rmc_cp.domain.derived_ids import derived_id, label_of
from rmc_cp.domain.plan import Plan
from rmc_cp.domain.scenario import FREE
from rmc_cp.models.cpsat.solve import Effort
from rmc_cp.models.flow.reduced_cost_fixing import minimise_by_column_generation
from rmc_cp.models.flow.time_expanded_network import FLOW, TimeExpandedNetwork
from rmc_cp.models.proofs import prove_by_flow
from rmc_cp.units import from_hundredths

_LOADS_IN_A_SUBPROBLEM = 130
_FEW_KINDS = 4  # of truck; a flow subproblem has a network for each kind, so with more kinds it gets fewer loads
_NEAR_PLANTS = 3  # at which a load may be loaded, besides its own
_EARLY = 10  # minutes by which a load may be loaded sooner than it must be
# Trucks are chosen by the minutes from their homes, with noise, so that no two neighbourhoods are the same.
_BASE_MINUTES = 10  # added, so that the noise also shuffles the trucks that are 0 minutes away
_NOISE = 0.7, 1  # the range of the random factor


def applies_to(incumbent: Incumbent) -> bool:
    """Return whether subproblems in the flow formulation keep every rule of the day, and can improve its objective."""
    problem = incumbent.problem
    keeps_every_rule = incumbent.beyond(FLOW) <= MOVING_TIMES and not incumbent.rules & WORKING_DAY
    return "metres" in problem.levels and not problem.fixed_plant and keeps_every_rule


def solve_fixed_time_restriction(incumbent: Incumbent, effort: Effort) -> None:
    """Solve the day with `early`, `late` and `max_gap` set to 0. That gives a plan of the day, but no bound on it."""
    problem = incumbent.problem
    orders = tuple(order.model_copy(update={"early": 0, "late": 0, "max_gap": 0}) for order in problem.day.orders)
    day = problem.day.model_copy(update={"orders": orders})
    scenario = "fixed-plant" if problem.fixed_plant else FREE  # any other scenario would bring its windows back
    restriction = Problem.of(day, problem.objective, scenario, problem.carriers)
    with incumbent.subproblem(restriction, lambda plan: replace(plan, scenario=problem.scenario)) as subproblem:
        if not subproblem.beyond(FLOW) and subproblem.reach.possible:
            prove_by_flow(subproblem, effort)


def reoptimise_around_a_load(incumbent: Incumbent, effort: Effort, rng: random.Random) -> None:
    """Take one step of LNS, on the trucks near a load that is drawn at random."""
    loads = incumbent.problem.indexed(incumbent.plan)
    trucks = _neighbouring_trucks(incumbent, loads, rng.choice(loads), rng)
    reoptimise(incumbent, trucks, effort)


def reoptimise(incumbent: Incumbent, trucks: set[int], effort: Effort) -> None:
    """Solve the subproblem of these trucks as a flow. LNS must apply to the day."""
    problem = incumbent.problem
    plan = incumbent.plan
    loads = problem.indexed(plan)
    fleet = sorted(trucks)
    freed = [load for load in loads if load.truck in trucks]
    taken = Counter((load.plant, load.load_at) for load in loads if load.truck not in trucks)
    small = _one_order_for_each_load(problem, loads, fleet)

    def completed(found: Plan) -> Plan:
        moved = {int(label_of(load.order)): load for load in found.loads}
        ids = {truck.id for truck in small.day.trucks}
        kept = [load for load in plan.loads if load.truck not in ids]
        old = [load for load in plan.loads if load.truck in ids]
        new = [replace(moved[n], order=load.order, volume=load.volume) for n, load in enumerate(old)]
        return Plan((*kept, *new), pumps=plan.pumps)

    with incumbent.subproblem(small, completed) as subproblem:
        start = (load._replace(order=n, truck=fleet.index(load.truck), pump=NO_PUMP) for n, load in enumerate(freed))
        subproblem.submit(small.plan(start), "part")
        minimise_by_column_generation(TimeExpandedNetwork(subproblem, taken), effort)


def _neighbouring_trucks(
    incumbent: Incumbent, loads: list[IndexedLoad], centre: IndexedLoad, rng: random.Random
) -> set[int]:
    """Return the centre's truck, and those of its class whose homes are nearest to its plant. They may be unused."""
    problem = incumbent.problem
    carried = Counter(load.truck for load in loads)
    candidates = problem.table.classes[problem.trucks[centre.truck].truck_class]

    def distance(truck: int) -> tuple[bool, float]:
        minutes = problem.transfer.minutes[problem.trucks[truck].home, centre.plant]
        return truck != centre.truck, (_BASE_MINUTES + minutes) * rng.uniform(*_NOISE)

    chosen = set()
    kinds = set()
    total = 0
    for truck in sorted(candidates, key=distance):
        chosen.add(truck)
        kinds.add(problem.trucks[truck])
        total += carried[truck]
        if total * max(len(kinds), _FEW_KINDS) >= _LOADS_IN_A_SUBPROBLEM * _FEW_KINDS:
            break
    return chosen


def _one_order_for_each_load(problem: Problem, loads: list[IndexedLoad], trucks: list[int]) -> Problem:
    """Return a fixed-time problem with only these trucks, in which each of their loads is an order of its own.

    A load may go to any of the trucks that would bring the same volume, and take the same service time.
    """
    day = problem.day
    classes = {problem.trucks[truck].truck_class for truck in trucks}
    orders: list[Order] = []
    carriers = {}
    copies = {plant.id: [plant.id] for plant in day.plants}
    rests = [row.volume for row in problem.orders]
    ordinals = Counter[int]()
    for load, terms in problem.with_terms(loads):
        if load.truck in trucks:
            name = derived_id(len(orders))
            orders.append(_load_as_an_order(problem, load, terms, name))
            copies.setdefault(day.orders[load.order].id, []).append(name)
            theirs = {
                c: problem.table.next_load(load.order, c, rests[load.order], ordinals[load.order]) for c in classes
            }
            alike = {c for c, other in theirs.items() if _can_stand_in(other, terms)}
            if alike != classes:
                carriers[name] = {day.trucks[t].id for t in trucks if problem.trucks[t].truck_class in alike}
        rests[load.order] -= terms.volume
        ordinals[load.order] += 1
    changes = {
        "orders": tuple(orders),
        "trucks": tuple(day.trucks[truck] for truck in trucks),
        "pumps": (),
        "travel": _with_copied_legs(day.travel, copies),
    }
    return Problem.of(day.model_copy(update=changes), problem.objective, carriers=carriers)


def _can_stand_in(other: Terms, terms: Terms) -> bool:
    return other.allowed and other.volume == terms.volume and other.service == terms.service


def _load_as_an_order(problem: Problem, load: IndexedLoad, terms: Terms, name: str) -> Order:
    """Return an order for just this load, at its present pour time.

    To keep the model small, it may be loaded only at its own plant or a near one, and not long before its pour.
    """
    order = problem.day.orders[load.order]
    leads = problem.lead[load.order]
    nearest = [plant for plant in leads.argsort(kind="stable").tolist() if problem.makes_mix[load.order, plant]]
    plants = [load.plant] if order.single_plant else sorted({load.plant, *nearest[:_NEAR_PLANTS]})
    present_lead = load.pour_at - load.load_at
    max_lead = min(max(present_lead, int(leads[plants].max()) + _EARLY), terms.max_lead)
    changes = {
        "id": name,
        "start": load.pour_at,
        "early": 0,
        "late": 0,
        "volume": from_hundredths(terms.volume),
        "plants": tuple(problem.day.plants[plant].id for plant in plants),
        "max_age": max_lead + terms.unloading,
        "assigned": None,
        "pump_reach": None,
        "pump": None,
        "after": None,
        "after_minutes": 0,
        "after_within": None,
    }
    return order.model_copy(update=changes)


def _with_copied_legs(travel: Travel, copies: dict[str, list[str]]) -> Travel:
    """Return the travel with each leg once for each copy of its two ends. A place with no copy loses its legs."""
    legs = tuple(
        leg.model_copy(update={"origin": origin, "destination": destination})
        for leg in travel.legs
        for origin in copies.get(leg.origin, ())
        for destination in copies.get(leg.destination, ())
    )
    return travel.model_copy(update={"legs": legs})
