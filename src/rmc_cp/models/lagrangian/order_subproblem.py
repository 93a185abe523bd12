"""The Lagrangian subproblems, compiled: at given multipliers, each order finds its cheapest schedule by itself.

That is a dynamic programme over (state, minute), solved backwards. A forward pass then traces the best schedule, and
counts its trucks and bays for the subgradient. `f` is the `Fleet`, `o` the `Orders` and `t` the `Ties`, all passed
by reference.

The loops over minutes run on slices from 0, which lets the compiler vectorise them.
"""

from rmc_cp.models.lagrangian.pump_subproblem import solve_rounds
from rmc_cp.models.lagrangian.tables import (
    LEFT_OUT,
    NEVER,
    NONE,
    SERVED,
    Choice,
    Event,
    Fleet,
    LegRow,
    OrderRow,
    Orders,
    Rounds,
    Ties,
    Transition,
    Variant,
)
from rmc_cp.models.lagrangian.truck_values import arrival_by, cheapest_slot, count_arrival, last_loading, value_trucks
from rmc_cp.runtime.arrays import Floats, Table
from rmc_cp.runtime.jit import compiled, kernel
from rmc_cp.runtime.reference import by_reference


@kernel
def solve_subproblems(
    fleet: Fleet,
    orders: Orders,
    ties: Ties,
    rounds: Rounds,
    per_truck: float,
    per_unserved: float,
    choices: Table[Choice],
) -> float:
    """Return the sum of the orders' and the pumps' least costs.

    An order that must be served is left out only if it has no schedule.
    """
    f = by_reference(fleet)
    o = by_reference(orders)
    t = by_reference(ties)
    t.events[:] = 0
    f.shortage[:] = 0
    f.bays_used[:] = 0
    f.shifts_used[:] = 0
    f.breaks_lacking[:] = 0
    value_trucks(f, per_truck)
    total = solve_rounds(f, t, by_reference(rounds))
    for index in range(len(choices)):
        order = o.rows[index]
        choice = choices[index]
        events = t.of_orders[t.first_event[index] : t.first_event[index + 1]]
        cost, first_pour = NEVER, NONE
        if choice.decided != LEFT_OUT:
            _fill_load_costs(f, o, order)
            _fill_tie_costs(o, t, order, events)
            cost, first_pour = _cheapest_schedule(o, order)
        if_left_out = per_unserved * order.penalty
        choice.is_served = cost < (NEVER / 2 if choice.decided == SERVED else if_left_out)
        if choice.is_served:
            end = _count_schedule(f, o, order, first_pour)
            for event in events:
                t.events[event.tie, _minute_of_tie(t, event, end if event.is_end else first_pour)] += event.sign
        total += cost if choice.is_served else if_left_out
    return total


@compiled
def _fill_tie_costs(o: Orders, t: Ties, order: OrderRow, events: Table[Event]) -> None:
    o.tie_cost[:] = 0
    for event in events:
        cost = o.tie_cost[event.is_end]
        prices = t.prices[event.tie]
        for minute in range(len(cost)):
            cost[minute] += event.sign * prices[_minute_of_tie(t, event, order.opens + minute)]


@compiled
def _minute_of_tie(t: Ties, event: Event, minute: int) -> int:
    return min(max(minute - event.zero, 0), t.prices.shape[1] - 1)


@compiled
def _fill_load_costs(f: Fleet, o: Orders, order: OrderRow) -> None:
    """Fill `load_cost` with the cheapest way to pour each variant at each minute."""
    variants = o.variants[order.first_variant : order.first_variant + order.variants]
    minutes = order.closes + 1 - order.opens
    longest_service = 0
    for variant in variants:
        longest_service = max(longest_service, variant.service)
    for index in range(len(variants)):
        variant = variants[index]
        if index == 0 or variant.pool != variants[index - 1].pool:
            _fill_onward_costs(f, o, order, variant.pool, o.onward[: minutes + longest_service])
        o.load_cost[index, :minutes] = NEVER
        cost = o.load_cost[index, : max(min(minutes, variant.pour_by + 1 - order.opens), 0)]
        onward = o.onward[variant.service :]
        _fill_haul_costs(f, o, order, variant, cost)
        for minute in range(len(cost)):
            cost[minute] += onward[minute]


@compiled
def _fill_onward_costs(f: Fleet, o: Orders, order: OrderRow, pool: int, cost: Floats) -> None:
    """Fill `cost` by the minute at which the truck leaves the site. An arrival past the horizon counts as one at it."""
    cost[:] = NEVER
    for position in range(order.first_leg + order.hauls, order.first_leg + order.hauls + order.backs):
        leg = o.legs[position]
        value = f.arrival_value[pool, leg.plant, order.opens + leg.minutes :]
        drive = leg.cost
        if leg.delays == NONE:
            for minute in range(min(len(cost), len(value))):
                cost[minute] = min(cost[minute], drive - value[minute])
        else:
            delays = f.delay_from[leg.delays, order.opens :]
            for minute in range(min(len(cost), len(value))):
                cost[minute] = min(cost[minute], drive - value[min(minute + delays[minute], len(value) - 1)])
        for minute in range(len(value), len(cost)):
            cost[minute] = min(cost[minute], drive - f.arrival_value[pool, leg.plant, -1])


@compiled
def _fill_haul_costs(f: Fleet, o: Orders, order: OrderRow, variant: Variant, cost: Floats) -> None:
    """Lower `cost`, by the minute of the pour, to that of the cheapest truck, bay, material and haul."""
    for position in range(order.first_leg, order.first_leg + order.hauls):
        leg = o.legs[position]
        haul = leg.cost + variant.volume * f.material[leg.plant]
        if leg.delays != NONE:
            _fill_haul_in_traffic(f, order, variant, leg, haul, cost)
            continue
        skipped = max(leg.minutes - order.opens, 0)  # pours so early would have to load before minute 0
        begins = order.opens + skipped - leg.minutes
        least = f.loading_cost[variant.pool, leg.plant, begins:]
        slots = f.loading_slot[variant.pool, leg.plant, begins:]
        rest = cost[skipped:]
        slack = variant.max_lead - leg.minutes
        for minute in range(len(rest)):
            if haul + least[minute] < rest[minute]:
                loading = least[minute]
                earliest = max(begins + minute - slack, order.booked)
                if f.slot_time[slots[minute]] < earliest:
                    loading = cheapest_slot(f, variant.pool, leg.plant, earliest, begins + minute)[0]
                rest[minute] = min(rest[minute], haul + loading)


@compiled
def _fill_haul_in_traffic(f: Fleet, order: OrderRow, variant: Variant, leg: LegRow, haul: float, cost: Floats) -> None:
    """Do the same for one leg whose minutes depend on the time of day. `haul` is its cost with the material."""
    least = f.loading_cost[variant.pool, leg.plant]
    slots = f.loading_slot[variant.pool, leg.plant]
    delays = f.delay_until[leg.delays, order.opens :]
    for minute in range(len(cost)):
        latest = order.opens + minute - leg.minutes - delays[minute]
        if latest >= 0 and haul + least[latest] < cost[minute]:
            loading = least[latest]
            earliest = max(order.opens + minute - variant.max_lead, order.booked)
            if f.slot_time[slots[latest]] < earliest:
                loading = cheapest_slot(f, variant.pool, leg.plant, earliest, latest)[0]
            cost[minute] = min(cost[minute], haul + loading)


@compiled
def _cheapest_schedule(o: Orders, order: OrderRow) -> tuple[float, int]:
    """Solve the dynamic programme from the last state back. Return the least cost, and the first pour's minute."""
    for index in range(order.states - 1, -1, -1):
        state = o.states[order.first_state + index]
        o.from_pour[index, state.opens - order.opens : state.closes + 1 - order.opens] = NEVER
        for position in range(state.first_transition, state.first_transition + state.transitions):
            _try_transition(o, order, index, o.transitions[position])
        if index:
            _fill_from_due(o, order, index)
    best, chosen = NEVER, NONE
    for pour in range(order.opens, o.states[order.first_state].closes + 1):
        cost = o.from_pour[0, pour - order.opens] + order.late_rate * max(pour - order.start, 0)
        cost += o.tie_cost[0, pour - order.opens]
        if cost < best:
            best, chosen = cost, pour
    return best, chosen


@compiled
def _try_transition(o: Orders, order: OrderRow, index: int, transition: Transition) -> None:
    """Lower the state's `from_pour` at each minute at which this load is the cheapest way on."""
    state = o.states[order.first_state + index]
    variant = o.variants[order.first_variant + transition.variant]
    headway = variant.headway
    first = state.opens - order.opens
    last = state.closes - order.opens
    if transition.after != NONE:
        last = min(last, o.states[order.first_state + transition.after].closes - headway - order.opens)
    from_pour = o.from_pour[index, first : max(last + 1, first)]
    load = o.load_cost[transition.variant, first:]
    if transition.after == NONE:
        rest = o.tie_cost[1, first + variant.service - order.wash :]
    else:
        rest = o.from_due[transition.after, first + headway :]
    for minute in range(len(from_pour)):
        from_pour[minute] = min(from_pour[minute], load[minute] + rest[minute])


@compiled
def _fill_from_due(o: Orders, order: OrderRow, index: int) -> None:
    """Take the least `from_pour` over the next `max_gap` minutes, plus the wait's cost. Each pass doubles the span."""
    state = o.states[order.first_state + index]
    first = state.opens - order.opens
    count = state.closes + 1 - state.opens
    source = o.from_pour[index, first : first + count]
    covered = 1
    passes = 0
    while covered < min(order.max_gap + 1, count):
        shift = min(covered, order.max_gap + 1 - covered)
        target = o.buffers[passes % 2, :count]
        later = source[shift:]
        wait = order.wait_rate * shift
        for minute in range(len(later)):
            target[minute] = min(source[minute], later[minute] + wait)
        for minute in range(len(later), count):
            target[minute] = source[minute]
        source = target
        covered += shift
        passes += 1
    from_due = o.from_due[index, first:]
    for minute in range(count):
        from_due[minute] = source[minute]


@compiled
def _count_schedule(f: Fleet, o: Orders, order: OrderRow, pour: int) -> int:
    """Trace the cheapest schedule from its first pour, count each of its loads, and return when the last is poured."""
    index = 0
    end = pour
    while index != NONE:
        transition = _best_transition(o, order, index, pour)
        variant = o.variants[order.first_variant + transition.variant]
        _count_load(f, o, order, variant, pour)
        end = pour + variant.service - order.wash
        index = transition.after
        if index != NONE:
            from_pour = o.from_pour[index]
            due = pour + variant.headway
            pour = due
            for later in range(due + 1, min(due + order.max_gap, o.states[order.first_state + index].closes) + 1):
                if from_pour[later - order.opens] + order.wait_rate * (later - pour) < from_pour[pour - order.opens]:
                    pour = later
    return end


@compiled
def _best_transition(o: Orders, order: OrderRow, index: int, pour: int) -> Transition:
    state = o.states[order.first_state + index]
    best, chosen = NEVER, state.first_transition
    for position in range(state.first_transition, state.first_transition + state.transitions):
        transition = o.transitions[position]
        cost = o.load_cost[transition.variant, pour - order.opens]
        variant = o.variants[order.first_variant + transition.variant]
        due = pour + variant.headway
        if transition.after == NONE:
            cost += o.tie_cost[1, pour + variant.service - order.wash - order.opens]
        else:
            in_time = due <= o.states[order.first_state + transition.after].closes
            cost += o.from_due[transition.after, due - order.opens] if in_time else NEVER
        if cost < best:
            best, chosen = cost, position
    return o.transitions[chosen]


@compiled
def _count_load(f: Fleet, o: Orders, order: OrderRow, variant: Variant, pour: int) -> None:
    """Count the truck and the bay that the load takes, and the truck that it sends on."""
    earliest = max(pour - variant.max_lead, order.booked)
    best, loading = NEVER, NONE
    for position in range(order.first_leg, order.first_leg + order.hauls):
        leg = o.legs[position]
        cost, slot = cheapest_slot(f, variant.pool, leg.plant, earliest, last_loading(f, leg, pour))
        cost += leg.cost + variant.volume * f.material[leg.plant]
        if cost < best:
            best, loading = cost, slot
    f.shortage[variant.pool, loading] += 1
    f.bays_used[loading] += 1
    best, plant, arrives = NEVER, NONE, 0
    for position in range(order.first_leg + order.hauls, order.first_leg + order.hauls + order.backs):
        leg = o.legs[position]
        minute = arrival_by(f, leg, pour + variant.service)
        cost = leg.cost - f.arrival_value[variant.pool, leg.plant, minute]
        if cost < best:
            best, plant, arrives = cost, leg.plant, minute
    count_arrival(f, variant.pool, plant, arrives)
