"""Local search by racing: a move meets the same sampled days as the plan, and is dropped once it is plainly worse."""

import math
from typing import NamedTuple

from rmc_cp.driving.edits import Journal, keep, undo
from rmc_cp.driving.estimate import Sweep, estimate, sort_events
from rmc_cp.driving.moves import Scope, make_move
from rmc_cp.driving.on_paper import change_in_value, review_tour, time_pours
from rmc_cp.driving.rows import Dispatch, Draws
from rmc_cp.runtime.arrays import Ints, Row, StopFlag, Table
from rmc_cp.runtime.chance import RandomState, uniform
from rmc_cp.runtime.jit import compiled, kernel
from rmc_cp.runtime.lanes import WIDTH, Rows, write
from rmc_cp.runtime.reference import by_reference

_PLAN, _MOVE = range(2)
_DOUBT = 0.5  # the standard errors by which a move may be behind as its race begins
_RACES_FROM_A_BLOCK = 50  # that begin with the same days, which are then in the processor's cache


class Rules(Row):
    """How one round judges its moves, and what it has done."""

    allowance: float
    """The mean of the exponential amount that a move may add on paper, and still be raced."""
    least_gain: float
    """What a move must gain, so that no load is changed for nothing."""
    strictness: float
    """The factor on the prices of faults on paper."""
    work: int
    """The blocks of days that may still be estimated."""
    races: int
    kept: int


class Round(NamedTuple):
    """What one thread needs for one round."""

    dispatch: Dispatch
    journal: Journal
    sweep: Sweep
    scope: Scope
    draws: Draws
    rules: Table[Rules]
    seeds: RandomState
    """The random state from which each move is drawn. Those of the moves that are kept are moved to the front."""
    random: RandomState
    costs: Rows
    """The cost of each day: a row for the plan, and one for the move."""
    stop: StopFlag


@kernel
def improve(own: Round) -> None:
    """Try the moves of the seeds in turn until the work is done, and keep those that lower the mean cost."""
    d = by_reference(own.dispatch)
    journal = by_reference(own.journal)
    sweep = by_reference(own.sweep)
    scope = by_reference(own.scope)
    draws = by_reference(own.draws)
    rules = own.rules[0]
    random = own.random
    sort_events(d, sweep)
    for block in range(own.costs.shape[1] // WIDTH):
        write(own.costs, _PLAN, block, estimate(d, sweep, draws, block))
    for seed in own.seeds:
        if rules.work <= 0 or own.stop[0]:
            return
        random[0] = seed
        if make_move(d, journal, scope, random):
            on_paper, not_estimated = change_in_value(d, journal, rules.strictness)
            handicap = not_estimated + rules.least_gain
            allowed = -rules.allowance * math.log(1 - uniform(random))
            if on_paper < allowed and _wins(d, sweep, draws, rules, own.costs, handicap):
                keep(d, journal)
                own.seeds[rules.kept] = seed
                rules.kept += 1
        undo(d, journal)


@compiled
def _wins(d: Dispatch, sweep: Sweep, draws: Draws, rules: Rules, costs: Rows, handicap: float) -> bool:
    """Race the changed plan against the costs of the plan as it was, and take them over if it wins."""
    blocks = costs.shape[1] // WIDTH
    rules.races += 1
    sort_events(d, sweep)
    total = 0.0
    squares = 0.0
    for done in range(1, blocks + 1):
        block = (rules.races // _RACES_FROM_A_BLOCK + done) % blocks
        write(costs, _MOVE, block, estimate(d, sweep, draws, block))
        rules.work -= 1
        for day in range(block * WIDTH, (block + 1) * WIDTH):
            loss = costs[_MOVE, day] - costs[_PLAN, day] + handicap
            total += loss
            squares += loss * loss
        error = math.sqrt(max(squares - total * total / (done * WIDTH), 0.0))  # of the total
        if total >= error * _DOUBT * (1 - done / blocks):
            return False
    for day in range(costs.shape[1]):
        costs[_PLAN, day] = costs[_MOVE, day]
    return True


@kernel
def time_on_paper(dispatch: Dispatch, undoing: Journal, in_turn: Ints) -> None:
    """Time and price the whole plan, as `settle` does after a move. `in_turn` has each order after those it follows."""
    d = by_reference(dispatch)
    journal = by_reference(undoing)
    for order in in_turn:
        time_pours(d, journal, order)
        journal.touched_trucks[0] = 0
    for truck in range(len(d.trucks)):
        review_tour(d, truck)
