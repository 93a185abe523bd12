"""Local search by racing: a move meets the same sampled days as the plan, and is dropped once it is plainly no better."""

import math
from typing import NamedTuple

from rmc_cp.driving.edits import Journal, keep, undo
from rmc_cp.driving.moves import Scope, make_move
from rmc_cp.driving.on_paper import change_in_value, review_tour, settle, time_pours
from rmc_cp.driving.rows import Dispatch, Draws
from rmc_cp.driving.simulation import play
from rmc_cp.runtime.arrays import Floats, Row, Table
from rmc_cp.runtime.chance import RandomState, below, uniform
from rmc_cp.runtime.jit import compiled, kernel
from rmc_cp.runtime.reference import by_reference


class Rules(Row):
    """How one round of the search judges its moves, and what it has done."""

    allowance: float
    """The mean of the exponential amount that a move may add on paper, and still be simulated."""
    first_look: int
    doubt: float
    least_gain: float
    sure: float
    work: int
    """The days that may still be played. Drawing a move counts as a fraction of one."""
    trials: int
    kept: int


class Round(NamedTuple):
    """What one thread needs for one round, besides the plan."""

    rules: Table[Rules]
    seeds: RandomState
    """The random state from which each move is drawn. Those of the moves that are kept are moved to the front."""
    random: RandomState
    costs: Floats
    """The cost of each day, for the plan in row 0 and for the move in row 1."""


@kernel
def improve(dispatch: Dispatch, undoing: Journal, movable: Scope, sampled: Draws, own: Round) -> None:
    """Try the moves of the seeds in turn until the work is done, and keep those that lower the mean cost."""
    d, journal, scope, draws = (
        by_reference(dispatch),
        by_reference(undoing),
        by_reference(movable),
        by_reference(sampled),
    )
    rules = own.rules[0]
    for day in range(own.costs.shape[1]):
        own.costs[0, day] = play(d, draws, day)
    for number in range(len(own.seeds)):
        if rules.work <= 0:
            return
        own.random[0] = own.seeds[number]
        if make_move(d, journal, scope, own.random) and settle(d, journal):
            on_paper, unplayed = change_in_value(d, journal)
            if on_paper < -rules.allowance * math.log(1 - uniform(own.random)):
                if _wins(d, draws, rules, own.costs, unplayed, below(own.random, own.costs.shape[1])):
                    keep(d, journal)
                    own.seeds[rules.kept] = own.seeds[number]
                    rules.kept += 1
        undo(d, journal)


@compiled
def _wins(d: Dispatch, draws: Draws, rules: Rules, costs: Floats, unplayed: float, first_day: int) -> bool:
    """Race the changed plan against the costs of the plan as it was, and take them over if it wins."""
    days = costs.shape[1]
    rules.trials += 1
    total = 0.0
    squares = 0.0
    for played in range(1, days + 1):
        day = (first_day + played) % days
        costs[1, day] = play(d, draws, day)
        rules.work -= 1
        loss = costs[1, day] - costs[0, day] + unplayed + rules.least_gain
        total += loss
        squares += loss * loss
        spread = math.sqrt(max(squares - total * total / played, 0.0))
        doubt = rules.doubt - (rules.doubt + rules.sure) * played / days
        if played >= rules.first_look and total >= doubt * spread:
            return False
    for day in range(days):
        costs[0, day] = costs[1, day]
    return True


@kernel
def time_on_paper(dispatch: Dispatch, undoing: Journal) -> None:
    """Time and price the whole plan, as `settle` does after a move."""
    d, journal = by_reference(dispatch), by_reference(undoing)
    for order in range(len(d.orders)):
        time_pours(d, journal, order)
        journal.touched_trucks[0] = 0
    for truck in range(len(d.trucks)):
        review_tour(d, truck)
