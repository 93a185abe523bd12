"""The rates of the objective `cost`, for the solvers, in a unit of money so small that each is a whole number."""

import math
from fractions import Fraction

from rmc_cp.domain.day import Costs, Day, Order, Truck
from rmc_cp.domain.under_way import continues_a_pour
from rmc_cp.units import WEEK

_MOST_UNITS = 2**50  # no plan may cost more, so that floats still hold the sums exactly
_FINEST = 3 * 10**7  # the most units in one of the currency; enough to be exact for rates of four decimals
_MOST_LEGS = 100_000  # more than a plan of 20,000 loads drives


class Rates:
    """A day's cost rates as whole numbers of a small unit of money.

    Where an exact unit would be too small, the rates are rounded down. So no plan costs more here than it really does,
    and a bound stays valid.
    """

    def __init__(self, day: Day, longest_leg: int) -> None:
        """`longest_leg` is in metres."""
        costs = day.costs or Costs()
        per_metre = _exact(costs.per_km) / 1000
        self._late = _exact(costs.late_per_minute)
        per_minute = _exact(costs.per_hour) / 60
        overtime = _exact(costs.overtime_per_hour) / 60
        self._wait = _exact(costs.wait_per_minute)
        material = [_exact(plant.material_cost) / 100 for plant in day.plants]
        hire = {_exact(price) for price in {truck.cost_per_day for truck in day.trucks}}
        rates = (per_metre, per_minute, overtime, self._late, self._wait, *material, *hire)
        most = (
            per_metre * longest_leg * _MOST_LEGS
            + (WEEK * (per_minute + overtime) + max(hire, default=0)) * len(day.trucks)
            + WEEK * (self._late + self._wait) * sum(order.priority for order in day.orders)
            + max(material, default=0) * math.ceil(100 * sum(order.volume for order in day.orders))
        )
        exact = math.lcm(100, *(rate.denominator for rate in rates))
        self.scale = min(Fraction(min(exact, _FINEST)), _MOST_UNITS / (most + 1))
        """The units in one of the currency."""
        self.per_metre, self.per_minute, self.per_overtime_minute = map(self._units, (per_metre, per_minute, overtime))
        self.min_paid = costs.min_paid_minutes
        self.overtime_after = costs.overtime_after
        self.material = [self._units(rate) for rate in material]
        """The cost of a hundredth of a m³, by plant."""

    def pay(self, minutes: int, min_paid: int) -> int:
        """Return the pay for a working day of that length, to a driver with that minimum paid day."""
        overtime = max(minutes - self.overtime_after, 0)
        return self.per_minute * max(minutes, min_paid) + self.per_overtime_minute * overtime

    def minimum(self, truck: Truck) -> int:
        """Return the minutes of the driver's minimum paid day."""
        return self.min_paid if truck.min_paid_minutes is None else truck.min_paid_minutes

    def guarantee(self, truck: Truck) -> int:
        """Return the pay of a driver who has no load."""
        return self.per_minute * self.minimum(truck) if truck.guaranteed else 0

    def hire(self, truck: Truck) -> int:
        return self._units(_exact(truck.cost_per_day)) if truck.cost_per_day else 0

    def delays(self, order: Order) -> tuple[int, int]:
        """Return the cost of a minute's delay to the order's first pour, and to a later pour."""
        late, wait = (self._units(rate) * order.priority for rate in (self._late, self._wait))
        return wait if continues_a_pour(order) else late, wait

    def cents(self, units: float) -> int:
        """Round units to cents, as a plan's cost is rounded. So a bound in units gives a bound in cents."""
        return math.floor(100 * Fraction(units) / self.scale + Fraction(1, 2))

    def most_units(self, cents: int) -> int:
        """Return the most units that still round to no more than so many cents."""
        return math.ceil((cents + Fraction(1, 2)) * self.scale / 100) - 1

    def of_cents(self, cents: int) -> float:
        """Convert cents to units, without rounding."""
        return cents * float(self.scale) / 100

    def _units(self, money: Fraction) -> int:
        return math.floor(money * self.scale)


def _exact(figure: float) -> Fraction:
    return Fraction(str(figure))
