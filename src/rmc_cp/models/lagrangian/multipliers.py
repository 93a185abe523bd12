"""The multipliers of each family of relaxed constraints, and how they move in one step of subgradient ascent.

A step is deflected and projected. It follows a moving average of the recent subgradients, and then moves the
multipliers to the nearest values that are allowed. The caller chooses its size.
"""

import numpy as np

from rmc_cp.models.lagrangian.tables import BEGUN_BY, ENDED_FROM, Fleet
from rmc_cp.models.lagrangian.ties import TiesLayout
from rmc_cp.models.lagrangian.truck_values import make_non_increasing
from rmc_cp.runtime.arrays import Floats

_MEMORY = 0.96  # the decay of the subgradients' moving average, which spans about 25 steps
_LONG_MEMORY = 0.995  # the decay of their squares' moving average, which spans about 200 steps
_RENT_STEP = 0.002  # as a share of the step size: a rent is for one minute, and a load pays hundreds of them
_TIE_STEP = 0.005  # likewise for the multiplier on one minute of a tie
_BREAK_STEP = 0.0002  # likewise for the multiplier on the breaks up to one minute
_REWARD_STEP = 0.1  # likewise for a pump's reward, for which all pumps may flock to one order
_STEEPEST_BREAKS = 10  # the breaks' subgradient is clipped to so many, as all long days may flock to one minute


class TruckMultipliers:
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
        self._local = Multipliers(np.tile(-pay_per_minute / 2 * fleet.slot_time, (pools, 1)))
        self._rents = Multipliers(np.full((pools, minutes), pay_per_minute / 2))
        self._shifts = DampedMultipliers(fleet.shift_multiplier)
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


class BreakMultipliers:
    """The multipliers on the breaks that long working days need.

    By each minute, at least as many breaks have begun as there are long days whose first must have. From each minute
    on, at least as many end as there are long days whose last cannot have ended before.
    """

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._by_minute = Multipliers(np.zeros_like(fleet.break_multiplier))

    @property
    def most(self) -> float:
        """The most that any break is worth."""
        return self._fleet.break_multiplier[BEGUN_BY, 0] + self._fleet.break_multiplier[ENDED_FROM, -1]

    def step(self, size: float) -> None:
        begun, ended = self._fleet.breaks_lacking
        lacking = np.array([begun.cumsum(), ended[::-1].cumsum()[::-1]])
        self._by_minute.step(np.clip(lacking, -_STEEPEST_BREAKS, _STEEPEST_BREAKS), _BREAK_STEP * size)
        self._by_minute.make_non_negative()
        begun, ended = self._by_minute.values
        self._fleet.break_multiplier[:] = begun[::-1].cumsum()[::-1], ended.cumsum()

    def state(self) -> tuple[Floats, ...]:
        return self._fleet.break_multiplier, self._by_minute.values


class TieMultipliers:
    """The multipliers on the ties, which give their prices.

    A tie has one for each minute: if its first event comes after that minute, so must its second. An event's price
    is the sum of those before it. An order also pays its pump a *reward*, of either sign, so that just one comes.
    """

    def __init__(self, layout: TiesLayout) -> None:
        self._tables = layout.tables
        self._needs_its_first = layout.needs_its_first
        ties, minutes = self._tables.prices.shape
        self._by_minute = Multipliers(np.zeros((ties, minutes - 1)))
        self._rewards = Multipliers(layout.first_rewards.astype(float))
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


class Multipliers:
    """An array of multipliers, which moves in place along the moving average of its subgradients."""

    def __init__(self, values: Floats) -> None:
        self.values = values
        self._direction = np.zeros_like(values)

    def step(self, subgradient: Floats, size: float | Floats) -> None:
        self._direction += (1 - _MEMORY) * (subgradient - self._direction)
        self.values += size * self._direction

    def make_non_negative(self) -> None:
        np.maximum(self.values, 0, out=self.values)


class DampedMultipliers(Multipliers):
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
