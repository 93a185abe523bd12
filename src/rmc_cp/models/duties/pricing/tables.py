"""The tables that the compiled half of pricing works on.

The master problem has a row for each pour, then one for each slot, and then one for each kind of truck. `duals` is
always indexed by those rows. A schedule pays the dual value of each of its pours. A duty is paid those of its pours,
its slots and its kind, of which the last two are never above 0.

A `cost` is in *ticks*, and rounded down to a whole number of them, so that sums of 32-bit floats are exact. The same
cost in the `units` of `Rates` stands beside it where a duty has to be priced exactly.
"""

from typing import Annotated, NamedTuple

import numpy as np

from rmc_cp.runtime.arrays import Flags, Floats, Int16, Int32, Ints, Row, Table
from rmc_cp.runtime.lanes import Rows

NONE = -1
NEVER = 1e30
"""The cost of what cannot be done."""

Index32 = Annotated[int, np.uint32]
"""An unsigned index, so that compiled code need not check whether it counts from the end."""


class OrderRow(Row):
    """An order. Its states are a run of rows in their table."""

    first_state: int
    states: int
    first_cell: int
    """Where its cells begin in `Orders.vertices`."""
    start: int
    max_gap: int
    late_rate: float
    wait_rate: float


class State(Row):
    """What an order has received so far, with the window of its next pour. Its first state is the empty one."""

    opens: int
    closes: int
    first_transition: int
    transitions: int
    first_cell: int
    end_cell: int
    """The minutes of its window are a run of cells in the scratch space."""


class Transition(Row):
    """One more load, and the state `after` it, or NONE once the order is whole."""

    variant: int
    after: int
    opens: int
    closes: int
    """The minutes at which its pour may start. Branching narrows them."""


class Variant(Row):
    """One sort of load that an order can get. It has a pour for each minute from `opens` to `closes`."""

    order: int
    pools: int
    """A bit for each pool whose trucks can bring it."""
    headway: int
    service: int
    max_lead: int
    booked: int
    opens: int
    closes: int
    first_pour: int
    first_leg: int
    hauls: int
    backs: int
    """Its legs are its hauls, and then its drives back to each plant."""


class Pour(Row):
    """A variant at a minute."""

    variant: Int32
    minute: Int32


class Leg(Row):
    """A drive from or to a plant. A haul's cost includes the material."""

    plant: int
    minutes: int
    turnaround: int
    """For a haul, the minutes from the start of loading until the truck leaves."""
    cost: float
    units: int


class Orders(NamedTuple):
    """The orders' schedules, as a dynamic programme over states and minutes, with scratch space for one order."""

    rows: Table[OrderRow]
    states: Table[State]
    transitions: Table[Transition]
    variants: Table[Variant]
    so_far: Floats
    """The least cost of getting to a state and a minute, indexed [DUE or POURING, cell]."""
    to_go: Floats
    """The least cost from there on, indexed alike."""
    was_used: Flags
    """Whether the last master problem used it, indexed alike."""
    vertices: Ints
    """Its number in the master problem, or NONE. These are kept for all orders, each from its `first_cell` on."""


DUE, POURING = range(2)
"""An order's next pour is due at a minute, or starts at it."""


class Arc(Row):
    """A step of an order's schedule or of a duty.

    Order k's schedules lead from vertex 2k to vertex 2k + 1. The duties lead from the next vertex to the one after it.
    """

    tail: Index32
    head: Index32
    row: Int32
    """The row that it covers, or NONE."""
    cost: Annotated[float, np.float32]
    minute: Int16
    state: Int16
    """The state that a schedule's step leaves, counted from its order's first. It is NONE for a duty's step."""
    after: Int16
    """The state that it leads to. A whole order is in the state after its last."""
    delay: Int16
    """The minutes for which it keeps a site waiting."""


class Counts(Row):
    """How far a `Found` is filled."""

    arcs: int
    vertices: int


class Found(NamedTuple):
    """Room for the arcs that pricing finds. Those of the schedules come first, and so do their vertices."""

    arcs: Table[Arc]
    counts: Table[Counts]


class Stops(NamedTuple):
    """Where and when a truck can load and pour, and the drives between."""

    pours: Table[Pour]
    variants: Table[Variant]
    legs: Table[Leg]
    slot_time: Ints
    """Slots are numbered plant by plant, and by time within a plant."""
    slot_plant: Ints
    slot_from: Ints
    """The first slot at or after a minute, or NONE, indexed [plant, minute]."""
    slot_until: Ints
    """The last slot at or before a minute, or NONE, indexed alike."""
    clock: Ints
    """The `ticks` of the `TrafficClock`."""


class Kind(Row):
    """Trucks of one pool and one home that are alike in their hours and their pay."""

    pool: int
    home: int
    starts: int
    ends: int
    max_drive: int
    max_work: int
    break_after: int
    break_minutes: int
    start_minutes: int
    end_minutes: int
    min_paid: int
    fee: int
    """The hire in units, less the guarantee that the driver would get anyway."""
    guarantee: int


class Pay(Row):
    """The day's rates for drivers, in units."""

    per_minute: int
    per_overtime_minute: int
    overtime_after: int
    tick: int
    """The units in a tick."""


STAGES = 3
FRESH, RESTING, RESTED = range(STAGES)
"""A driver has had no break yet, is on one, or has had one."""


class Lane(Row):
    """The duties of one pool, home and stage that leave home from `earliest` to `latest`."""

    home: int
    earliest: int
    latest: int
    rested: int
    """In the last stage, the minute by which their last break has ended."""
    first_kind: int
    kinds: int
    resting: int
    """The lane that they are in during a break, or NONE if they take no further one."""
    break_cost: float
    """The pay for the minutes by which that lane's `latest` is later."""
    first_onward: int
    onwards: int
    """A resting lane has a run in `Networks.onward`."""


class Entry(Row):
    """A way to begin a duty: the drive from home to a slot. Its cost includes the pay until its lane's `latest`."""

    network: int
    lane: int
    cost: float


class Vertex(Row):
    """A place and a time in a network, with a label for each lane in the blocks from `first` to before `end`.

    Block b is at `offset + b` in the labels.
    """

    offset: int
    first: int
    end: int


FROM_HOME, TO_HOME, NUMBER = range(3)
"""The rows of the labels: the least reduced cost since leaving home, the least until being back, and a slot's number
in the master problem."""


class Link(Row):
    """A slot from which a pour can be reached, or a plant and a minute that can be reached from it."""

    place: int
    minute: int
    cost: float


class Networks(NamedTuple):
    """The trucks' time-expanded networks. Network 3k + j is that of pool k in stage j."""

    kinds: Table[Kind]
    pay: Table[Pay]
    lanes: Table[Lane]
    deadlines: Rows
    """The last minute at which each lane's duties can be at work in its network, in one row."""
    onward: Ints
    """The lane after a break, or NONE, by the minutes from the resting lane's `earliest` to the end of the break."""
    break_minutes: Ints
    """The shortest break, by pool."""
    entries: Table[Entry]
    first_entry: Ints
    """By slot, where its run of those begins. One more element ends the last run."""
    arrivals: Table[Vertex]
    """The empty truck as it reaches a plant, indexed [network, plant, minute]. None is resting."""
    slots: Table[Vertex]
    """The empty truck that is ready for a slot, indexed [network, slot]."""
    scratch: Table[Vertex]
    """Room for the labels of one pour or one break at a time, indexed [network, minute]. Its offset is 0."""
    labels: Rows
    links: Table[Link]
    """Room for the loadings and the returns of one pour at a time."""
