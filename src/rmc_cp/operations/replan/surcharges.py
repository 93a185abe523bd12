"""The remainder as a problem whose best plan is the best for the whole day."""

from dataclasses import replace

from rmc_cp.core.indexed import numbered
from rmc_cp.core.problem import Problem
from rmc_cp.core.surcharges import Surcharges
from rmc_cp.core.tariff import Tariff
from rmc_cp.domain.day import Day
from rmc_cp.domain.derived_ids import real_id
from rmc_cp.domain.plan import Plan
from rmc_cp.operations.replan.past import Past
from rmc_cp.units import hundredths

_FRESH_TRUCK = 10**8  # metres: under the fleet objective, more than any detour
_LEAST_FOR_STRANDING = 10**7


def with_surcharges(problem: Problem, past: Past | None, old: Plan, counts_trucks: bool = False) -> Problem:
    """Return the problem with surcharges for its trucks, and with no weight yet on changes to the `old` plan.

    A truck that has worked and gets no further load still drives home, and is paid. If it cannot get home within its
    limits, as when it was to have its break at a plant on the way, that costs more than all else.
    """
    day, earlier = problem.day, old.by("order")
    trucks, plants = numbered(day.trucks), numbered(day.plants)
    histories = {name: own for name, own in past.histories.items() if name in trucks} if past else {}
    idle = {name: own.if_it_stops(day.trucks[trucks[name]], problem.rates) for name, own in histories.items()}
    stranding = 10 * _FRESH_TRUCK if counts_trucks else max(10 * sum(idle.values()), _LEAST_FOR_STRANDING)
    idle |= {name: stranding for name in histories if past and not past.may_stop(name)}
    fresh = {name: _FRESH_TRUCK * counts_trucks for name in trucks if not (name in histories and histories[name].last)}
    surcharges = Surcharges(
        earlier={  # a truck or a plant that is gone gets an index that none has
            index: [
                (trucks.get(load.truck, len(trucks)), plants.get(load.plant, len(plants))) for load in earlier[order.id]
            ]
            for index, order in enumerate(day.orders)
            if order.id in earlier
        },
        per_change=0,
        per_truck=[fresh.get(name, 0) - idle.get(name, 0) for name in trucks],
        base=sum(idle.values()),
    )
    return replace(problem, surcharges=surcharges)


def with_change_weight(problem: Problem, per_change: float) -> Problem:
    assert problem.surcharges
    return replace(problem, surcharges=replace(problem.surcharges, per_change=round(per_change)))


def weighted(day: Day, past: Past, objective: str) -> Day:
    """Return the remainder's day, with weights that put each safe order and pinned pour above all others together."""
    worth = {order.id: hundredths(order.volume) * order.priority for order in day.orders}
    if objective == "profit":  # the number of orders first, then their prices
        whole_day, number = Tariff(past.day).prices(past.roads.haul), numbered(past.day.orders)
        prices = {name: whole_day[number[real_id(name)]] for name in worth}
        worth = {name: 10**7 + 10**6 * price // max(sum(prices.values()), 1) for name, price in prices.items()}
    first = {name for name in worth if name in past.safe_orders or name != real_id(name)}
    others = sum(value for name, value in worth.items() if name not in first)
    orders = []
    for order in day.orders:
        total = worth[order.id] + (others + 1) * (order.id in first)
        orders.append(order.model_copy(update={"weight": -(-total // hundredths(order.volume))}))
    return day.model_copy(update={"orders": tuple(orders)})
