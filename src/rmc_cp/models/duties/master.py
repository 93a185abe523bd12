"""The restricted master problem, solved with entropic regularisation by coordinate ascent on its dual.

This is Sinkhorn's algorithm, with duties on one side and the orders' schedules on the other. At a temperature t, a duty
has the weight exp(−its reduced cost / t), and an order's schedules share a weight of 1 in the same way. A step sets one
dual value so that its row holds, and a sweep steps through the rows in the order of time. The dual values that result
lie in the middle of the nearly optimal ones, and within a box around the last. Both stabilise the column generation.

No bound rests on this solver: any dual values give one.
"""

import math
from typing import NamedTuple

import numpy as np

from rmc_cp.models.duties.graph import Graph, reduced_cost
from rmc_cp.models.duties.pricing.pricer import Pricer
from rmc_cp.models.duties.pricing.tables import NEVER, NONE, Arc, Index32
from rmc_cp.runtime.arrays import Floats, Row, StopFlag, Table, table
from rmc_cp.runtime.jit import compiled, kernel
from rmc_cp.runtime.reference import by_reference

# Changes of dual values are in temperatures.
BOX = 8.0
"""The most that a dual value moves in one solve."""
_LONGEST_CHANGE = 3.0  # in one step
_OVER_RELAXATION = 1.5
_SETTLED = 0.002  # the ascent ends once the pours' mean change is less, weighted by their flows

# The weights of the slack variables, which stand for the paths that the graph lacks.
_SLACK_WEIGHT = 1e-10
_UNSCHEDULED_WEIGHT = 1e-6  # for a pour that no schedule has; with less, its dual value would fall without need
_MOST_DRIFT = 60  # of the logarithm of an order's weight, before all are rescaled
_HIGHEST_EXPONENT = 200  # so that no weight overflows


class Solution(NamedTuple):
    """Where the ascent has ended."""

    duals: Floats
    flows: Floats
    """By arc."""
    unsettled: float
    """The loads at pours whose rows do not hold yet, or hold only by a slack variable."""


class Step(Row):
    """A run of arcs that cover the same row, or none."""

    row: int
    order: int
    """For a pour, its order, and otherwise NONE."""
    first_arc: int
    first_duty_arc: int
    end_arc: int
    supply: float
    change: float
    """How far its dual value has moved."""
    most_change: float
    factor: float
    """What that has multiplied the weight of its duties by, and divided that of its schedules by."""
    other_schedules: float
    """The weight of its slack variable on the orders' side."""
    imbalance: float


class WeightedArc(Row):
    """An `Arc`, with the weight that its reduced cost gave it when the ascent began."""

    tail: Index32
    head: Index32
    weight: float


class Master(NamedTuple):
    """The master problem at one temperature."""

    steps: Table[Step]
    arcs: Table[WeightedArc]
    source: int
    before: Floats
    """By vertex, the weight of all paths from its source."""
    after: Floats
    """By vertex, the weight of all paths to its sink."""
    flows: Floats


def solve_master(pricer: Pricer, graph: Graph, duals: Floats, temperature: float, sweeps: int) -> Solution:
    """Run the ascent from these dual values, for at most so many sweeps. Each order must have a schedule."""
    to_go = graph.slacks(duals).to_go
    to_go[graph.source] = 0  # any number of duties may leave it
    arcs = table(WeightedArc, len(graph.arcs))
    steps = table(Step, 2 * min(len(arcs), len(duals)) + 1)
    steps = steps[: _weigh(graph.arcs, duals, to_go, temperature, arcs, steps)]
    rows = steps["row"]
    is_pour = (rows != NONE) & (rows < pricer.pours)
    is_unscheduled = steps["first_arc"] == steps["first_duty_arc"]
    steps["order"] = np.where(is_pour, pricer.layout.order_of[rows * is_pour], NONE)
    steps["supply"] = pricer.supply[rows]
    steps["most_change"] = np.where(
        is_pour, np.where(is_unscheduled, 0, BOX), np.minimum(-duals[rows] / temperature, BOX)
    )
    steps["other_schedules"] = np.where(is_unscheduled, _UNSCHEDULED_WEIGHT, _SLACK_WEIGHT)
    flows = np.zeros(len(arcs))
    with pricer.stoppable() as stop:
        _ascend(
            Master(steps, arcs, graph.source, np.zeros(graph.vertices), np.zeros(graph.vertices), flows), sweeps, stop
        )

    moved = duals.copy()
    moved[pricer.pours :] += BOX * temperature  # a slot or a kind with no arcs has room to spare
    steps = steps[rows != NONE]
    moved[steps["row"]] = duals[steps["row"]] + temperature * steps["change"]
    moved[pricer.pours :] = np.minimum(moved[pricer.pours :], 0)
    return Solution(moved, np.nan_to_num(flows), np.nansum(steps["imbalance"]))


@kernel
def _weigh(
    arcs: Table[Arc], duals: Floats, to_go: Floats, temperature: float, weighted: Table[WeightedArc], steps: Table[Step]
) -> int:
    """Fill in the weights and the runs, and return the number of steps.

    Each reduced cost is taken relative to the best way on from its tail, so that the weights stay within range.
    """
    count = 0
    for index in range(len(arcs)):
        arc = arcs[index]
        if index == 0 or arc.row != arcs[index - 1].row:
            steps[count].row = arc.row
            steps[count].first_arc = steps[count].first_duty_arc = index
            steps[count].factor = 1
            count += 1
        steps[count - 1].end_arc = index + 1
        if arc.state != NONE:
            steps[count - 1].first_duty_arc = index + 1
        weighted[index].tail = arc.tail
        weighted[index].head = arc.head
        if to_go[arc.head] < NEVER / 2:
            slack = reduced_cost(arc, duals) + to_go[arc.head] - to_go[arc.tail]
            weighted[index].weight = math.exp(min(-slack / temperature, _HIGHEST_EXPONENT))
    return count


@kernel
def _ascend(master: Master, sweeps: int, stop: StopFlag) -> None:
    m = by_reference(master)
    for _ in range(sweeps):
        _begin_sweep(m)
        if _has_drifted(m):
            _rescale(m)
            _begin_sweep(m)
        loads = moved = 0.0
        for step in m.steps:
            if step.order != NONE:
                flow, change = _balance(m, step)
                loads += flow
                moved += flow * abs(change)
            elif step.row != NONE:
                _keep_supply(m, step)
            _push(m, step)
        if moved < _SETTLED * loads or stop[0]:
            break
    _begin_sweep(m)
    for source in range(0, m.source, 2):
        m.before[source] = 1 / m.after[source]
    for step in m.steps:
        _push(m, step)
        _note_flows(m, step)


@compiled
def _begin_sweep(m: Master) -> None:
    """Work out `after`, which stays true through a sweep: no step changes the arcs that come later."""
    after = m.after
    after[:] = 0
    m.before[:] = 0
    for source in range(0, m.source + 1, 2):
        m.before[source] = 1
        after[source + 1] = 1
    for position in range(len(m.steps) - 1, -1, -1):
        step = m.steps[position]
        inverse = 1 / step.factor
        arcs = m.arcs[step.first_arc : step.end_arc]
        schedules = step.first_duty_arc - step.first_arc
        for index in range(len(arcs) - 1, -1, -1):
            arc = arcs[index]
            after[arc.tail] += (inverse if index < schedules else step.factor) * arc.weight * after[arc.head]


@compiled
def _has_drifted(m: Master) -> bool:
    """Return whether some order's weight nears the limits of a float. A long order multiplies many pours' factors."""
    drift = 0.0
    for source in range(0, m.source, 2):
        drift = max(drift, abs(math.log(m.after[source])))
    return drift > _MOST_DRIFT


@compiled
def _rescale(m: Master) -> None:
    """Scale the weights so that `after` becomes 1 at each vertex. A schedule keeps its odds, and a duty its weight."""
    m.after[m.source] = 1
    for arc in m.arcs:
        if m.after[arc.tail] > 0:
            arc.weight *= m.after[arc.head] / m.after[arc.tail]


@compiled
def _push(m: Master, step: Step) -> None:
    before = m.before
    factor = step.factor
    inverse = 1 / factor
    for arc in m.arcs[step.first_arc : step.first_duty_arc]:
        before[arc.head] += inverse * arc.weight * before[arc.tail]
    for arc in m.arcs[step.first_duty_arc : step.end_arc]:
        before[arc.head] += factor * arc.weight * before[arc.tail]


@compiled
def _weight(m: Master, first: int, end: int) -> float:
    """Return the weight of all paths through those arcs, without their step's factor."""
    before, after = m.before, m.after
    weight = 0.0
    for arc in m.arcs[first:end]:
        weight += before[arc.tail] * arc.weight * after[arc.head]
    return weight


@compiled
def _balance(m: Master, step: Step) -> tuple[float, float]:
    """Make a pour's duties weigh as much as its share of the order's schedules. Returns that share, and the change."""
    source = 2 * step.order
    share = min(_weight(m, step.first_arc, step.first_duty_arc) / step.factor / m.after[source], 1)
    schedules = share + step.other_schedules / step.factor
    duties = (_weight(m, step.first_duty_arc, step.end_arc) + _SLACK_WEIGHT) * step.factor
    # If the duties weigh 1 / f as much, the share becomes f · share / (1 − share + f · share).
    excess = (duties + math.sqrt(duties * (duties + 4 * (1 - share) / schedules))) / 2
    change = _move(step, -math.log(excess))
    m.after[source] *= 1 - share + share * math.exp(-change)
    return share, change


@compiled
def _keep_supply(m: Master, step: Step) -> None:
    """Make a slot's or a kind's duties weigh as much as its supply, or less if its dual value is 0."""
    duties = (_weight(m, step.first_arc, step.end_arc) + _SLACK_WEIGHT) * step.factor
    if duties > step.supply or step.change < step.most_change:
        _move(step, math.log(step.supply / duties))


@compiled
def _move(step: Step, wanted: float) -> float:
    """Change the row's dual value as far as the box allows, and return the change."""
    if math.isnan(wanted):  # an order of many hundred loads can overflow within one sweep
        return 0.0
    change = min(max(_OVER_RELAXATION * wanted, -_LONGEST_CHANGE), _LONGEST_CHANGE)
    change = min(max(change, -BOX - step.change), step.most_change - step.change)
    step.change += change
    step.factor = math.exp(step.change)
    return change


@compiled
def _note_flows(m: Master, step: Step) -> None:
    """Write the flows of the step's arcs, and by how much its row is off."""
    lack = 0.0
    for index in range(step.first_arc, step.end_arc):
        is_duty = index >= step.first_duty_arc
        factor = step.factor if is_duty else 1 / step.factor
        m.flows[index] = factor * _weight(m, index, index + 1)
        lack += -m.flows[index] if is_duty else m.flows[index]
    if step.row != NONE:
        step.imbalance = abs(lack) if step.order != NONE else max(-lack - step.supply, 0)
