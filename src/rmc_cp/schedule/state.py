"""The compiled schedule: its data, and the trail that undoes any change to it.

A schedule keeps no fixed times. Each load has a window for its pour, and pouring every load at its
`earliest` is always a valid plan. `windows` keeps that true, `bays` seats the loads in loading slots,
and `edits` is the only code that links and unlinks them.
"""

from typing import Any, NamedTuple

from rmc_cp.runtime.arrays import Records, record
from rmc_cp.runtime.chance import below
from rmc_cp.runtime.jit import compiled

NONE = -1
NEAR_TRUCKS = 64  # a move looks at this many, so that it costs the same on any day


# The loads of an order lie side by side. After them comes one node for each truck, which closes its tour
# into a ring: it is poured at the start of the shift, and loads at home at the end of it.
LOAD = record(
    """
    earliest latest     ready load_by      before after      place plant
    stay step keep lead gap     floor ceiling     truck cell
    index order rank capacity rest driven wanted wanted_plant
    """
)
# earliest, latest  the window of its pour
# ready, load_by    the window of its loading, on the plant's slots
# before, after     its neighbours in its truck's ring
# place             its site, as a row of `empty`
# stay              unloading and washing
# step, gap         the order's next pour starts `step` to `step + gap` minutes after this one
# lead, keep        its pour starts `lead` to `keep` minutes after its loading
# floor, ceiling    the window that its order alone gives it
# cell              the bay and slot that it holds
# capacity, rest    its truck's size (0 if the load is not planned), and the volume still to come after it
# wanted            its truck in an earlier plan, which it costs `change_cost` to leave; `wanted_plant` costs less
# driven            on a truck's node: the minutes of the whole tour

ORDER = record(
    """
    first room volume earliest latest closes unload spacing gap wash max_age finish_by
    quickest shortest_lead single_plant source_count only_size
    """,
    wide="penalty price round_trip",
)
TRUCK = record("capacity unload home max_drive size kind")
PLANT = record("first last load_minutes bays first_cell")
LEG = record("minutes", wide="cost")
SOURCE = record("plant lead haul", wide="cost")
CELL = record("load via")
TOTALS = record(wide="top unserved cost unloading trucks overdriven")
FLEET = record(
    "largest limits_driving counts_trucks fixed_plant truck_limit", wide="truck_cost change_cost minutes_per_volume"
)


class Schedule(NamedTuple):
    loads: Records
    orders: Records
    trucks: Records
    plants: Records
    cells: Records
    """One for each bay in each slot of each plant."""
    empty: Records
    """The legs to a plant, indexed [place, plant]. Places are the plants, then the sites."""
    sources: Records
    """The plants that can supply each order, nearest first."""
    nearby_trucks: Any
    """For each plant, the trucks by the distance of their home."""
    fleet: Records
    totals: Records
    """The first holds the present totals; the rest are the savepoints."""
    trail: Records
    queues: Any
    scratch: Any
    random: Any


@compiled
def is_load(s: Schedule, node: int) -> bool:
    return node < len(s.loads) - len(s.trucks)


@compiled
def truck_node(s: Schedule, truck: int) -> int:
    return len(s.loads) - len(s.trucks) + truck


@compiled
def is_served(s: Schedule, order: int) -> bool:
    """Whether the order has begun. Between two steps of a method, a begun order is whole."""
    return s.loads[s.orders[order].first].capacity > 0


@compiled
def is_free(s: Schedule, order: int) -> bool:
    """Whether moves may take the order out or put it in. One with no plant to choose from stays as it is."""
    return s.orders[order].source_count > 0


@compiled
def any_truck_near(s: Schedule, plant: int) -> int:
    return s.nearby_trucks[plant, below(s.random, min(s.nearby_trucks.shape[1], NEAR_TRUCKS))]


@compiled
def has_next(s: Schedule, node: int) -> bool:
    """Whether a later load of the same order is planned."""
    return s.loads[node].rest > 0 and s.loads[node + 1].capacity > 0


@compiled
def touch(s: Schedule, node: int) -> Any:
    """The node's record, saved on the trail so that it may be changed."""
    top = s.totals[0].top
    s.trail[top] = s.loads[node]
    s.totals[0].top = top + 1
    return s.loads[node]


@compiled
def trail_is_full(s: Schedule) -> bool:
    """Every loop that touches nodes gives up here, with room left for one more pass over all of them."""
    return s.totals[0].top > len(s.trail) // 2


@compiled
def save(s: Schedule, savepoint: int) -> None:
    s.totals[savepoint] = s.totals[0]


@compiled
def restore(s: Schedule, savepoint: int) -> None:
    for position in range(s.totals[0].top - 1, s.totals[savepoint].top - 1, -1):
        saved = s.trail[position]
        cell = s.loads[saved.index].cell
        if cell != saved.cell:
            if cell != NONE:
                s.cells[cell].load = NONE
            if saved.cell != NONE:
                s.cells[saved.cell].load = saved.index
        s.loads[saved.index] = saved
    s.totals[0] = s.totals[savepoint]


@compiled
def commit(s: Schedule) -> None:
    """Forget the trail, and with it every savepoint."""
    s.totals[0].top = 0


@compiled
def keep_if_best(s: Schedule, best_loads: Records, best_totals: Records) -> None:
    now, best, counts = s.totals[0], best_totals[0], s.fleet[0].counts_trucks
    if (now.unserved, counts * now.trucks, now.cost) < (best.unserved, counts * best.trucks, best.cost):
        best_totals[0] = now
        for node in range(len(s.loads)):
            best_loads[node] = s.loads[node]
