"""The referee's own reckoning of cost, in exact fractions, as docs/formats.md words it."""

import math
from collections import Counter
from fractions import Fraction
from itertools import accumulate, pairwise

from rmc_cp.domain.day import Costs, Truck
from rmc_cp.domain.objective import CostParts
from rmc_cp.domain.plan import Load, Plan
from rmc_cp.domain.under_way import continues_a_pour
from rmc_cp.rules.tours import Move, Tours
from rmc_cp.units import hundredths


def cost_of(tours: Tours, costs: Costs, moves: list[list[Move]], metres: int) -> tuple[float, CostParts]:
    """Return a plan's cost and its parts, from the `moves` of each truck that is used."""
    trucks = [tours.trucks[tour[0].load.truck] for tour in moves]
    worked = _minutes_worked(tours, moves)
    paid = [max(minutes, _minimum(tours.trucks[name], costs)) for name, minutes in worked.items()]
    overtime = [max(minutes - costs.overtime_after, 0) for minutes in worked.values()]
    plan = Plan(tuple(move.load for tour in moves for move in tour if move.purpose == "haul"))
    late, waited = _weighted_delays(tours, plan)
    loaded = Counter[float]()
    for load in plan.loads:
        loaded[tours.plants[load.plant].material_cost] += hundredths(load.volume)
    parts = (
        _exact(costs.per_km) * metres / 1000,
        _exact(costs.per_hour) * sum(paid) / 60,
        _exact(costs.overtime_per_hour) * sum(overtime) / 60,
        _exact(costs.late_per_minute) * late,
        _exact(costs.wait_per_minute) * waited,
        sum(_exact(truck.cost_per_day) for truck in trucks if truck.cost_per_day),
        sum(_exact(price) * volume / 100 for price, volume in loaded.items()),
    )
    # Only running sums are rounded, half a cent up, so the total is rounded once and the parts add up to it.
    cents = [math.floor(100 * total + Fraction(1, 2)) for total in accumulate(parts, initial=0)]
    return cents[-1] / 100, CostParts(*((after - before) / 100 for before, after in pairwise(cents)))


def _minutes_worked(tours: Tours, moves: list[list[Move]]) -> dict[str, int]:
    """Return the working day of each driver who is paid: one who is guaranteed, was called in, or has a load."""
    worked = {name: 0 for name, truck in tours.trucks.items() if truck.guaranteed}
    worked |= {name: tours.facts.minutes_on_call(name) for name in tours.facts.called_in if name in tours.trucks}
    for tour in moves:
        truck = tours.trucks[tour[0].load.truck]
        call_in, ends = tours.working_day(truck, tour)
        worked[truck.id] = ends - call_in
    return worked


def _minimum(truck: Truck, costs: Costs) -> int:
    return costs.min_paid_minutes if truck.min_paid_minutes is None else truck.min_paid_minutes


def _weighted_delays(tours: Tours, plan: Plan) -> tuple[int, int]:
    """Return the minutes of late starts and the minutes of waits, each times its order's priority."""
    late = waited = 0
    for name, trips in plan.by("order").items():
        order = tours.orders[name]
        loads = [load for load in trips if not tours.facts.is_lost(load)]
        dues = [order.start, *map(tours.next_due, loads)]
        delays = [order.priority * max(_offered(tours, load) - due, 0) for load, due in zip(loads, dues, strict=False)]
        starts_late = 0 if continues_a_pour(order) else sum(delays[:1])
        late += starts_late
        waited += sum(delays) - starts_late
    return late, waited


def _offered(tours: Tours, load: Load) -> int:
    """Return when the site could have poured the load. A site's own lateness is not charged."""
    ticket = tours.facts.ticket_of(load)
    return load.pour_at if ticket is None or ticket.arrived_at is None else ticket.arrived_at


def _exact(figure: float) -> Fraction:
    return Fraction(str(figure))
