"""What a load comes to on a truck, given the volume that its order still needs."""

from rmc_cp.core import load_table
from rmc_cp.runtime.jit import compiled
from rmc_cp.schedule.rows import NONE, Node, OrderRow, TermsRow
from rmc_cp.schedule.state import Schedule, terms_on

next_volume = compiled(load_table.next_volume)
unloading_minutes = compiled(load_table.unloading_minutes)


@compiled
def still_due(s: Schedule, load: Node) -> int:
    """Return the volume that the order needs before that load. Its earlier loads must be planned."""
    return s.loads[load.index - 1].rest if load.ordinal else s.orders[load.order].volume


@compiled
def volume_and_unloading(order: OrderRow, terms: TermsRow, due: int) -> tuple[int, int]:
    volume = next_volume(due, terms.full, order.min_load)
    if volume == terms.full:
        return volume, terms.unloading
    return volume, unloading_minutes(volume, terms.least_unloading, order.pour_rate)


@compiled
def last_start(order: OrderRow, unloading: int, rest: int) -> int:
    """Return the latest start of a pour that leaves time for `rest` more to be delivered."""
    if rest <= 0:
        return min(order.closes, order.finish_by - unloading)
    more = (rest - 1) // order.largest
    by_loads = min(order.closes, order.finish_by - order.shortest_unloading) - more * order.shortest_headway
    by_volume = order.finish_by - (rest * order.minutes_per_volume >> 20)
    return min(by_loads, by_volume) - max(order.shortest_headway, unloading)


@compiled
def least_minutes(order: OrderRow, volume: int) -> int:
    """Return the fewest minutes in which that volume can be poured, from the first pour's start to the last's end."""
    by_loads = (volume - 1) // order.largest * order.shortest_headway + order.shortest_unloading
    return max(by_loads, volume * order.minutes_per_volume >> 20)


@compiled
def minutes_to_end(order: OrderRow, unloading: int, rest: int) -> int:
    """Return the fewest minutes from the start of a pour to the order's end, with `rest` to come after it."""
    return max(order.shortest_headway, unloading) + least_minutes(order, rest) if rest > 0 else unloading


@compiled
def stays_the_same(s: Schedule, load: Node, terms: TermsRow) -> bool:
    """Tell whether a planned load keeps its volume and its times on these terms."""
    volume, unloading = volume_and_unloading(s.orders[load.order], terms, load.volume + load.rest)
    return terms.allowed != 0 and volume == load.volume and terms.service - terms.unloading + unloading == load.service


@compiled
def can_take_over(s: Schedule, load: Node, truck: int) -> bool:
    return load.assigned == NONE and stays_the_same(s, load, terms_on(s, load.order, truck))
