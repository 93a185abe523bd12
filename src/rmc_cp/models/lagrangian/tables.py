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
BEGUN_BY, ENDED_FROM = range(2)
"""The two ways in which breaks are counted: those that begin by a minute, and those that end from a minute on."""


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
    wash: int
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
    first_stretch: int
    """A driver who takes a break begins one within so many minutes of setting out."""
    last_stretch: int
    """That driver also ends one within so many minutes before getting home."""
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
    needs_break: int
    """Whether a day of that length has a break in it."""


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
    tie_cost: Floats
    """What the order's ties charge, by minute: one row for its first pour's start, and one for its last pour's end."""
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
    break_minutes: int
    """The length of the shortest break, or 0 if breaks are not priced."""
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
    break_multiplier: Floats
    """What a break is worth, indexed [BEGUN_BY or ENDED_FROM, minute]."""

    # What the orders have chosen, which gives the subgradient.
    shortage: Floats
    """The trucks taken from each slot, less those brought to it, indexed [pool, slot]."""
    bays_used: Floats
    shifts_used: Floats
    breaks_lacking: Floats
    """The breaks that working days need, less those that trucks take, indexed as their multipliers."""

    # The next seven are indexed [pool, plant, minute].
    loading_cost: Floats
    """The least sum of the multipliers for a truck and a bay, in any slot up to that minute."""
    loading_slot: Ints
    """The slot that has that sum."""
    waiting_value: Floats
    """What a truck that arrives is worth if it stays to load."""
    arrival_value: Floats
    """What a truck that arrives is worth if it stays to load, takes a break or ends its day, whichever is most."""
    break_end: Ints
    """The minute at which the truck's break ends if it takes one, and otherwise NONE. Empty if none is priced."""
    ended_shift: Ints
    """The truck's shift if it ends its day, and otherwise NONE."""
    departure: Ints
    """The minute at which the truck set out, if it ends its day."""

    # Scratch space for one home.
    departure_value: Floats
    """What a truck is worth as it leaves home, by the minute."""
    departure_with_break: Floats
    """The same, less what its first break costs."""
    queue: Ints
    """The minutes that are candidates in a sliding maximum."""


class Event(Row):
    """An order's part in a tie: its first pour's start, or its last pour's end."""

    tie: int
    is_end: int
    sign: int
    """1 if it must come first, and so pays the tie's price. -1 if it must come second, and is paid."""
    zero: int
    """The minute that counts as the tie's first. One before it, or past the tie's last, counts as that."""


class Ties(NamedTuple):
    """The *ties*, each of which says that one event comes no later than another, with their prices."""

    of_orders: Table[Event]
    first_event: Ints
    """By order, where its run of those begins. One more entry ends the last run."""
    prices: Floats
    """The price of an event, indexed [tie, minute]. It never falls in time."""
    events: Floats
    """The sum of the signs of the events that the subproblems chose, indexed alike. It gives the subgradient."""


class PumpKind(Row):
    """Pumps that can stand in for one another, and their run of sites, whose windows span the two minutes."""

    count: int
    setup: int
    washout: int
    first_site: int
    sites: int
    first_minute: int
    last_minute: int


class Site(Row):
    """An order that a kind of pump can serve. Its pours start, and end, within the two windows."""

    ready_tie: int
    """The tie that has the pump set up before the first pour. Its first minute is `opens`."""
    end_tie: int
    """The tie that keeps the pump until the last pour has ended. Its first minute is `first_end`."""
    opens: int
    last_start: int
    first_end: int
    last_end: int
    cost_out: float
    first_ready: int
    """The first start for a pump that comes straight from home."""
    cost_home: float
    home_by: int
    """The last end for a pump that then drives straight home."""
    first_way: int
    ways: int


class Way(Row):
    """A pump's way to a next site, in up to two legs. Those from one site are sorted by `last_end`, latest first."""

    last_end: int
    """The last end of the pours at the site before, with which the pump is still in time."""
    goal: int
    """The next site, counted from the kind's first."""
    opens: int
    cost: float
    minutes: int
    delays: int
    onward: int
    onward_delays: int


class Rounds(NamedTuple):
    """The pumps' shortest-path problems, and scratch space for solving one at a time."""

    kinds: Table[PumpKind]
    sites: Table[Site]
    ways: Table[Way]

    # The scratch space is indexed [site of the kind, minute from the start of the window].
    from_ready: Floats
    """The cost-to-go of a pump that is set up at a minute."""
    from_end: Floats
    """The cost-to-go of a pump whose job ends at a minute or later."""
    end: Ints
    """The end that has that cost."""
    next_way: Ints
    """The best way on if the job ends at just that minute, or NONE for the way home."""
