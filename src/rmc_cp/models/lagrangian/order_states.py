"""The ways in which an order can be delivered, as the states and transitions of its dynamic programme."""

from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from typing import NamedTuple

from rmc_cp.core.load_table import Terms
from rmc_cp.core.reach import Reach
from rmc_cp.models.lagrangian.tables import NONE

_MOST_STATES = 2000  # of one order; beyond that, only its loads are counted


class VariantFields(NamedTuple):
    """The fields of a `Variant`. The volume is 0 where no material is paid for, which makes more loads alike."""

    pool: int
    headway: int
    service: int
    max_lead: int
    pour_by: int
    volume: int


_Load = tuple[VariantFields, int]
"""A load's variant, and the volume that it brings."""


class OrderStates(NamedTuple):
    """The states of one order, numbered so that each transition leads to a later one."""

    windows: list[tuple[int, int]]
    """By state, the earliest and the latest start of the next pour. No pour is due before its window opens."""
    transitions: list[list[tuple[VariantFields, int]]]
    """By state, each load that can come next, with the state after it, or NONE if the order is then whole."""
    slack: int = 0
    """Where only the loads are counted: the minutes by which a pour can be due later than the headway says."""
    is_by_volume: bool = True
    """Whether every path delivers the order's volume by rule 1. Where only the loads are counted, some do not."""


def states_of(reach: Reach, order: int, pool_of: Sequence[int], largest_only: bool) -> OrderStates:
    """Return the order's states. `pool_of` is indexed by truck class.

    With `largest_only`, each pool brings only its largest load. That restricts the order, so it gives no bound.
    """
    return _by_volume(reach, order, pool_of, largest_only) or _by_count(reach, order, pool_of)


def _by_volume(reach: Reach, order: int, pool_of: Sequence[int], largest_only: bool) -> OrderStates | None:
    """Return a state for each volume that the order can have received, or None if those are too many.

    As long as a load to come is assigned to a truck, a state also holds the next load's ordinal.
    """
    row = reach.problem.orders[order]
    closes = int(reach.closes[order])
    loads = _NextLoads(reach, order, pool_of, largest_only)
    windows = {(0, 0): (int(reach.opens[order]), min(int(reach.latest[order]), closes))}
    waiting = [(0, 0)]
    leaving: dict[tuple[int, int], list[tuple[VariantFields, tuple[int, int]]]] = {}
    while waiting:
        if len(windows) > _MOST_STATES:
            return None
        state = heappop(waiting)
        volume, ordinal = state
        first, last = windows[state]
        leaving[state] = []
        for variant, brought in loads.after(volume, ordinal):
            after = (volume + brought, min(ordinal + 1, loads.last_assigned))
            if volume + brought < row.volume:
                if first + variant.headway > closes:
                    continue
                if after not in windows:
                    heappush(waiting, after)
                known_first, known_last = windows.get(after, (closes, 0))
                windows[after] = (
                    min(known_first, first + variant.headway),
                    min(max(known_last, last + variant.headway + row.max_gap), closes),
                )
            leaving[state].append((variant, after))
    number = {state: index for index, state in enumerate(leaving)}
    transitions = [[(variant, number.get(after, NONE)) for variant, after in own] for own in leaving.values()]
    return OrderStates([windows[state] for state in leaving], transitions)


class _NextLoads:
    """The loads that an order can get next. Of those that are alike, it gives only one."""

    def __init__(self, reach: Reach, order: int, pool_of: Sequence[int], largest_only: bool) -> None:
        problem = reach.problem
        self._table = problem.table
        self._order = order
        self._pool_of = pool_of
        self._largest_only = largest_only
        self._volume = problem.orders[order].volume
        self._largest = int(problem.table.largest[order])
        self._has_material = bool(problem.rates and any(problem.rates.material))
        self.last_assigned = max(map(int, problem.day.orders[order].assigned or ()), default=0)
        allowed = problem.table.allowed(order)
        self._classes = list(allowed)
        self._distinct_classes = list({(pool_of[c], terms): c for c, terms in allowed.items()}.values())
        self._full_loads = self._distinct((c, allowed[c]) for c in self._distinct_classes)

    def after(self, volume: int, ordinal: int) -> list[_Load]:
        """Return the loads that can have that ordinal, once the order has received that volume."""
        rest = self._volume - volume
        may_be_assigned = ordinal < self.last_assigned
        if rest >= 2 * self._largest and not may_be_assigned:
            return self._full_loads
        classes = self._classes if may_be_assigned else self._distinct_classes
        return self._distinct((c, self._table.next_load(self._order, c, rest, ordinal)) for c in classes)

    def _distinct(self, loads: Iterator[tuple[int, Terms]]) -> list[_Load]:
        found = {(self._variant(truck_class, terms), terms.volume) for truck_class, terms in loads if terms.allowed}
        by_volume = sorted(found, key=lambda load: (load[1], -load[0].service, load))
        if self._largest_only:  # each pool's last is its largest, and of those the quickest
            return list({variant.pool: (variant, volume) for variant, volume in by_volume}.values())
        return by_volume

    def _variant(self, truck_class: int, terms: Terms) -> VariantFields:
        pool = self._pool_of[truck_class]
        volume = terms.volume if self._has_material else 0
        return VariantFields(pool, terms.headway, terms.service, terms.max_lead, terms.pour_by, volume)


def _by_count(reach: Reach, order: int, pool_of: Sequence[int]) -> OrderStates:
    """Return a state for each number of loads so far. Every load has the best of all trucks' terms."""
    table = reach.problem.table
    opens = int(reach.opens[order])
    closes = int(reach.closes[order])
    headway = int(table.shortest_headway[order])
    service = int(table.shortest_service[order])
    max_lead = int(table.greatest_max_lead[order])
    pools = sorted({pool_of[truck_class] for truck_class in table.allowed(order)})
    variants = [VariantFields(pool, headway, service, max_lead, closes, 0) for pool in pools]
    most_by_volume = -(-reach.problem.orders[order].volume // int(table.smallest[order]))
    most = min(most_by_volume, (closes - opens) // headway + 1)
    transitions = []
    for loads in range(1, most + 1):
        afters = [loads] if loads < most else []
        if loads >= reach.fewest_loads[order]:
            afters.append(NONE)
        transitions.append([(variant, after) for variant in variants for after in afters])
    windows = [reach.pour_window(order, ordinal) for ordinal in range(most)]
    return OrderStates(windows, transitions, int(table.longest_headway[order]) - headway, is_by_volume=False)
