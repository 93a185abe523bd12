"""The least that each order and the fleet add to a plan's cost, in the units of `Rates`."""

import numpy as np

from rmc_cp.core.indexed import AT_HOME, IndexedTruck
from rmc_cp.core.problem import Problem
from rmc_cp.core.rates import Rates
from rmc_cp.core.reach import Reach
from rmc_cp.runtime.arrays import Flags, Floats
from rmc_cp.units import hundredths


def of_orders(reach: Reach, rates: Rates, onward: Flags, per_minute: float) -> Floats:
    """Return the least that each order costs if it is served, and a minute of a truck costs `per_minute`.

    `onward` says, by order, which plants its trucks can drive on to.
    """
    problem = reach.problem
    possible = reach.possible
    per_minute = float(per_minute)
    usable = reach.usable[possible]
    loads = np.array(reach.fewest_loads)[possible]
    hauls = (problem.haul_cost + per_minute * problem.lead)[possible]
    backs = (problem.empty_cost[len(problem.plants) :] + per_minute * problem.back.minutes)[possible]
    haul = hauls.min(axis=1, where=usable, initial=np.inf)
    back = backs.min(axis=1, where=onward[possible], initial=np.inf)
    material = np.where(usable, rates.material, np.inf).min(axis=1, initial=np.inf)
    costs = np.zeros(len(problem.orders))
    costs[possible] = loads * np.nan_to_num(haul + back, posinf=0)
    for order, per_volume in zip(possible, material, strict=True):
        row = problem.orders[order]
        late = max(int(reach.opens[order]) - row.start, 0)
        costs[order] += row.volume * per_volume + row.late_rate * late + per_minute * _at_the_site(reach, order)
    return costs


def _at_the_site(reach: Reach, order: int) -> int:
    """Return the least minutes of pouring and washing, over all the order's loads."""
    problem = reach.problem
    row = problem.orders[order]
    loads = reach.fewest_loads[order]
    rate = hundredths(problem.day.orders[order].pour_rate or 0)
    pouring = max(loads * int(problem.table.shortest_unloading[order]), 60 * row.volume // rate if rate else 0)
    return pouring + loads * row.wash


def minutes_worked(truck: IndexedTruck) -> int:
    """Return the minutes that a truck under way has worked before its shift in this day starts."""
    return 0 if truck.left_home == AT_HOME else truck.starts - truck.left_home


def minutes_at_home(truck: IndexedTruck) -> int:
    """Return the minutes of a driver's work before the truck sets out and after it is back."""
    return truck.start_minutes + truck.end_minutes


def of_fleet(problem: Problem, rates: Rates, trucks: int, *, by_the_day: bool) -> float:
    """Return the least that so many trucks or more cost in hire, surcharges and the minutes outside their round trips.

    With `by_the_day`, each is paid at least its minimum paid day, so the orders must not count any minutes.
    Every plan is charged all guarantees, and a truck that is used takes its own off again.
    """
    fees = []
    for index, truck in enumerate(problem.trucks):
        worked = minutes_worked(truck) + minutes_at_home(truck)
        surcharge = rates.of_cents(problem.surcharges.per_truck[index]) if problem.surcharges else 0
        pay = rates.pay(worked, truck.min_paid) if by_the_day else rates.per_minute * worked
        fees.append(truck.hire + surcharge + pay - truck.guarantee)
    fees.sort()
    base = rates.of_cents(problem.surcharges.base) if problem.surcharges else 0
    base += sum(truck.guarantee for truck in problem.trucks)
    return base + sum(fees[:trucks]) + sum(fee for fee in fees[trucks:] if fee < 0)
