"""The moves of the search. Each is drawn at random and made at once; most then turn out to be invalid or too dear."""

from typing import NamedTuple

from rmc_cp.driving.edits import Journal, hand_over, leave_slot, take_slot, touch
from rmc_cp.driving.on_paper import lead
from rmc_cp.driving.rows import NONE, Dispatch
from rmc_cp.runtime.arrays import Ints
from rmc_cp.runtime.chance import RandomState, below, uniform
from rmc_cp.runtime.jit import compiled

# The cumulative chances of the moves. The rest give a load or a tail to any truck. Those that are seldom valid are
# drawn more often.
_SHIFT, _SHIFT_ORDER, _SWAP_SLOTS, _PLANT, _SWAP_TAILS, _SWAP_TRUCKS, _SWAP_TRIPS = (
    0.02, 0.03, 0.04, 0.08, 0.35, 0.5, 0.65
)  # fmt: skip
_ALSO_A_PLANT = 0.3  # the chance that a load that gets another truck gets another plant too
_ALSO_A_SHIFT = 0.2
_IDLE_TRUCK = 0.3  # the chance that any truck is drawn, and not one that has a load
_NEARER = 0.5  # the chance to stop at each plant, going out from the nearest
_LONGEST_SHIFT = 15  # minutes


class Scope(NamedTuple):
    """The loads that may move, by the time of their loading as the search began."""

    loads: Ints
    soon: int
    """Each move starts from one of the first so many."""
    near: Ints
    """For each of them, the positions from which and up to which `loads` holds those of about the same time."""


@compiled
def make_move(d: Dispatch, journal: Journal, scope: Scope, random: RandomState) -> bool:
    """Make a random move, and return whether it could be completed."""
    position = below(random, scope.soon)
    index = scope.loads[position]
    first, end = scope.near[position, 0], scope.near[position, 1]
    other = scope.loads[first + below(random, end - first)]
    chance = uniform(random)
    if chance < _SHIFT:
        return _shift(d, journal, index, random)
    if chance < _SHIFT_ORDER:
        return _shift_order(d, journal, index, random)
    if chance < _SWAP_SLOTS:
        return _swap_slots(d, journal, index, _next_in_queue(d, scope, position))
    if chance < _PLANT:
        return _change_plant(d, journal, index, random)
    if not _change_truck(d, journal, index, other, chance, random):
        return False
    chance = uniform(random)
    if chance < _ALSO_A_PLANT:
        return _change_plant(d, journal, index, random)
    return chance >= _ALSO_A_PLANT + _ALSO_A_SHIFT or _shift(d, journal, index, random)


@compiled
def _change_truck(d: Dispatch, journal: Journal, index: int, other: int, chance: float, random: RandomState) -> bool:
    truck = d.loads[index].truck
    if chance >= _SWAP_TRIPS:
        taker = below(random, len(d.trucks))
        while d.trucks[taker].first == NONE and d.trucks[taker].left_home == NONE and uniform(random) > _IDLE_TRUCK:
            taker = below(random, len(d.trucks))
        if taker == truck:
            return False
        if below(random, 2):
            return hand_over(d, journal, index, taker)
        return _swap_tails(d, journal, index, NONE, taker)
    taker = d.loads[other].truck
    if taker == truck:
        return False
    if chance < _SWAP_TAILS:
        return _swap_tails(d, journal, index, other, taker)
    if chance >= _SWAP_TRUCKS and not _swap_slots(d, journal, index, other):
        return False
    if chance >= _SWAP_TRUCKS and below(random, 2):
        return _swap_tails(d, journal, index, other, taker)
    return hand_over(d, journal, index, taker) and hand_over(d, journal, other, truck)


@compiled
def _shift(d: Dispatch, journal: Journal, index: int, random: RandomState) -> bool:
    """Load a little earlier or later."""
    load = d.loads[index]
    step = 2 * below(random, 2) - 1
    return take_slot(d, journal, index, load.plant, load.load_at + step * _some_minutes(random), step)


@compiled
def _shift_order(d: Dispatch, journal: Journal, index: int, random: RandomState) -> bool:
    """Load this one and the order's later ones a little earlier or later. The site's start moves with a first load."""
    order = d.orders[d.loads[index].order]
    step = 2 * below(random, 2) - 1
    minutes = step * _some_minutes(random)
    touch(journal.touched_orders, d.loads[index].order)
    if index == order.first and order.due == NONE:
        order.opens = min(max(order.opens + minutes, order.earliest), order.start)
    for position in range(index, order.end):
        if not d.loads[position].has_begun:
            leave_slot(d, position)
    for position in range(index, order.end):
        load = d.loads[position]
        if not (load.has_begun or take_slot(d, journal, position, ~load.plant, load.load_at + minutes, step)):
            return False
    return True


@compiled
def _change_plant(d: Dispatch, journal: Journal, index: int, random: RandomState) -> bool:
    """Load at another plant, to arrive at about the same time. An order that needs a single plant moves whole."""
    load = d.loads[index]
    order = d.orders[load.order]
    rank = 0
    while rank < len(d.plants) and (d.sources[load.order, rank] == load.plant or uniform(random) > _NEARER):
        rank += 1
    plant = d.sources[load.order, rank] if rank < len(d.plants) else NONE
    if plant == NONE:
        return False
    step = 2 * below(random, 2) - 1
    for position in range(order.first, order.end):
        own = d.loads[position]
        if (position == index or order.single_plant) and not own.has_begun:
            wanted = own.load_at + lead(d, own.order, own.plant) - lead(d, own.order, plant)
            if not take_slot(d, journal, position, plant, wanted, step):
                return False
    return True


@compiled
def _swap_slots(d: Dispatch, journal: Journal, index: int, other: int) -> bool:
    """Give each of two loads the other's plant and slot."""
    if other == NONE:
        return False
    one, two = d.loads[index], d.loads[other]
    if not (_is_source(d, one.order, two.plant) and _is_source(d, two.order, one.plant)):
        return False
    plant, load_at = one.plant, one.load_at
    touch(journal.touched_orders, two.order)
    leave_slot(d, other)
    if not take_slot(d, journal, index, ~two.plant, two.load_at, 1):
        return False
    return take_slot(d, journal, other, plant, load_at, 1)


@compiled
def _swap_tails(d: Dispatch, journal: Journal, index: int, other: int, taker: int) -> bool:
    """Give `taker` the load and its truck's later ones, in return for its own loads from `other` on."""
    truck = d.loads[index].truck
    while index != NONE or other != NONE:
        # The earlier load moves first, so that it is linked in ahead of what is left of the other tail.
        if other == NONE or (index != NONE and d.loads[index].load_at < d.loads[other].load_at):
            moved, goal = index, taker
            index = d.loads[index].after
        else:
            moved, goal = other, truck
            other = d.loads[other].after
        if not hand_over(d, journal, moved, goal):
            return False
    return True


@compiled
def _next_in_queue(d: Dispatch, scope: Scope, position: int) -> int:
    """Return the load that has the plant's next slot that is in use, or NONE if that is not near."""
    load = d.loads[scope.loads[position]]
    found = NONE
    for near in range(scope.near[position, 0], scope.near[position, 1]):
        other = d.loads[scope.loads[near]]
        is_behind = other.plant == load.plant and other.load_at > load.load_at
        if is_behind and (found == NONE or other.load_at < d.loads[found].load_at):
            found = scope.loads[near]
    return found


@compiled
def _is_source(d: Dispatch, order: int, plant: int) -> bool:
    rank = 0
    while rank < len(d.plants) and d.sources[order, rank] != plant:
        rank += 1
    return rank < len(d.plants)


@compiled
def _some_minutes(random: RandomState) -> int:
    """Draw the size of a shift. Small ones are the likeliest."""
    return 1 + int(_LONGEST_SHIFT * uniform(random) ** 2)
