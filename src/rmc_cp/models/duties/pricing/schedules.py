"""The orders' side of the pricing: each order's cheapest schedule, when it pays the dual value of each of its pours.

That is a dynamic programme over (state, minute), solved backwards and then forwards. The two together give the *slack*
of each step: how much dearer the best schedule with that step is than the best of all. `o` is the `Orders`.
"""

from rmc_cp.models.duties.pricing.found import add_schedule_arc, new_vertex
from rmc_cp.models.duties.pricing.tables import DUE, NEVER, NONE, POURING, Found, OrderRow, Orders, State, Transition
from rmc_cp.runtime.arrays import Flags, Floats
from rmc_cp.runtime.jit import compiled, kernel
from rmc_cp.runtime.reference import by_reference


@kernel
def price_schedules(orders: Orders, duals: Floats, slack: Floats, limit: float, used: Flags, found: Found) -> float:
    """Write each pour's slack, and return the sum of the orders' least costs.

    `found` is begun anew, with the steps whose slack is under `limit`, and those between vertices that were `used`.
    """
    o = by_reference(orders)
    g = by_reference(found)
    g.counts[0].arcs = 0
    g.counts[0].vertices = 2 * len(o.rows) + 2
    slack[:] = NEVER
    total = 0.0
    for index in range(len(o.rows)):
        order = o.rows[index]
        best = _solve_backward(o, order, duals)
        _solve_forward(o, order, duals, best, slack)
        total += best
        if limit > 0 and best < NEVER / 2:
            _number_vertices(o, g, index, best + limit, used)
            _add_arcs(o, g, index, duals, best + limit)
    return total


@compiled
def _span(o: Orders, state: State, transition: Transition) -> tuple[int, int, int, int]:
    """Return the number of minutes at which the state has this step, and for the first its cell, pour and next cell."""
    variant = o.variants[transition.variant]
    first = transition.opens
    last = min(transition.closes, variant.closes)
    due = 0
    if transition.after != NONE:
        after = o.states[transition.after]
        last = min(last, after.closes - variant.headway)
        due = after.first_cell + first + variant.headway - after.opens
    cell = state.first_cell + first - state.opens
    return max(last + 1 - first, 0), cell, variant.first_pour + first - variant.opens, due


@compiled
def _wait(source: Floats, target: Floats, order: OrderRow, step: int) -> None:
    """Fill the target with the least of the source over a wait of up to `max_gap`, plus the wait's cost.

    The sweep goes against the direction of the wait: `step` is 1 from when a pour is due, and -1 from the pour.
    """
    best, waited = NEVER, 0
    first = 0 if step == 1 else len(source) - 1
    for done in range(len(source)):
        minute = first + step * done
        best += order.wait_rate
        waited += 1
        if source[minute] <= best:
            best, waited = source[minute], 0
        elif waited > order.max_gap:
            best = NEVER
            for gap in range(min(order.max_gap, done) + 1):
                if source[minute - step * gap] + gap * order.wait_rate < best:
                    best, waited = source[minute - step * gap] + gap * order.wait_rate, gap
        target[minute] = best


@compiled
def _lateness(order: OrderRow, minute: int) -> float:
    return order.late_rate * max(minute - order.start, 0)


@compiled
def _solve_backward(o: Orders, order: OrderRow, duals: Floats) -> float:
    """Fill `to_go`, and return the cost of the best schedule."""
    for index in range(order.first_state + order.states - 1, order.first_state - 1, -1):
        state = o.states[index]
        to_go = o.to_go[POURING, state.first_cell : state.end_cell]
        to_go[:] = NEVER
        for transition in o.transitions[state.first_transition : state.first_transition + state.transitions]:
            minutes, cell, pour, due = _span(o, state, transition)
            least = o.to_go[POURING, cell:]
            prices = duals[pour:]
            rest = o.to_go[DUE, due:]
            if transition.after == NONE:
                for minute in range(minutes):
                    least[minute] = min(least[minute], prices[minute])
            else:
                for minute in range(minutes):
                    least[minute] = min(least[minute], prices[minute] + rest[minute])
        _wait(to_go, o.to_go[DUE, state.first_cell : state.end_cell], order, -1)
    first = o.states[order.first_state]
    best = NEVER
    for minute in range(first.closes + 1 - first.opens):
        best = min(best, o.to_go[POURING, minute] + _lateness(order, first.opens + minute))
    return best


@compiled
def _solve_forward(o: Orders, order: OrderRow, duals: Floats, best: float, slack: Floats) -> None:
    """Fill `so_far`, and lower the slack of the order's pours."""
    states = o.states[order.first_state : order.first_state + order.states]
    for state in states:
        o.so_far[DUE, state.first_cell : state.end_cell][:] = NEVER
    for index in range(len(states)):
        state = states[index]
        so_far = o.so_far[POURING, state.first_cell : state.end_cell]
        if index:
            _wait(o.so_far[DUE, state.first_cell : state.end_cell], so_far, order, 1)
        else:
            for minute in range(len(so_far)):
                so_far[minute] = _lateness(order, state.opens + minute)
        for transition in o.transitions[state.first_transition : state.first_transition + state.transitions]:
            minutes, cell, pour, due = _span(o, state, transition)
            before = o.so_far[POURING, cell:]
            prices = duals[pour:]
            own = slack[pour:]
            onward = o.so_far[DUE, due:]
            rest = o.to_go[DUE, due:]
            if transition.after == NONE:
                for minute in range(minutes):
                    own[minute] = min(own[minute], before[minute] + prices[minute] - best)
            else:
                for minute in range(minutes):
                    onward[minute] = min(onward[minute], before[minute] + prices[minute])
                for minute in range(minutes):
                    own[minute] = min(own[minute], before[minute] + prices[minute] + rest[minute] - best)


@compiled
def _number_vertices(o: Orders, g: Found, index: int, most: float, used: Flags) -> None:
    """Number the vertices of the schedules that cost less than `most`, and those that the last master problem used.

    Without the latter, a long order would swing between two schedules: a small change of its many dual values adds up.
    """
    order = o.rows[index]
    for phase in (DUE, POURING):
        vertices = o.vertices[phase, order.first_cell :]
        for cell in range(o.states[order.first_state + order.states - 1].end_cell):
            was_used = 0 <= vertices[cell] < len(used) and used[vertices[cell]]
            o.was_used[phase, cell] = was_used
            is_chosen = was_used or o.so_far[phase, cell] + o.to_go[phase, cell] < most + 1  # a tick, for rounding
            vertices[cell] = new_vertex(g) if is_chosen else NONE


@compiled
def _add_arcs(o: Orders, g: Found, index: int, duals: Floats, most: float) -> None:
    order = o.rows[index]
    for state in range(order.states):
        for cell in range(o.states[order.first_state + state].first_cell, o.states[order.first_state + state].end_cell):
            if o.vertices[POURING, order.first_cell + cell] != NONE:
                _add_waits(o, g, index, state, cell, most)
                _add_pours(o, g, index, state, cell, duals, most)


@compiled
def _add_waits(o: Orders, g: Found, index: int, number: int, cell: int, most: float) -> None:
    """Add the arcs that lead to a pour's start: from the order's source, or from when the pour is due."""
    order = o.rows[index]
    state = o.states[order.first_state + number]
    vertices = o.vertices[:, order.first_cell :]
    head = vertices[POURING, cell]
    minute = state.opens + cell - state.first_cell
    if number == 0:
        add_schedule_arc(g, 2 * index, head, NONE, minute, _lateness(order, minute), 0, 0, max(minute - order.start, 0))
    for due in range(max(cell - order.max_gap, state.first_cell), cell + 1):
        cost = (cell - due) * order.wait_rate
        was_used = o.was_used[DUE, due] and o.was_used[POURING, cell]
        if was_used or o.so_far[DUE, due] + cost + o.to_go[POURING, cell] < most:
            add_schedule_arc(g, vertices[DUE, due], head, NONE, minute, cost, number, number, cell - due)


@compiled
def _add_pours(o: Orders, g: Found, index: int, number: int, cell: int, duals: Floats, most: float) -> None:
    order = o.rows[index]
    state = o.states[order.first_state + number]
    vertices = o.vertices[:, order.first_cell :]
    minute = state.opens + cell - state.first_cell
    for transition in o.transitions[state.first_transition : state.first_transition + state.transitions]:
        minutes, first_cell, first_pour, first_due = _span(o, state, transition)
        offset = cell - first_cell
        if not 0 <= offset < minutes:
            continue
        pour = first_pour + offset
        due = first_due + offset
        is_last = transition.after == NONE
        was_used = o.was_used[POURING, cell] and (is_last or o.was_used[DUE, due])
        if was_used or o.so_far[POURING, cell] + duals[pour] + (0 if is_last else o.to_go[DUE, due]) < most:
            head = 2 * index + 1 if is_last else vertices[DUE, due]
            after = order.states if is_last else transition.after - order.first_state
            add_schedule_arc(g, vertices[POURING, cell], head, pour, minute, 0.0, number, after, 0)
