"""The pumps' rounds: choosing a pump and a place in its round for an order, and changing the rounds."""

from rmc_cp.runtime import codegen
from rmc_cp.runtime.chance import below, uniform
from rmc_cp.runtime.jit import compiled
from rmc_cp.schedule.estimates import NO_POSITION, delay_cost
from rmc_cp.schedule.rows import NONE, Chooser, Node
from rmc_cp.schedule.state import Schedule, first_load, is_served, stop_node, touch
from rmc_cp.schedule.terms import least_minutes
from rmc_cp.schedule.ties import earliest_end, has_pump, order_at, pump_arrival, pump_needed, pump_ready
from rmc_cp.schedule.windows import propagate, queue_ends, widen_ties

_NOISE = 10  # the factor on the chooser's noise, since a pump's estimate is rougher than a truck's
_ALONE, _PAIR = 0.3, 0.6  # cumulative chances of what `change_pumps` takes out. The rest take two rounds' tails


@compiled
def choose_pump(s: Schedule, chooser: Chooser, order: int, window: tuple[int, int], ends: int) -> int:
    """Return the stop after which a pump best serves the order, or NONE.

    The order's first pour has that `window`, and its last `ends` no sooner than given.
    """
    stop = s.loads[s.orders[order].stop]
    best, chosen = NO_POSITION, NONE
    for pump in range(len(s.pumps)):
        before = s.loads[stop_node(s, pump)]
        while s.suitable[stop.place, pump]:
            score = _score(s, chooser, order, before, window, ends)
            if score < best:
                best, chosen = score, before.index
            before = s.loads[before.after]
            if order_at(s, before) == NONE:
                break
    return chosen


@compiled
def _score(s: Schedule, chooser: Chooser, order: int, before: Node, window: tuple[int, int], ends: int) -> float:
    """Estimate what it costs to put the order after the stop `before`: the detour, and the delays at both sites."""
    row, (opens, closes) = s.orders[order], window
    stop, after, pump = s.loads[row.stop], s.loads[before.after], s.pumps[before.assigned]
    starts = max(opens, pump_ready(s, before, stop))
    ends = max(ends, starts + least_minutes(row, row.volume))
    if starts > closes or ends > pump_needed(s, stop, after):
        return NO_POSITION
    if chooser.takes_any_pump:
        return uniform(s.random)
    score = _detour(s, before, stop, after) + _delay_score(s, chooser, first_load(s, order), opens, starts)
    if order_at(s, after) != NONE:
        waiting = first_load(s, order_at(s, after))
        ready = pump_arrival(s, ends + pump.washout, stop, after) + pump.setup
        score += _delay_score(s, chooser, waiting, waiting.earliest, ready)
    return score + _NOISE * chooser.noise * uniform(s.random)


@compiled
def _delay_score(s: Schedule, chooser: Chooser, first: Node, pour: int, ready: int) -> float:
    minutes = max(ready - pour, 0)
    return delay_cost(s, first, pour, minutes) + chooser.delay * minutes


@compiled
def _detour(s: Schedule, before: Node, stop: Node, after: Node) -> int:
    there, onward = s.ways[before.place, stop.place], s.ways[stop.place, after.place]
    return there.cost + onward.cost - s.ways[before.place, after.place].cost


@compiled
def add_stop(s: Schedule, order: int, node: int) -> None:
    """Put a served order into a pump's round after that stop, and queue its windows."""
    codegen.out_of_line()
    stop, before = touch(s, s.orders[order].stop), touch(s, node)
    after = touch(s, before.after)
    stop.assigned, stop.before, stop.after = before.assigned, before.index, after.index
    before.after = after.before = stop.index
    s.totals[0].cost += _detour(s, before, stop, after)
    queue_ends(s, order)


@compiled
def remove_stop(s: Schedule, order: int) -> None:
    """Take the order out of its pump's round. The caller must have widened its ties."""
    codegen.out_of_line()
    stop = touch(s, s.orders[order].stop)
    before, after = touch(s, stop.before), touch(s, stop.after)
    before.after, after.before = after.index, before.index
    stop.assigned = NONE
    s.totals[0].cost -= _detour(s, before, stop, after)


@compiled
def change_pumps(s: Schedule, order: int, chooser: Chooser) -> bool:
    """Take an order that has a pump out of its round, perhaps with others, and choose their pumps anew.

    The loads keep their trucks, and move in time as the new rounds demand. If this returns False, restore a savepoint.
    """
    codegen.out_of_line()
    chance, sites = uniform(s.random), s.sites[len(s.pumps) :]
    _free_from_pump(s, order, chance >= _PAIR)
    if chance >= _ALONE:
        _free_from_pump(s, sites[below(s.random, len(sites))], chance >= _PAIR)
    start = below(s.random, len(sites))
    for turn in range(len(sites)):
        waiting = sites[(start + turn) % len(sites)]
        if is_served(s, waiting) and not has_pump(s, s.orders[waiting]) and not _give_pump(s, waiting, chooser):
            return False
    return propagate(s)


@compiled
def _free_from_pump(s: Schedule, order: int, with_tail: bool) -> None:
    while order != NONE and has_pump(s, s.orders[order]):
        next_order = order_at(s, s.loads[s.loads[s.orders[order].stop].after])
        widen_ties(s, order)
        remove_stop(s, order)
        order = next_order if with_tail else NONE


@compiled
def _give_pump(s: Schedule, order: int, chooser: Chooser) -> bool:
    if not propagate(s):
        return False
    first = first_load(s, order)
    before = choose_pump(s, chooser, order, (first.earliest, first.latest), earliest_end(s, order))
    if before != NONE:
        add_stop(s, order, before)
    return before != NONE
