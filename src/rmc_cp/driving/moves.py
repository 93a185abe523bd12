"""The moves of the search. Each is drawn at random and made at once; most then turn out to be invalid or too dear."""

from typing import NamedTuple

from rmc_cp.driving.edits import Journal, hand_over, leave_slot, push_in, take_slot, touch
from rmc_cp.driving.on_paper import arrival, at_site, loading_for, pull, settle
from rmc_cp.driving.rows import NONE, Dispatch, TruckRow
from rmc_cp.runtime.arrays import Ints
from rmc_cp.runtime.chance import RandomState, below, uniform
from rmc_cp.runtime.jit import compiled

# The cumulative chances of the moves. The rest give a load or a tail to any truck. Those that are seldom valid are
# drawn more often.
_SHIFT, _SHIFT_ORDER, _SWAP_SLOTS, _PLANT = 0.01, 0.015, 0.025, 0.05
_SWAP_TAILS, _SWAP_TRUCKS, _SWAP_TRIPS, _SHARE_OUT = 0.35, 0.6, 0.7, 0.75

_ALSO_A_PLANT = 0.3  # the chance that a load that gets another truck gets another plant too
_ALSO_A_SHIFT = 0.2
_ALSO_A_PULL = 0.4
_PUSHING_IN = 0.33  # the chance that a load takes a slot that is full
_IDLE_TRUCK = 0.3  # the chance that a truck that is not paid yet is taken when it is drawn
_TAKERS_TRIED = 20  # for each load that is shared out
_NEARER = 0.5  # the chance to stop at each plant, going out from the nearest
_LONGEST_SHIFT = 15  # minutes
_LONGEST_PUSH = 20  # minutes by which a truck that takes over a load may be late for it


class Scope(NamedTuple):
    """The loads that may move."""

    loads: Ints
    """By the time of their loading as the search began."""
    near: Ints
    """For each of them, the positions from which and up to which `loads` holds those of about the same time."""
    starts: Ints
    """The positions that a move may start from. Those that matter more stand here several times."""


@compiled
def make_move(d: Dispatch, journal: Journal, scope: Scope, random: RandomState) -> bool:
    """Make a random move, and return whether the plan is valid after it."""
    if not (_edit(d, journal, scope, random) and settle(d, journal)):
        return False
    return uniform(random) >= _ALSO_A_PULL or pull(d, journal, below(random, _LONGEST_SHIFT))


@compiled
def _edit(d: Dispatch, journal: Journal, scope: Scope, random: RandomState) -> bool:
    position = scope.starts[below(random, len(scope.starts))]
    index = scope.loads[position]
    chance = uniform(random)
    if chance < _SHIFT:
        return _shift(d, journal, index, random)
    if chance < _SHIFT_ORDER:
        return _shift_order(d, journal, index, random)
    if chance < _SWAP_SLOTS:
        return _swap_slots(d, journal, index, _next_in_queue(d, scope, position))
    if chance < _PLANT:
        return _change_plant(d, journal, index, random)
    if chance < _SWAP_TRIPS:
        first, end = scope.near[position, 0], scope.near[position, 1]
        is_made = _swap(d, journal, index, scope.loads[first + below(random, end - first)], chance, random)
    elif chance < _SHARE_OUT:
        is_made = _share_out(d, journal, index, random)
    else:
        is_made = _give_away(d, journal, index, random)
    if not is_made:
        return False
    chance = uniform(random)
    if chance < _ALSO_A_PLANT:
        return _change_plant(d, journal, index, random)
    return chance >= _ALSO_A_PLANT + _ALSO_A_SHIFT or _shift(d, journal, index, random)


@compiled
def _swap(d: Dispatch, journal: Journal, index: int, other: int, chance: float, random: RandomState) -> bool:
    """Have two trucks exchange these loads, or their tails. In a swap of trips, each keeps its plant and its slot."""
    truck = d.loads[index].truck
    taker = d.loads[other].truck
    if taker == truck:
        return False
    if chance < _SWAP_TRUCKS:
        is_possible = _is_in_time(d, taker, index, other) and _is_in_time(d, truck, other, index)
    else:
        is_possible = _swap_slots(d, journal, index, other)
    if not is_possible:
        return False
    if chance < _SWAP_TAILS or (chance >= _SWAP_TRUCKS and below(random, 2)):
        return _swap_tails(d, journal, index, other, taker)
    return hand_over(d, journal, index, taker) and hand_over(d, journal, other, truck)


@compiled
def _give_away(d: Dispatch, journal: Journal, index: int, random: RandomState) -> bool:
    """Give any truck the load, or the load and its truck's later ones."""
    taker = _any_truck(d, random)
    if taker == d.loads[index].truck or not _is_in_time(d, taker, index, NONE):
        return False
    if d.loads[index].after != NONE and below(random, 2):
        return hand_over(d, journal, index, taker)
    return _swap_tails(d, journal, index, NONE, taker)


@compiled
def _share_out(d: Dispatch, journal: Journal, index: int, random: RandomState) -> bool:
    """Give the load and its truck's later ones each to a truck that has time for it, so that a driver can go home."""
    truck = d.loads[index].truck
    while index != NONE:
        following = d.loads[index].after
        for _ in range(_TAKERS_TRIED):
            taker = d.loads[below(random, len(d.loads))].truck
            if taker != truck and _fits_in(d, taker, index) and hand_over(d, journal, index, taker):
                break
        else:
            return False
        index = following
    return True


@compiled
def _any_truck(d: Dispatch, random: RandomState) -> int:
    truck = below(random, len(d.trucks))
    while _is_unpaid(d.trucks[truck]) and uniform(random) > _IDLE_TRUCK:
        truck = below(random, len(d.trucks))
    return truck


@compiled
def _is_unpaid(truck: TruckRow) -> bool:
    return truck.first == NONE and truck.left_home == NONE and truck.guarantee == 0


@compiled
def _fits_in(d: Dispatch, truck: int, index: int) -> bool:
    """Return whether the truck could take the load between its own, with little delay to any."""
    following = d.trucks[truck].first
    while following != NONE and d.loads[following].load_at < d.loads[index].load_at:
        following = d.loads[following].after
    if not _is_in_time(d, truck, index, following):
        return False
    if following == NONE:
        return True
    return arrival(d, truck, index, d.loads[following].plant) <= d.loads[following].load_at + _LONGEST_PUSH


@compiled
def _is_in_time(d: Dispatch, truck: int, index: int, instead_of: int) -> bool:
    """Return whether the truck could be at the load's plant in time or nearly. Most moves are weeded out by this."""
    load = d.loads[index]
    before = NONE
    following = d.trucks[truck].first
    while following != instead_of and (instead_of != NONE or d.loads[following].load_at < load.load_at):
        before = following
        following = d.loads[following].after
    return arrival(d, truck, before, load.plant) <= load.load_at + _LONGEST_PUSH


@compiled
def _shift(d: Dispatch, journal: Journal, index: int, random: RandomState) -> bool:
    """Load a little earlier or later. A driver who works too long may be given a break instead."""
    load = d.loads[index]
    truck = d.trucks[load.truck]
    if truck.excess and below(random, 2):
        rested = arrival(d, load.truck, load.before, load.plant) + truck.break_minutes
        return push_in(d, journal, index, load.plant, rested, 1)
    step = 2 * below(random, 2) - 1
    return _reload(d, journal, index, load.plant, load.load_at + step * _some_minutes(random), step, random)


@compiled
def _reload(d: Dispatch, journal: Journal, index: int, plant: int, wanted: int, step: int, random: RandomState) -> bool:
    if uniform(random) < _PUSHING_IN:
        return push_in(d, journal, index, plant, wanted, step)
    return take_slot(d, journal, index, plant, wanted, step)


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
            wanted = loading_for(d, own.order, plant, at_site(d, own))
            if not _reload(d, journal, position, plant, wanted, step, random):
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
    one, two = d.trucks[truck], d.trucks[taker]
    if one.first == index and two.first == other and _are_alike(one, two):  # that would change nothing but names
        return False
    while index != NONE or other != NONE:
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
def _are_alike(one: TruckRow, two: TruckRow) -> bool:
    """Return whether any tour would cost the same with either truck."""
    if one.left_home != NONE or two.left_home != NONE or one.home != two.home or one.hire != two.hire:
        return False
    same_work = one.start_minutes + one.end_minutes == two.start_minutes + two.end_minutes
    return same_work and one.min_paid == two.min_paid and one.guarantee == two.guarantee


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
