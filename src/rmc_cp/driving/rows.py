"""The tables of a plan with fixed times of loading, and those of the sampled days."""

from typing import NamedTuple

from rmc_cp.runtime.arrays import Int32, Ints, Row, Table
from rmc_cp.runtime.lanes import Rows

NONE = -1


class LoadRow(Row):
    """A load that has not been poured. Those of one order stand together, in the planned order of their pours."""

    order: Int32
    truck: Int32
    plant: Int32
    load_at: Int32
    pour_at: Int32
    """When it pours on paper."""
    before: Int32
    after: Int32
    """The truck's next load, or NONE. A load that has begun is in no tour."""
    rested_enough: Int32
    """A driver who last rested before this time takes a break before this loading, however late it is."""
    volume: Int32
    rest: Int32
    """The volume that the order needs before this load."""
    unloading: Int32
    headway: Int32
    has_begun: Int32
    is_assigned: Int32
    change: float
    """The price of giving it a truck or a plant that no driver has been told of."""


class OrderRow(Row):
    """An order, and what its pours so far have come to."""

    first: Int32
    end: Int32
    """Its loads are those from `first` up to `end`."""
    opens: Int32
    """When the site is told to expect its first pour, unless that is after `start`."""
    earliest: Int32
    start: Int32
    latest: Int32
    spacing: Int32
    max_gap: Int32
    wash: Int32
    max_age: Int32
    finish_by: Int32
    booked: Int32
    single_plant: Int32
    min_load: Int32
    pour_rate: Int32
    due: Int32
    """When its next pour is due on paper. NONE if it has had none."""
    first_link: Int32
    end_link: Int32
    """Its first pour to come waits for the links from `first_link` up to `end_link`."""
    is_followed: Int32
    """Whether it is the earlier order of any link."""
    ends: Int32
    """When its last pour ends on paper, or has ended. NONE if it is not served."""
    ends_from: Int32
    """Its last pour is held back on paper to end no sooner, for the sake of a later order's `after_within`."""
    longest_wait: Int32
    """The most that it has waited so far."""
    over_age: Int32
    started_late: Int32
    excess: Int32
    """The minutes by which it passes its limits on paper."""
    excused: Int32
    """The most `excess` that is allowed. Only a replan allows any."""
    out_of_turn: Int32
    """The minutes by which its loads arrive on paper ahead of those that are planned to pour before them."""
    late_rate: float
    wait_rate: float
    delays: float
    """The cost of its late start and its waits on paper."""


class LinkRow(Row):
    """What a site's first pour waits for: a pump, or the order that it is `after`. Sorted by `later`."""

    later: Int32
    earlier: Int32
    """The order whose last pour must have ended, or NONE for a pump's first way."""
    pause: Int32
    """The minutes that must then pass: `after_minutes`, or the pump's washout."""
    within: Int32
    """The most minutes from that end to the first pour."""
    pump: Int32
    """NONE for an `after`, whose further fields are 0."""
    is_from_home: Int32
    free: Int32
    """The earliest that the pump can set out."""
    minutes: Int32
    onward: Int32
    """The free-flow minutes of the two legs of its way."""
    setup: Int32
    forecast: Int32
    """In a replan, no pour is planned before this time, from which the pump is expected to be ready."""


class TruckRow(Row):
    """A truck, and its day so far."""

    first: Int32
    """Its next load that has not begun, or NONE."""
    last: Int32
    on_board: Int32
    """Its load that has begun and has not been poured, or NONE."""
    home: Int32
    place: Int32
    """Where its next empty drive starts."""
    free: Int32
    """When that drive starts on paper, if its working day has begun."""
    truck_class: Int32
    id_rank: Int32
    """Its place among the trucks' sorted ids, which settles a tie for a bay."""
    left_home: Int32
    """When its working day began, or NONE if that is not fixed yet."""
    rested: Int32
    driven: Int32
    """The minutes that it has driven to get to `place`."""
    home_by: Int32
    """When its working day ends on paper if it takes no further load."""
    may_stop: Int32
    shift_end: Int32
    max_drive: Int32
    max_work: Int32
    break_after: Int32
    break_minutes: Int32
    start_minutes: Int32
    end_minutes: Int32
    min_paid: Int32
    first_told: Int32
    end_told: Int32
    """Its driver has been told of the loads in `told` from `first_told` up to `end_told`."""
    excess: Int32
    """The minutes by which it passes its limits on paper."""
    excused: Int32
    hire: float
    """What it costs to give it a first load."""
    guarantee: float
    """What its driver is paid for a day with no call-in."""
    outlay: float
    """What its tour costs whatever its times are: km, hire, material and changes, or else the `guarantee`."""
    pay: float
    """Its driver's pay on paper."""


class PlantRow(Row):
    """A plant, with its stretches of the tables of bays and pauses."""

    first_bay: Int32
    end_bay: Int32
    """A plant that loads instantly has no bays."""
    first_pause: Int32
    end_pause: Int32
    load_minutes: Int32
    prepare: Int32
    material: float
    """The cost of a hundredth of a m³."""


class Pause(Row):
    """A period in which a plant does not load. Those of one plant stand together, sorted by their beginnings."""

    begins: Int32
    ends: Int32


class RushHour(Row):
    """A period in which driving is slower. They are sorted by their beginnings."""

    begins: float
    ends: float
    pace: float
    """The free-flow minutes that are covered in each of its minutes."""
    delay: float
    """What each free-flow minute takes longer."""


class Leg(Row):
    """One drive, on free roads."""

    minutes: Int32
    metres: Int32


class TermsRow(Row):
    """What a truck class can bring to an order."""

    full: Int32
    """0 if the class is not allowed there."""
    least_unloading: Int32


class Told(Row):
    """A load as a driver knows it from the last plan."""

    order: Int32
    plant: Int32
    load_at: Int32


class Policy(Row):
    """The time, and the prices in the day's currency."""

    now: int
    buffer: int
    overtime_after: int
    per_metre: float
    per_minute: float
    per_overtime_minute: float
    cold_joint: float
    over_age: float
    breach: float
    """The price of passing a limit on paper."""


class Trip(Row):
    """One load on the day that is being played, with its entry in the calendar of events."""

    turn: int
    """The time of its next event, and then its rank among the events of that minute."""
    behind: Int32
    """The load of the next event in the same minute, or NONE."""
    left_home: Int32
    rested: Int32
    at_plant: Int32
    load_at: Int32


class Site(Row):
    """One order on the day that is being played."""

    ready: Int32
    """When it can take its next pour."""
    due: Int32
    """When its first pour is due, or NONE once that has started."""
    latest: Int32
    """A first pour after this time is a late start, unless the site itself is not ready."""
    is_held: Int32
    """Whether its links may still keep it from pouring."""
    held_by: Int32
    """The link that was the last thing that its first pour waited for, or NONE."""
    held_until: Int32
    """When that link let it start."""
    ended: Int32
    """When its latest pour ends."""
    pours: Int32
    over_age: Int32
    starts_late: Int32
    delay: Int32
    """The most that one of its pours is behind the plan."""
    longest_wait: Int32
    awaited: Int32
    """The load that ended that wait, or NONE."""
    truck_late: Int32
    """The minutes by which that load's truck was late at the plant."""
    queued: Int32
    """The minutes that the truck then waited for a bay, a break or the end of a pause."""


class Outcome(Row):
    """What one played day has cost. The first fields are those of `CostParts`."""

    driving: float
    drivers: float
    overtime: float
    late: float
    waiting: float
    hire: float
    material: float
    metres: float


class Dispatch(NamedTuple):
    """A plan's loads to come, the tables of its day, and room to play one day."""

    loads: Table[LoadRow]
    orders: Table[OrderRow]
    links: Table[LinkRow]
    trucks: Table[TruckRow]
    plants: Table[PlantRow]
    pauses: Table[Pause]
    rush_hours: Table[RushHour]
    ticks: Ints
    """The same traffic, as the table of a `TrafficClock`."""
    hauls: Table[Leg]
    """The legs to the sites, indexed [order, plant]."""
    empty_legs: Table[Leg]
    """The legs to the plants, indexed [place, plant]. Places are the plants, and then the sites."""
    sources: Ints
    """For each order, the plants that may load for it, the nearest first, and then NONE."""
    terms: Table[TermsRow]
    """Indexed [order, truck class]. It is empty until a search needs it."""
    arrivals: Ints
    """The earliest that each truck can be at each plant on paper for its first load, indexed [truck, plant]."""
    room: Ints
    """The bays that are free in the slot that starts at each minute, indexed [plant, minute]. NONE if none does."""
    told: Table[Told]
    policy: Table[Policy]
    busy_until: Ints
    """When each bay has done with the loadings that have begun."""
    bays: Ints
    trips: Table[Trip]
    sites: Table[Site]
    calendar: Ints
    """The load of the first event in each minute, or NONE."""
    outcome: Table[Outcome]


class Draws(NamedTuple):
    """Sampled days, each in a column. The first five have the factors on each load's durations."""

    outset: Rows
    """On the drive to its plant, if it is the truck's first."""
    loading: Rows
    haul: Rows
    unloading: Rows
    way_back: Rows
    pump_way: Rows
    """The factor on the drives of each link."""
    arrives: Rows
    """When each load that has begun reaches its site."""
    due: Rows
    """When each order's next pour is due. A first pour is due at `start`, unless the site is not ready by then."""
    free: Rows
    """When each truck whose working day has begun is at its `place`, and can leave."""
