"""The rates of the objective `cost`, for the solvers, in a unit of money so small that each is a whole number."""

import math
from fractions import Fraction

from rmc_cp.domain.day import Costs, Day, Order, Truck
from rmc_cp.domain.under_way import has_begun
from rmc_cp.units import WEEK

_MOST_UNITS = 2**50  # that any plan costs: floats still hold the sums exactly
_FINEST = 3 * 10**7  # units in one of the currency, which is exact for rates of four decimals


class Rates:
    """Where that unit would be too small, rates are rounded down: no plan costs more here than it really does."""

    def __init__(self, day: Day, longest_leg: int) -> None:
        """`longest_leg` is in metres."""
        costs = day.costs or Costs()
        per_metre, self._late = _exact(costs.per_km) / 1000, _exact(costs.late_per_minute)
        per_minute, overtime = _exact(costs.per_hour) / 60, _exact(costs.overtime_per_hour) / 60
        self._wait = _exact(costs.wait_per_minute)
        material = [_exact(plant.material_cost) / 100 for plant in day.plants]
        hire = {_exact(price) for price in {truck.cost_per_day for truck in day.trucks}}
        rates = (per_metre, per_minute, overtime, self._late, self._wait, *material, *hire)
        most = (
            per_metre * longest_leg * 100_000
            + (WEEK * (per_minute + overtime) + max(hire, default=0)) * len(day.trucks)
            + WEEK * (self._late + self._wait) * sum(order.priority for order in day.orders)
            + max(material, default=0) * math.ceil(100 * sum(order.volume for order in day.orders))
        )
        exact = math.lcm(100, *(rate.denominator for rate in rates))
        self.scale = min(Fraction(min(exact, _FINEST)), _MOST_UNITS / (most + 1))
        """The units in one of the currency."""
        self.per_metre, self.per_minute, self.per_overtime_minute = map(self._units, (per_metre, per_minute, overtime))
        self.min_paid, self.overtime_after = costs.min_paid_minutes, costs.overtime_after
        self.material = [self._units(rate) for rate in material]
        """By plant, for each hundredth of a m³."""

    def pay(self, minutes: int) -> int:
        """For a working day of that length."""
        overtime = max(minutes - self.overtime_after, 0)
        return self.per_minute * max(minutes, self.min_paid) + self.per_overtime_minute * overtime

    def hire(self, truck: Truck) -> int:
        return self._units(_exact(truck.cost_per_day)) if truck.cost_per_day else 0

    def delays(self, order: Order) -> tuple[int, int]:
        """For each minute that its first pour is late, and that a later one is."""
        late, wait = (self._units(rate) * order.priority for rate in (self._late, self._wait))
        return wait if has_begun(order) else late, wait

    def cents(self, units: float) -> int:
        """As a plan's cost is rounded. So a bound in units gives a bound in cents."""
        return math.floor(100 * Fraction(units) / self.scale + Fraction(1, 2))

    def most_units(self, cents: int) -> int:
        """That still round to no more than so many cents."""
        return math.ceil((cents + Fraction(1, 2)) * self.scale / 100) - 1

    def of_cents(self, cents: int) -> float:
        """In units, and not rounded."""
        return cents * float(self.scale) / 100

    def _units(self, money: Fraction) -> int:
        return math.floor(money * self.scale)


def _exact(figure: float) -> Fraction:
    return Fraction(str(figure))
