"""Laying a day out in the tables of the Lagrangian bound."""

from collections import Counter
from functools import cache
from itertools import pairwise

import numpy as np

from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.indexed import AT_HOME, NO_LIMIT, IndexedTruck
from rmc_cp.core.reach import Reach
from rmc_cp.core.roads import NO_ROAD
from rmc_cp.models.bounds.least_costs import minutes_at_home
from rmc_cp.models.lagrangian import tables as rows
from rmc_cp.models.lagrangian.delays import Delays
from rmc_cp.models.lagrangian.order_states import OrderStates, states_of
from rmc_cp.models.lagrangian.tables import NONE, Fleet, Orders
from rmc_cp.models.lagrangian.ties import TiesLayout
from rmc_cp.models.limits import TooLarge
from rmc_cp.runtime.arrays import Flags, Ints, Table, table, table_of

_Leg = tuple[int, int, int, int]
"""The fields of a `LegRow`."""
_PayRate = tuple[int, int, int, int, bool]
"""The fields of a `PayRate`."""

_MOST_ENTRIES = 8_000_000  # of pools × plants × minutes, at 36 bytes each; or of one order's states × minutes
_FEW_CLASSES = 3  # so many truck classes are never pooled, unless memory calls for it
_WAY_HOME = 120  # minutes after the last pour that are told apart; a later arrival counts as one at the last


class Layout:
    """The builder of the tables for one level. It decides the horizon, and which truck classes share a pool.

    `counts_cost` says whether the level counts what a plan costs: its metres, or its money in the units of `Rates`.
    """

    def __init__(self, incumbent: Incumbent, counts_cost: bool) -> None:
        problem = self.problem = incumbent.problem
        reach = self.reach = incumbent.reach
        self._timer = incumbent.timer
        self._cost_weight = 1 if counts_cost else 0
        self.rates = problem.rates if counts_cost else None
        washed = reach.closes + problem.table.shortest_service
        self.horizon = int(washed[reach.possible].max()) + _WAY_HOME

        entries = len(problem.plants) * self.horizon
        if entries > _MOST_ENTRIES:
            raise TooLarge
        classes = len(problem.table.classes)
        self.is_pooled = entries * classes > _MOST_ENTRIES or (classes > _FEW_CLASSES and _size_matters_little(reach))
        self.pool_of = [0] * classes if self.is_pooled else list(range(classes))
        self.pools = max(self.pool_of) + 1

        self._break_minutes = _shortest_break(problem.trucks) if self.rates else 0
        self._delays = Delays(reach, self.horizon)
        self.ties = TiesLayout(reach, self._delays, self._cost_weight)
        last = int(reach.closes.max())
        self._slots = [
            plant.array_until(last if used else -1) for plant, used in zip(problem.plants, reach.in_use, strict=True)
        ]
        bays = [plant.bays if plant.load_minutes else len(problem.trucks) for plant in problem.plants]
        self.bays = np.repeat(bays, [len(times) for times in self._slots]).astype(float)

    def surcharge(self, amount: int) -> float:
        """Return a replan's surcharge in the level's units."""
        return self.rates.of_cents(amount) if self.rates else amount * self._cost_weight

    def guarantees(self) -> int:
        """Return what the drivers get if no truck is used, in the level's units."""
        return sum(truck.guarantee for truck in self.problem.trucks) * self._cost_weight

    def fleet(self) -> Fleet:
        """Return the tables of the trucks and the slots, with the multipliers at 0.

        Only a shift whose fee is below 0, as for a guaranteed driver, starts higher. Or every load would flock to it.
        """
        problem = self.problem
        shifts, pay = self._shifts_and_pay()
        loading = np.flatnonzero(self.reach.in_use)
        cost = problem.empty_cost[: len(problem.plants), loading] * self._cost_weight
        minutes = problem.transfer.minutes[:, loading]
        delays = self._delays.rows(minutes)
        by_slot = (self.pools, len(self.bays))
        by_minute = (self.pools, len(problem.plants), self.horizon)
        return Fleet(
            shifts=shifts,
            pay=pay,
            transfers=table(rows.LegRow, cost.shape, cost=cost, minutes=minutes, plant=loading, delays=delays),
            delay_from=self._delays.from_minute,
            delay_until=self._delays.until_minute,
            break_minutes=self._break_minutes,
            material=np.array(self.rates.material if self.rates else [0] * len(problem.plants), float),
            slot_time=np.concatenate(self._slots),
            slot_at=first_slots(self._slots, self.horizon),
            slot_ends=np.cumsum([len(times) for times in self._slots]),
            truck_multiplier=np.zeros(by_slot),
            bay_multiplier=np.zeros(len(self.bays)),
            shift_multiplier=np.maximum(-shifts["fee"], 0.0),
            break_multiplier=np.zeros((2, self.horizon)),
            shortage=np.zeros(by_slot),
            bays_used=np.zeros(len(self.bays)),
            shifts_used=np.zeros(len(shifts)),
            breaks_lacking=np.zeros((2, self.horizon)),
            loading_cost=np.zeros(by_minute),
            loading_slot=np.zeros(by_minute, np.int32),
            waiting_value=np.zeros(by_minute),
            arrival_value=np.zeros(by_minute),
            break_end=np.zeros(by_minute if self._break_minutes else (0, 0, 0), np.int32),
            ended_shift=np.zeros(by_minute, np.int32),
            departure=np.zeros(by_minute, np.int32),
            departure_value=np.zeros(self.horizon),
            departure_with_break=np.zeros(self.horizon),
            queue=np.zeros(self.horizon, np.int64),
        )

    def _shifts_and_pay(self) -> tuple[Table[rows.Shift], Table[rows.PayRate]]:
        surcharges = self.problem.surcharges
        counts = Counter[tuple[float, ...]]()
        pay: list[_PayRate] = []
        runs: dict[tuple[_PayRate, ...], tuple[int, int]] = {}
        pay_for = cache(self._pay)
        for index, t in enumerate(self.problem.trucks):
            at_home = minutes_at_home(t)
            stretch = t.break_after if self._break_minutes and t.left_home == AT_HOME else NO_LIMIT
            pieces = pay_for(t.min_paid, at_home, stretch)
            if pieces not in runs:
                runs[pieces] = len(pay), len(pieces)
                pay += pieces
            surcharge = self.surcharge(surcharges.per_truck[index] if surcharges else 0)
            fee = (t.hire - t.guarantee) * self._cost_weight + surcharge
            hours = t.starts, t.ends, t.max_work - at_home, t.left_home
            stretches = (min(max(stretch - own, 0), self.horizon) for own in (t.start_minutes, t.end_minutes))
            counts[(self.pool_of[t.truck_class], t.home, *hours, fee, *stretches, *runs[pieces])] += 1
        shifts = [(*shift, count) for shift, count in sorted(counts.items())]
        return table_of(rows.Shift, shifts), table_of(rows.PayRate, pay)

    def _pay(self, min_paid: int, at_home: int, stretch: int) -> tuple[_PayRate, ...]:
        """Return a driver's pay as linear pieces, which meet at the minimum paid day and where overtime begins.

        Their minutes are those away from home. The driver works for `at_home` minutes more. The pieces also meet
        at the longest `stretch` of work without a break.
        """
        if not (rates := self.rates):
            return ((0, NO_LIMIT, 0, 0, False),)
        kinks = {min(max(minutes - at_home, 0), NO_LIMIT) for minutes in (min_paid, rates.overtime_after)}
        unbroken = NO_LIMIT if stretch == NO_LIMIT else max(stretch - at_home, 0)
        pieces = []
        for shortest, longest in pairwise(sorted({0, *kinks, unbroken, NO_LIMIT})):
            least = rates.pay(shortest + at_home, min_paid)
            slope = rates.pay(shortest + at_home + 1, min_paid) - least
            pieces.append((shortest, longest, least - slope * shortest, slope, shortest >= unbroken))
        return tuple(pieces)

    def orders(self, largest_only: bool = False) -> Orders:
        """Return the orders' dynamic programmes.

        With `largest_only` they are smaller, and good for finding multipliers quickly, but they give no bound.
        """
        orders: list[tuple[float, ...]] = []
        variants: list[tuple[int, ...]] = []
        states: list[tuple[int, ...]] = []
        transitions: list[tuple[int, int]] = []
        legs: list[_Leg] = []
        for order in self.reach.possible:
            self._timer.raise_if_stopped()
            own = states_of(self.reach, order, self.pool_of, largest_only)
            hauls, backs = self._hauls_and_backs(order)
            distinct = sorted({variant for leaving in own.transitions for variant, _ in leaving})
            number = {variant: index for index, variant in enumerate(distinct)}
            runs = len(variants), len(distinct), len(states), len(own.windows), len(legs), len(hauls), len(backs)
            orders.append((*self._order_fields(order, own), *runs))
            for window, leaving in zip(own.windows, own.transitions, strict=True):
                states.append((*window, len(transitions), len(leaving)))
                transitions += [(number[variant], after) for variant, after in leaving]
            variants += distinct
            legs += hauls + backs
        order_rows = table_of(rows.OrderRow, orders)
        variant_rows = table_of(rows.Variant, variants)
        longest = int((order_rows["closes"] - order_rows["opens"]).max()) + 1
        most_states = order_rows["states"].max()
        most_variants = order_rows["variants"].max()
        if longest * max(most_states, most_variants) > _MOST_ENTRIES:
            raise TooLarge
        until_washed = longest + variant_rows["service"].max(initial=0)
        return Orders(
            rows=order_rows,
            variants=variant_rows,
            states=table_of(rows.State, states),
            transitions=table_of(rows.Transition, transitions),
            legs=table_of(rows.LegRow, legs),
            load_cost=np.zeros((most_variants, longest)),
            onward=np.zeros(until_washed),
            tie_cost=np.zeros((2, until_washed)),
            from_pour=np.zeros((most_states, longest)),
            from_due=np.zeros((most_states, longest)),
            buffers=np.zeros((2, longest)),
        )

    def _order_fields(self, order: int, states: OrderStates) -> tuple[int, ...]:
        """Return the fields of an `OrderRow`, up to its runs."""
        row = self.problem.orders[order]
        window = self.reach.opens[order], self.reach.closes[order]
        late_rate = row.late_rate * self._cost_weight
        wait_rate = 0 if states.slack else row.wait_rate * self._cost_weight  # with slack, no due time is known
        return row.penalty, *window, row.max_gap + states.slack, row.booked, row.start, late_rate, wait_rate, row.wash

    def _hauls_and_backs(self, order: int) -> tuple[list[_Leg], list[_Leg]]:
        problem = self.problem
        driving = problem.haul.minutes[order]
        hauls = self._legs(self.reach.usable[order], problem.haul_cost[order], problem.lead[order], driving)
        minutes = problem.back.minutes[order]
        destinations = self.reach.destinations & (minutes < NO_ROAD)
        backs = self._legs(destinations, problem.empty_cost[len(problem.plants) + order], minutes, minutes)
        return hauls, backs

    def _legs(self, plants: Flags, costs: Ints, minutes: Ints, driving: Ints) -> list[_Leg]:
        """Return the legs of those plants, the cheapest first, so that one comparison rejects most of the others.

        Traffic slows only the part of their `minutes` that is `driving`.
        """
        delays = self._delays.rows(driving[plants])
        columns = costs[plants] * self._cost_weight, plants.nonzero()[0], minutes[plants], delays
        return sorted(zip(*(column.tolist() for column in columns), strict=True))


def first_slots(times: list[Ints], horizon: int) -> Ints:
    """Return the first slot at or after a minute, or NONE, indexed [plant, minute]. `times` has each plant's slots."""
    slots = np.empty((len(times), horizon), np.int32)
    first = 0
    for row, own in zip(slots, times, strict=True):
        position = np.searchsorted(own, np.arange(horizon))
        row[:] = np.where(position < len(own), first + position, NONE)
        first += len(own)
    return slots


def _shortest_break(trucks: list[IndexedTruck]) -> int:
    """Return the shortest break that a driver may need, or 0 if breaks are not worth pricing.

    They are worth most where drivers work at home, which makes one long day cheaper than two short ones.
    """
    limited = [truck for truck in trucks if truck.break_after != NO_LIMIT]
    return min(truck.break_minutes for truck in limited) if any(map(minutes_at_home, limited)) else 0


def _size_matters_little(reach: Reach) -> bool:
    """Return whether the sites mostly limit the loads, so that most trucks can bring most loads at their largest."""
    problem = reach.problem
    pairs = 0  # of a load, and a truck that can bring it at its largest
    for order in reach.possible:
        if problem.day.orders[order].load_size:
            size = min(problem.table.largest[order], problem.orders[order].volume)
            classes = [c for c, terms in problem.table.allowed(order).items() if terms.full >= size]
            pairs += reach.fewest_loads[order] * sum(len(problem.table.classes[c]) for c in classes)
    return 2 * pairs > reach.loads * len(problem.trucks)
