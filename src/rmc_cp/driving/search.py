"""The search on sampled days, in rounds. Each round draws new days, or the search would learn them by heart."""

import math
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from rmc_cp.driving.edits import Journal
from rmc_cp.driving.layout import Layout
from rmc_cp.driving.moves import Scope
from rmc_cp.driving.racing import Round, Rules, improve, time_on_paper
from rmc_cp.driving.rows import Dispatch
from rmc_cp.runtime.arrays import table
from rmc_cp.runtime.chance import RandomState
from rmc_cp.runtime.timer import Timer

_NEAR = 45  # minutes between two loadings that may exchange trucks or slots
_MOVES_FOR_A_DAY_PLAYED = 20  # that are drawn in a round


class Tuning(NamedTuple):
    days: int = 32
    last_days: int = 128
    work: int = 40
    allowance: float = 25
    first_look: int = 4
    doubt: float = 1.0
    sure: float = 0.5
    least_gain: float = 0.1
    horizon: float = math.inf


class Search:
    """Improves the dispatch of a layout in place."""

    def __init__(self, layout: Layout, tuning: Tuning, seed: int, workers: int) -> None:
        self._layout = layout
        self._tuning = tuning
        self._rngs = [np.random.default_rng([seed % 2**64, worker, 1]) for worker in range(workers)]
        self.trials = 0
        self.kept = 0
        d = layout.dispatch
        time_on_paper(d, _journal(d))
        d.orders["excused"] = d.orders["excess"]
        d.trucks["excused"] = d.trucks["excess"]
        self._scope = _scope(d, tuning.horizon)

    def run(self, timer: Timer, most_trials: int | None = None) -> None:
        d = self._layout.dispatch
        seconds = timer.remaining
        found = np.zeros(0, np.uint64)
        tuning = self._tuning
        with ThreadPoolExecutor(len(self._rngs)) as pool:
            while self._scope.soon and timer.remaining and (most_trials is None or self.trials < most_trials):
                progress = 1 - timer.remaining / seconds if most_trials is None else self.trials / most_trials
                days = round(tuning.days * (tuning.last_days / tuning.days) ** progress)
                others = [pool.submit(self._round, _copy(d), rng, days, found[:0]) for rng in self._rngs[1:]]
                self.kept += len(self._round(d, self._rngs[0], days, found))
                found = np.concatenate([found[:0], *(other.result() for other in others)])

    def _round(self, d: Dispatch, rng: np.random.Generator, days: int, first: RandomState) -> RandomState:
        tuning = self._tuning
        work = tuning.work * days
        rules = table(
            Rules,
            work=work,
            **{name: getattr(tuning, name) for name in ("allowance", "first_look", "doubt", "sure", "least_gain")},
        )
        seeds = np.concatenate([first, rng.bit_generator.random_raw(_MOVES_FOR_A_DAY_PLAYED * work)])
        own = Round(rules, seeds, np.zeros(1, np.uint64), np.zeros((2, days)))
        improve(d, _journal(d), self._scope, self._layout.draw(days, rng), own)
        self.trials += max(rules[0].trials, 1)
        return seeds[: rules[0].kept]


def _scope(d: Dispatch, horizon: float) -> Scope:
    to_come = np.flatnonzero(d.loads["has_begun"] == 0)
    loads = to_come[np.argsort(d.loads["load_at"][to_come], kind="stable")]
    times = d.loads["load_at"][loads]
    near = np.column_stack([np.searchsorted(times, times - _NEAR), np.searchsorted(times, times + _NEAR, "right")])
    return Scope(loads, int(np.count_nonzero(times <= d.policy[0].now + horizon)), near)


def _journal(d: Dispatch) -> Journal:
    touched = (np.zeros(len(rows) + 1, np.int32) for rows in (d.orders, d.trucks))
    return Journal(d.loads.copy(), d.orders.copy(), d.trucks.copy(), *touched)


def _copy(d: Dispatch) -> Dispatch:
    changing = ("loads", "orders", "trucks", "room", "bays", "trips", "sites", "calendar", "outcome")
    return d._replace(**{name: getattr(d, name).copy() for name in changing})
