"""The tables that the compiled half of the Lagrangian bound works on.

A *pool* is a set of trucks that flow as one commodity. Slots are numbered plant by plant, and by time within a plant.
Costs are 0 on a level that does not count them.
"""

from typing import NamedTuple

from rmc_cp.runtime.arrays import Floats, Ints, Row, Table

NONE = -1
NEVER = 1e30
"""The cost of what cannot be done."""
OPEN, SERVED, LEFT_OUT = range(3)
"""What branch and bound has decided about an order."""


class Choice(Row):
    """Whether an order is served: what is `decided` beforehand, and what it chose at the last multipliers."""

    decided: int
    is_served: int


class OrderRow(Row):
    """An order. Its variants, states and legs are runs of rows in their tables, each given by a start and a count."""

    penalty: float
    opens: int
    closes: int
    max_gap: int
    booked: int
    start: int
    late_rate: float
    wait_rate: float
    first_variant: int
    variants: int
    first_state: int
    states: int
    first_leg: int
    hauls: int
    backs: int


class Variant(Row):
    """One sort of load that an order can get: its terms on a truck of some pool. An order's are sorted by pool."""

    pool: int
    headway: int
    service: int
    max_lead: int
    pour_by: int
    volume: int


class State(Row):
    """A state of an order's dynamic programme: what it has received so far, with the window of its next pour."""

    opens: int
    closes: int
    first_transition: int
    transitions: int


class Transition(Row):
    """One more load, and the state `after` it, or NONE once the order is whole. Both count from the order's first."""

    variant: int
    after: int


class LegRow(Row):
    """A drive from or to a plant."""

    cost: float
    plant: int
    minutes: int
    """Its minutes on free roads."""
    delays: int
    """Its row in the fleet's tables of delays, or NONE if traffic adds nothing."""


class Shift(Row):
    """Trucks of one pool that are alike in where and when they may work, and in what they cost."""

    pool: int
    home: int
    starts: int
    ends: int
    max_work: int
    """The limit on the working day, less the driver's work at home."""
    left_home: int
    fee: float
    """The hire and the surcharge of each truck that is used, less the guarantee that it would get anyway."""
    first_rate: int
    rates: int
    """Its pay is a run of rows in `Fleet.pay`."""
    count: int


class PayRate(Row):
    """A linear piece of the pay: `shortest` to `longest` minutes from home cost `fixed`, plus `per_minute`."""

    shortest: int
    longest: int
    fixed: float
    per_minute: float


class Orders(NamedTuple):
    """The dynamic programmes of all orders, and scratch space for solving one at a time."""

    rows: Table[OrderRow]
    variants: Table[Variant]
    states: Table[State]
    transitions: Table[Transition]
    legs: Table[LegRow]
    """For each order its hauls, with the loading in their minutes, and then its drives back to each plant."""

    # The rest is scratch space. Its minutes count from the order's `opens`.
    load_cost: Floats
    """The least cost of one load, indexed [variant, minute of its pour]."""
    onward: Floats
    """The least cost of a truck's next drive, less its value on arrival, by the minute at which it leaves the site."""
    from_pour: Floats
    """The cost-to-go if the next pour starts at a minute, indexed [state, minute]."""
    from_due: Floats
    """The cost-to-go if the next pour is due at a minute, and may wait up to `max_gap`."""
    buffers: Floats
    """Two rows, which take turns in a sliding minimum."""


class Fleet(NamedTuple):
    """The trucks and the slots, their multipliers, and all that is worked out from those in one evaluation."""

    shifts: Table[Shift]
    """The shifts, sorted by pool and home."""
    pay: Table[PayRate]
    transfers: Table[LegRow]
    """The empty drives, indexed [home, each plant that loads]."""
    delay_from: Ints
    """What traffic adds to a drive that begins at a minute, indexed [a leg's `delays`, minute]."""
    delay_until: Ints
    """The same for a drive that begins as late as it can, and must end by that minute."""
    material: Floats
    """The cost of a unit of volume, by plant."""
    slot_time: Ints
    slot_at: Ints
    """The first slot at or after a minute, indexed [plant, minute]."""
    slot_ends: Ints
    """By plant, the slot after its last."""

    truck_multiplier: Floats
    """What it is worth to have a truck at a slot, indexed [pool, slot]. Trucks may wait, so it never rises in time."""
    bay_multiplier: Floats
    shift_multiplier: Floats

    # What the orders have chosen, which gives the subgradient.
    shortage: Floats
    """The trucks taken from each slot, less those brought to it, indexed [pool, slot]."""
    bays_used: Floats
    shifts_used: Floats

    # The next six are indexed [pool, plant, minute].
    loading_cost: Floats
    """The least sum of the multipliers for a truck and a bay, in any slot up to that minute."""
    loading_slot: Ints
    """The slot that has that sum."""
    waiting_value: Floats
    """What a truck that arrives is worth if it stays to load."""
    arrival_value: Floats
    """What a truck that arrives is worth if it stays to load or ends its day there, whichever is more."""
    ended_shift: Ints
    """The truck's shift if it ends its day, and otherwise NONE."""
    departure: Ints
    """The minute at which the truck set out, if it ends its day."""

    # Scratch space for one home.
    departure_value: Floats
    """What a truck is worth as it leaves home, by the minute."""
    queue: Ints
    """The minutes that are candidates in a sliding maximum."""
