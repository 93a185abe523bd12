"""`annealing`, `dpso` and `manual` (Hettiarachchi 2019). See heuristics/thesis.md."""

import math
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from rmc_cp.domain.fields import Parameters
from rmc_cp.papers.annealing.kernels import Swarm, anneal, fly
from rmc_cp.papers.runs import Run

_DAY_IN_DEGREES = 10_000  # the thesis's days earn about this, so its temperatures keep their meaning


class AnnealingParameters(Parameters):
    initial_temperature: Annotated[float, Field(gt=0)] = 10_000
    final_temperature: Annotated[float, Field(gt=0)] = 1
    cooling_rate: Annotated[float, Field(ge=1e-9, lt=1)] = 0.003
    runs: Annotated[int, Field(ge=1)] = 10
    """Independent coolings, of which the best is kept, as far as time allows."""


class SwarmParameters(Parameters):
    particles: Annotated[int, Field(ge=1, le=1000)] = 30
    generations: Annotated[int, Field(ge=1)] = 60
    inertia: Annotated[float, Field(ge=0, le=100)] = 1
    own_pull: Annotated[float, Field(ge=0, le=100)] = 2
    swarm_pull: Annotated[float, Field(ge=0, le=100)] = 2


class ManualParameters(Parameters):
    next_best_plant: bool = False
    """Whether a job that its best plant cannot serve goes to another, rather than being turned down."""


def annealing(run: Run) -> None:
    p = run.parameters
    transitions = max(
        math.ceil(math.log(p.final_temperature / p.initial_temperature) / math.log(1 - p.cooling_rate)), 1
    )
    degree = run.day_cost / _DAY_IN_DEGREES
    for attempt in range(p.runs):
        sequence, sources, done = run.rng.permutation(run.orders), _random_sources(run), 0
        if attempt == 0 and run.warm_start:
            sequence, sources = _by_time(run), _warm_sources(run, sources)
        for count in run.batches(transitions, size=50):
            temperatures = degree * p.initial_temperature * (1 - p.cooling_rate) ** np.arange(done, done + count)
            anneal(run.s, run.dispatcher, sequence, sources, _trips_move_freely(run), temperatures)
            done += count
            run.report()
        if not done:
            return


def dpso(run: Run) -> None:
    p = run.parameters
    positions = np.array([_random_sources(run) for _ in range(p.particles)])
    _warm_sources(run, positions[0])
    swarm = Swarm(positions, np.zeros_like(positions), positions.copy(), np.full(p.particles, np.inf))
    pulls = float(p.inertia), float(p.own_pull), float(p.swarm_pull)
    for _ in run.batches(p.generations):
        fly(run.s, run.dispatcher, swarm, _by_time(run), _trips_move_freely(run), pulls)
        run.report()


def manual(run: Run) -> None:
    """Jobs by their first pour, each to the plant where it earns the most: the one with the cheapest round trip."""
    s, plants = run.s, len(run.s.plants)
    round_trips = s.sources["cost"] + np.take_along_axis(s.empty["cost"][plants:], s.sources["plant"], axis=1)
    usable = np.arange(round_trips.shape[1]) < s.orders["source_count"][:, None]
    sources = np.where(usable, round_trips, np.inf).argmin(axis=1)
    anneal(s, run.dispatcher, _by_time(run), sources, run.parameters.next_best_plant, np.zeros(0))


def _trips_move_freely(run: Run) -> bool:
    return not run.board.problem.fixed_plant


def _by_time(run: Run) -> Any:
    requested = np.array([order.start for order in run.board.problem.day.orders])
    return run.orders[np.argsort(requested[run.orders], kind="stable")]


def _random_sources(run: Run) -> Any:
    return run.rng.integers(np.maximum(run.s.orders["source_count"], 1))


def _warm_sources(run: Run, sources: Any) -> Any:
    for trip in reversed(run.warm_start):
        sources[trip.order] = run.s.sources["plant"][trip.order].tolist().index(trip.plant)
    return sources
