"""The rows of the schedule's tables. Times and durations are in minutes, and volumes in hundredths of a m³."""

from rmc_cp.runtime.arrays import Int32, Row

NONE = -1


class Node(Row):
    """A load, a pump's stop, or the node that closes a truck's tour into a ring.

    A truck's node is poured at the start of the shift, and loads at home at the end of it. A stop has no order and no
    volume. It uses `before`, `after`, `place` and `assigned`, and at a pump's home the window, which is the shift.
    """

    cost: int
    """The cost of its site's wait for it. On a truck's node: the cost of the working day."""
    earliest: Int32
    """The window of its pour's start, from `earliest` to `latest`."""
    latest: Int32
    ready: Int32
    """The window of its loading's start, from `ready` to `load_by`. Both are starts of the plant's slots."""
    load_by: Int32
    before: Int32
    """Its neighbours in its truck's ring, `before` and `after`."""
    after: Int32
    place: Int32
    """Its site, as a row of `empty_legs`. On a stop: its row of `ways`."""
    plant: Int32
    service: Int32
    """The minutes from the start of its pour until the truck is washed."""
    headway: Int32
    """The minutes from the start of its pour until the order's next is due."""
    max_lead: Int32
    lead: Int32
    """Its pour starts `lead` to `max_lead` minutes after its loading."""
    haul: Int32
    """The part of `lead` that is driving, which traffic lengthens."""
    max_gap: Int32
    """The order's next pour starts `headway` to `headway + max_gap` minutes after this one."""
    floor: Int32
    """The window that its order alone gives it, from `floor` to `ceiling`. A move may raise the floor to put it off."""
    ceiling: Int32
    held: Int32
    """Its loading starts no earlier: for its booking, or for its driver's hours."""
    offset: Int32
    """The sum of the headways of its order's earlier loads."""
    truck: Int32
    cell: Int32
    """The bay and slot that it holds."""
    index: Int32
    order: Int32
    ordinal: Int32
    """Its place among its order's loads, from 0."""
    assigned: Int32
    """The only truck that may carry it, or NONE. On a stop: the pump whose round it is in, or NONE."""
    volume: Int32
    """The volume that it carries, or 0 if the load is not planned."""
    rest: Int32
    """The volume still to come after it."""
    driven: Int32
    """On a truck's node: the minutes of driving in the whole tour, on free roads."""
    leaves: Int32
    """On a used truck's node: it is away from `leaves` to `returns`. Kept only if the policy `reviews` tours."""
    returns: Int32
    paid_idle: Int32
    """On a truck's node: the paid minutes that it waits at plants, or that its day falls short of the minimum."""
    earlier_truck: Int32
    """Its truck before a replan, or NONE. To change that or the `earlier_plant` costs a surcharge."""
    earlier_plant: Int32


class OrderRow(Row):
    """An order. `IndexedOrder` describes the fields that have no text here."""

    penalty: int
    price: int
    round_trip: int
    """The cost of its cheapest round trip."""
    minutes_per_volume: int
    """The fewest minutes in which a hundredth of a m³ can be poured, times 2²⁰."""
    late_rate: int
    wait_rate: int
    start: Int32
    booked: Int32
    min_load: Int32
    pour_rate: Int32
    """The volume that the site takes in an hour, or 0 if it names no rate."""
    first: Int32
    """Its loads are the `room` nodes from this one on."""
    room: Int32
    volume: Int32
    earliest: Int32
    """The window of its first pour, from `earliest` to `latest`."""
    latest: Int32
    closes: Int32
    """The latest start of any of its pours."""
    max_gap: Int32
    finish_by: Int32
    largest: Int32
    """The largest full load over the truck classes that may carry it. The next three are the least over those classes.
    """
    shortest_unloading: Int32
    shortest_service: Int32
    shortest_headway: Int32
    shortest_lead: Int32
    single_plant: Int32
    source_count: Int32
    wash: Int32
    stop: Int32
    """The node of its site in the pumps' rounds, or NONE if it needs no pump."""
    follows: Int32
    """The link to the order that it follows, or NONE."""
    first_link: Int32
    """The links to the orders that follow it go from `first_link` up to, but without, `last_link`."""
    last_link: Int32
    ties: Int32
    """The number of ties that it can have to other orders, or 0 if it has no pump and no link."""


class TermsRow(Row):
    """An entry of the load table, for a full load. `Terms` describes the fields."""

    allowed: Int32
    full: Int32
    volume: Int32
    least_unloading: Int32
    unloading: Int32
    service: Int32
    headway: Int32
    max_lead: Int32
    pour_by: Int32


class TruckRow(Row):
    """A truck. `IndexedTruck` describes the fields that have no text here.

    Pay and `max_work` are stated for its time away from home, so that only the breaks need the work at home.
    """

    hire: int
    """The cost of using it at all: with the work at home and a replan's surcharge, and less any guaranteed pay."""
    min_paid: Int32
    overtime_after: Int32
    truck_class: Int32
    roster: Int32
    """A number that is the same for trucks that differ in nothing but their class."""
    home: Int32
    max_drive: Int32
    max_work: Int32
    break_after: Int32
    break_minutes: Int32
    left_home: Int32
    rested: Int32
    start_minutes: Int32
    end_minutes: Int32


class PumpRow(Row):
    """A pump's minutes at each site, before the first pour and after the last."""

    setup: Int32
    washout: Int32


class Way(Row):
    """A pump's way from one stop to another. `Ways` describes the minutes."""

    cost: int
    minutes: Int32
    onward: Int32


class LinkRow(Row):
    """A `Link`, for compiled code."""

    earlier: Int32
    later: Int32
    least: Int32
    most: Int32


class PlantRow(Row):
    """A plant."""

    material: int
    """The cost of each hundredth of a m³."""
    first: Int32
    """The starts of the `first` and the `last` of its slots that may be of use."""
    last: Int32
    load_minutes: Int32
    bays: Int32
    """The cells in each slot, or 0 if it needs none: it loads instantly, or has a bay for every truck."""
    midnight: Int32
    """The offset into `slots`: add a time from `first - 1` to `last + 1` to get that minute's row."""


class Minute(Row):
    """A plant's slots, as seen from one minute."""

    next_start: Int32
    """The first start of a slot at or after that minute."""
    last_start: Int32
    """The last start of a slot at or before that minute."""
    first_cell: Int32
    """The first cell of the slot at `last_start`."""


class Cell(Row):
    """One bay in one slot."""

    time: Int32
    load: Int32
    via: Int32
    """On an augmenting path: the cell whose load would move here."""


class EmptyLeg(Row):
    """An empty truck's drive to a plant."""

    cost: int
    minutes: Int32


class Source(Row):
    """A plant that can supply an order."""

    cost: int
    plant: Int32
    lead: Int32
    haul: Int32
    """The minutes of the drive alone."""


class Totals(Row):
    """The sums over a schedule, now or at a savepoint."""

    top: int
    """The length of the trail."""
    reviewed: int
    """How much of the trail the costs and the drivers' hours have been brought up to date with."""
    unserved: int
    """The sum of the penalties of the orders that are left out."""
    cost: int
    service_minutes: int
    """The minutes that trucks spend pouring and washing."""
    paid_idle: int
    """The sum of the trucks' paid idle time."""
    trucks: int
    overdriven: int
    """The number of trucks past their driving limit."""


class Policy(Row):
    """The rates and limits that hold for all trucks."""

    truck_cost: int
    change_cost: int
    per_minute: int
    """A driver's pay. `Rates` describes this field and the next, which are 0 unless the objective is cost."""
    per_overtime_minute: int
    prices_time: Int32
    """Whether the objective is cost."""
    limits_hours: Int32
    """Whether any truck has a longest day, or needs breaks."""
    reviews: Int32
    """Whether a tour is checked as a whole after each change: for pay, a surcharge, hours, or driving in traffic."""
    classes_overlap: Int32
    """Whether trucks of two classes can have the same terms for an order."""
    near_trucks: Int32
    """The trucks that an insertion always looks at. It looks at farther ones only until it has a position."""
    truck_limit: Int32
    largest: Int32
    """The largest full load of any order."""
    limits_driving: Int32
    counts_trucks: Int32
    fixed_plant: Int32
    has_ties: Int32
    """Whether any order has a pump or a link."""


class Chooser(Row):
    """The state of an insertion: how to weigh positions, then the load in hand, then the best position found for it."""

    noise: float
    """The most that chance adds to a position's score."""
    delay: float
    """The cost of each minute by which a position delays the pour."""
    carry: float
    """The reward for the volume that the truck carries, as a share of a round trip."""
    waste: float
    """The cost of the capacity that the truck leaves unused, as a share of a round trip."""
    extra_load: float
    """The cost of each further load that the order still needs, as a share of a round trip."""
    rebate: float
    """The share of the minimum paid day that is overlooked. With none, no truck would be worth starting."""
    delay_factor: float
    """The factor on the cost of a delay, which stands for the loads that it holds up in turn."""
    punctuality: float
    """How far an early first pour is put off: from 0, for not at all, to 1, for up to its requested time."""
    skips_busy_trucks: Int32
    """Whether to pass over the trucks whose days have no room near the load's time."""
    frees_trucks: Int32
    """How often to try an exchange of tails when no truck is free."""
    resizes: Int32
    """Whether a detached load may go to a truck of another size. Its order must then be refilled."""
    more_retries: Int32
    """How often an order that is stuck backtracks, beyond once."""
    plant: Int32
    """The plant that the caller insists on, or NONE. The same holds for `truck`."""
    truck: Int32
    not_before: Int32
    """The earliest first pour that the caller allows."""
    takes_any_pump: Int32
    """Whether to draw the pump at random from those that can come, since the best did not work."""

    node: Int32
    truck_class: Int32
    opens: Int32
    """The window of the pour on the truck class being tried, from `opens` to `closes`."""
    closes: Int32
    volume: Int32
    service: Int32
    max_lead: Int32
    only_plant: Int32
    start_from: Int32
    """What ties leave the load's order: a first pour from `start_from` to `start_by`, and an end by `end_by`."""
    start_by: Int32
    end_by: Int32
    pump_after: Int32
    """The stop after which a new order is to have its pump, or NONE."""
    rejected: Int32
    """The number of positions that have failed. They are in `scratch`."""
    class_score: float

    score: float
    before: Int32
    source: Int32
