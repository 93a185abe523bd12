"""The Lagrangian dual of one level: its multipliers, its value at them, and one step of subgradient ascent.

The dual's value is the sum of the orders' least costs at the multipliers, less each capacity times its multiplier.
The subgradient is what the orders then use of each capacity, less what there is. models/bounds.md has the formula.

A step is deflected and projected. It follows a moving average of the recent subgradients, and then moves the
multipliers to the nearest values that are allowed. The caller chooses its size.
"""

import numpy as np

from rmc_cp.core.incumbent import Incumbent
from rmc_cp.domain.objective import Rank
from rmc_cp.models.bounds.pump_rounds import metres_of_rounds
from rmc_cp.models.lagrangian.build import Layout
from rmc_cp.models.lagrangian.order_subproblem import solve_subproblems
from rmc_cp.models.lagrangian.tables import LEFT_OUT, OPEN, SERVED, Choice, Fleet, Orders
from rmc_cp.models.lagrangian.ties import TiesLayout
from rmc_cp.models.lagrangian.truck_values import make_non_increasing
from rmc_cp.runtime.arrays import Floats, table

_MEMORY = 0.96  # the decay of the subgradients' moving average, which spans about 25 steps
_LONG_MEMORY = 0.995  # the decay of their squares' moving average, which spans about 200 steps
_RENT_STEP = 0.002  # as a share of the step size: a rent is for one minute, and a load pays hundreds of them
_TIE_STEP = 0.005  # likewise for the multiplier on one minute of a tie
_REWARD_STEP = 0.1  # likewise for a pump's reward, for which all pumps may flock to one order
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
        if self._level in ("metres", "cost") and not len(self.layout.ties.first_rewards):  # no pump is priced
            per_metre = problem.rates.per_metre if problem.rates else 1
            self._constant += per_metre * metres_of_rounds(reach, self._spare)

        # Steps are scaled by what an average load adds to the level, so that one schedule of sizes suits every day.
        rates = self.layout.rates
        penalty = int(self.penalties.sum())
        value = incumbent.rank[level] - surcharge if level else penalty
        self._load_value = max(rates.of_cents(value) if rates else value, 1) / reach.loads
        self._load_penalty = penalty / reach.loads

        # The earlier levels have two multipliers: one for an average load that is left out, and one for a truck.
        self._earlier = _Multipliers(np.array([_FIRST_UNSERVED_MULTIPLIER * self._load_value, 0.0]))
        self._trucks = _TruckMultipliers(self.fleet, rates.per_minute if rates else 0)
        self._bays = _DampedMultipliers(self.fleet.bay_multiplier)
        self._ties = _TieMultipliers(self.layout.ties)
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
        return self.choices, self._earlier.values, self._bays.values, *self._trucks.state(), *self._ties.state()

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

        truck_payments = self.layout.reach.loads * abs(fleet.truck_multiplier).max()
        magnitude = abs(total) + abs(self._constant) + capacities + truck_payments + self._ties.magnitude
        return self._constant + total - capacities - _RELATIVE_ERROR * magnitude - _ABSOLUTE_ERROR

    def step(self, size: float, rent_size: float) -> None:
        """Move along the subgradient that `evaluate` has left. Sizes are multiples of what an average load adds."""
        size *= self._load_value
        self._trucks.step(size, rent_size * self._load_value)
        self._ties.step(size)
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


class _TruckMultipliers:
    """The multipliers on the trucks at each slot, and on the trucks of each shift.

    A slot's multiplier is a local part, plus a *rent* for each minute of the day still to come, which all plants
    share. When trucks are short, the multipliers must fall steeply over the day, and the local parts alone would take
    thousands of steps to get there. For the same reason, the multiplier of a shift whose trucks are all used moves
    with the rents for its minutes.
    """

    def __init__(self, fleet: Fleet, pay_per_minute: float) -> None:
        pools, _, minutes = fleet.arrival_value.shape
        shifts = fleet.shifts
        self._fleet = fleet
        # At first, a truck's minute is worth the driver's pay. Half goes into each part, so that either can fall.
        self._local = _Multipliers(np.tile(-pay_per_minute / 2 * fleet.slot_time, (pools, 1)))
        self._rents = _Multipliers(np.full((pools, minutes), pay_per_minute / 2))
        self._shifts = _DampedMultipliers(fleet.shift_multiplier)
        # These are positions in the flattened rents, which are indexed [pool, minute].
        self._shift_starts = minutes * shifts["pool"] + np.minimum(shifts["starts"], minutes - 1)
        self._shift_ends = minutes * shifts["pool"] + np.clip(shifts["ends"], 0, minutes - 1)
        slots = minutes * np.arange(pools)[:, None] + fleet.slot_time
        self._positions = np.concatenate([slots.ravel(), self._shift_starts, self._shift_ends])
        self._pool_sizes = np.bincount(shifts["pool"], shifts["count"])[:, None]
        self._shift_rents = self._add_up()

    def step(self, size: float, rent_size: float) -> None:
        """Move and project the rents and the local parts, and then the shifts' multipliers, which follow the rents."""
        fleet = self._fleet
        overuse = fleet.shifts_used - fleet.shifts["count"]
        is_full = fleet.shift_multiplier > 0

        self._rents.step(self._rent_subgradient(np.where(is_full, overuse, 0)), _RENT_STEP * rent_size)
        self._rents.make_non_negative()
        self._local.step(fleet.shortage, size)
        make_non_increasing(self._local.values, fleet.slot_ends)

        old_rents = self._shift_rents
        self._shift_rents = self._add_up()
        self._shifts.step(overuse, size)
        self._shifts.values += np.where(is_full, self._shift_rents - old_rents, 0)
        self._shifts.make_non_negative()

    def state(self) -> tuple[Floats, ...]:
        parts = self._local.values, self._rents.values
        return self._fleet.truck_multiplier, self._shifts.values, *parts, self._shift_rents

    def _rent_subgradient(self, overuse: Floats) -> Floats:
        """Return the trucks that each pool lacks at each minute, as a share of its size. `overuse` is by shift."""
        rents = self._rents.values
        taken = np.concatenate([self._fleet.shortage.ravel(), overuse, -overuse])
        lacking = np.bincount(self._positions, taken, rents.size).reshape(rents.shape).cumsum(axis=1)
        return np.clip(lacking / self._pool_sizes, -1, 1)

    def _add_up(self) -> Floats:
        """Set `truck_multiplier` from its two parts, and return the sum of the rents over each shift."""
        to_come = self._rents.values[:, ::-1].cumsum(axis=1)[:, ::-1]
        self._fleet.truck_multiplier[:] = self._local.values + to_come[:, self._fleet.slot_time]
        return to_come.flat[self._shift_starts] - to_come.flat[self._shift_ends]


class _TieMultipliers:
    """The multipliers on the ties, which give their prices.

    A tie has one for each minute: if its first event comes after that minute, so must its second. An event's price
    is the sum of those before it. An order also pays its pump a *reward*, of either sign, so that just one comes.
    """

    def __init__(self, layout: TiesLayout) -> None:
        self._tables = layout.tables
        self._needs_its_first = layout.needs_its_first
        ties, minutes = self._tables.prices.shape
        self._by_minute = _Multipliers(np.zeros((ties, minutes - 1)))
        self._rewards = _Multipliers(layout.first_rewards.astype(float))
        self._ready_ties = slice(0, 2 * len(layout.first_rewards), 2)
        self._pumps = int(layout.rounds.kinds["count"].sum())
        self._add_up()

    @property
    def magnitude(self) -> float:
        """A limit on what the ties add to the terms of the dual, taken without their signs."""
        prices = self._tables.prices
        return abs(prices[:, [0, -1]]).sum() * (2 + self._pumps) if len(prices) else 0

    def step(self, size: float) -> None:
        events = self._tables.events
        if not len(events):
            return
        so_far = events.cumsum(axis=1)
        total = so_far[:, -1].copy()
        self._rewards.step(-total[self._ready_ties], _REWARD_STEP * size)
        total[self._needs_its_first] = 0
        self._by_minute.step(total[:, None] - so_far[:, :-1], _TIE_STEP * size)
        self._by_minute.make_non_negative()
        self._add_up()

    def state(self) -> tuple[Floats, ...]:
        return self._tables.prices, self._by_minute.values, self._rewards.values

    def _add_up(self) -> None:
        """Set the prices. An event that does not happen is free, so it counts as one at a minute whose price is 0."""
        prices = self._tables.prices
        prices[:, 0] = 0
        self._by_minute.values.cumsum(axis=1, out=prices[:, 1:])
        prices[self._needs_its_first] -= prices[self._needs_its_first, -1:]
        prices[self._ready_ties] -= self._rewards.values[:, None]


class _Multipliers:
    """An array of multipliers, which moves in place along the moving average of its subgradients."""

    def __init__(self, values: Floats) -> None:
        self.values = values
        self._direction = np.zeros_like(values)

    def step(self, subgradient: Floats, size: float | Floats) -> None:
        self._direction += (1 - _MEMORY) * (subgradient - self._direction)
        self.values += size * self._direction

    def make_non_negative(self) -> None:
        np.maximum(self.values, 0, out=self.values)


class _DampedMultipliers(_Multipliers):
    """Multipliers whose steps are shorter where the subgradient's root mean square is large, as in RMSProp.

    They suit what many loads flock to at once, such as the one shift that is cheapest.
    """

    def __init__(self, values: Floats) -> None:
        super().__init__(values)
        self._mean_square = np.zeros_like(values)

    def step(self, subgradient: Floats, size: float | Floats) -> None:
        self._mean_square += (1 - _LONG_MEMORY) * (subgradient**2 - self._mean_square)
        damping = np.maximum(2 * np.sqrt(self._mean_square), 1)
        super().step(subgradient, size / damping)
