"""The Lagrangian dual of one level: its multipliers, its value at them, and one step of subgradient ascent.

The dual's value is the sum of the orders' least costs at the multipliers, less each capacity times its multiplier.
The subgradient is what the orders then use of each capacity, less what there is. models/bounds.md has the formula.
"""

import numpy as np

from rmc_cp.core.incumbent import Incumbent
from rmc_cp.domain.objective import Rank
from rmc_cp.models.bounds.pump_rounds import metres_of_rounds
from rmc_cp.models.lagrangian.build import Layout
from rmc_cp.models.lagrangian.multipliers import (
    BreakMultipliers,
    DampedMultipliers,
    Multipliers,
    TieMultipliers,
    TruckMultipliers,
)
from rmc_cp.models.lagrangian.order_subproblem import solve_subproblems
from rmc_cp.models.lagrangian.tables import LEFT_OUT, OPEN, SERVED, Choice, Orders
from rmc_cp.runtime.arrays import Floats, table

_FIRST_UNSERVED_MULTIPLIER = 3  # at first, leaving a load out costs so many times what an average load adds
_STEEPEST_LEVEL = 3  # an earlier level's subgradient is clipped to so many loads or trucks, as it moves all orders

# The bound is lowered by this share of its terms' magnitude, and by this amount, so that rounding cannot falsify it.
_RELATIVE_ERROR = 1e-11
_ABSOLUTE_ERROR = 1e-6


class LagrangianDual:
    """The dual of the level after those that are `given`, among the plans whose earlier levels are at most those.

    Values are in the units of that level, or for the cost in those of `Rates`. Orders are numbered by their
    position in `reach.possible`.
    """

    def __init__(self, incumbent: Incumbent, given: Rank) -> None:
        problem = incumbent.problem
        reach = incumbent.reach
        level = len(given)
        self._level = problem.levels[level] if level else "unserved"
        self.layout = Layout(incumbent, counts_cost=self._level in ("metres", "cost"))
        self.fleet = self.layout.fleet()
        self.penalties = np.array([problem.orders[order].penalty for order in reach.possible])
        self.choices = table(Choice, len(self.penalties))
        self._has_bays = any(plant.load_minutes for plant in problem.plants)

        # What the earlier levels allow: the penalty of the possible orders that are left out, and the trucks.
        self._spare = given[0] - reach.lost if given else 0
        self._most_trucks = given[1] if level > 1 else None

        is_last = level == len(problem.levels) - 1
        surcharge = problem.surcharges.base if problem.surcharges and is_last else 0
        self._constant = self.layout.surcharge(surcharge) + self.layout.guarantees() if level else reach.lost
        if self._level in ("metres", "cost") and not self.layout.ties.prices_the_pumps:
            per_metre = problem.rates.per_metre if problem.rates else 1
            self._constant += per_metre * metres_of_rounds(reach, self._spare)

        # Steps are scaled by what an average load adds to the level, so that one schedule of sizes suits every day.
        rates = self.layout.rates
        penalty = int(self.penalties.sum())
        value = incumbent.rank[level] - surcharge if level else penalty
        self._load_value = max(rates.of_cents(value) if rates else value, 1) / reach.loads
        self._load_penalty = penalty / reach.loads

        # The earlier levels have two multipliers: one for an average load that is left out, and one for a truck.
        self._earlier = Multipliers(np.array([_FIRST_UNSERVED_MULTIPLIER * self._load_value, 0.0]))
        self._trucks = TruckMultipliers(self.fleet, rates.per_minute if rates else 0)
        self._bays = DampedMultipliers(self.fleet.bay_multiplier)
        self._breaks = BreakMultipliers(self.fleet)
        self._ties = TieMultipliers(self.layout.ties)
        self._serve_what_cannot_be_spared()

    def decide(self, order: int, decision: int) -> None:
        """Fix an order as SERVED or LEFT_OUT. The dual then bounds only the plans that agree."""
        self.choices[order].decided = decision
        self._serve_what_cannot_be_spared()

    def _serve_what_cannot_be_spared(self) -> None:
        """On a later level, fix as served each order whose penalty is above what may still be left out."""
        if self._level != "unserved":
            decided = self.choices["decided"]
            spare = self._spare - self.penalties[decided == LEFT_OUT].sum()
            decided[(decided == OPEN) & (self.penalties > spare)] = SERVED

    def saved(self) -> list[np.ndarray]:
        """Return a copy of the decisions and the multipliers, for `restore`."""
        return [array.copy() for array in self._state()]

    def restore(self, saved: list[np.ndarray]) -> None:
        """Go back to saved decisions and multipliers. The moving averages of the subgradients stay as they are."""
        for array, values in zip(self._state(), saved, strict=True):
            array[:] = values

    def _state(self) -> tuple[np.ndarray, ...]:
        parts = *self._trucks.state(), *self._breaks.state(), *self._ties.state()
        return self.choices, self._earlier.values, self._bays.values, *parts

    def evaluate(self, orders: Orders) -> float:
        """Return the dual's value at the present multipliers. What the orders chose stays in `choices` and `fleet`."""
        fleet = self.fleet
        per_load, per_truck = self._earlier.values
        per_unserved = 1.0 if self._level == "unserved" else per_load / self._load_penalty
        truck_cost = 1.0 if self._level == "trucks" else per_truck
        ties = self.layout.ties
        total = solve_subproblems(fleet, orders, ties.tables, ties.rounds, truck_cost, per_unserved, self.choices)

        # These are the right-hand sides of the relaxed constraints, times their multipliers.
        capacities = fleet.bay_multiplier @ self.layout.bays + fleet.shift_multiplier @ fleet.shifts["count"]
        capacities += per_truck * (self._most_trucks or 0) + per_unserved * self._spare

        truck_payments = self.layout.reach.loads * (abs(fleet.truck_multiplier).max() + self._breaks.most)
        magnitude = abs(total) + abs(self._constant) + capacities + truck_payments + self._ties.magnitude
        return self._constant + total - capacities - _RELATIVE_ERROR * magnitude - _ABSOLUTE_ERROR

    def step(self, size: float, rent_size: float) -> None:
        """Move along the subgradient that `evaluate` has left. Sizes are multiples of what an average load adds."""
        size *= self._load_value
        self._trucks.step(size, rent_size * self._load_value)
        self._ties.step(size)
        if self.fleet.break_minutes:
            self._breaks.step(size)
        if self._has_bays:
            self._bays.step(self.fleet.bays_used - self.layout.bays, size)
            self._bays.make_non_negative()
        if self._level != "unserved":
            self._earlier.step(self._earlier_subgradient(), size)
            self._earlier.make_non_negative()

    def _earlier_subgradient(self) -> Floats:
        """Return by how many loads and trucks the orders' choices pass what the earlier levels allow."""
        unserved = self.penalties @ (1 - self.choices["is_served"])
        loads = (unserved - self._spare) / self._load_penalty
        # With no limit on the trucks, a negative entry holds their multiplier at 0.
        trucks = -1 if self._most_trucks is None else self.fleet.shifts_used.sum() - self._most_trucks
        return np.clip([loads, trucks], -_STEEPEST_LEVEL, _STEEPEST_LEVEL)
