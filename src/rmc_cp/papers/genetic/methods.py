"""`robust-ga`, `sequential-ga` and `random` (Maghrebi et al. 2013 and 2014). See heuristics/genetic.md."""

from bisect import bisect_left, bisect_right
from collections import Counter, deque
from typing import Annotated

import numpy as np
from pydantic import Field

from rmc_cp.core.problem import Trip
from rmc_cp.core.roads import NO_ROAD
from rmc_cp.domain.fields import Parameters
from rmc_cp.papers.genetic import chromosome as genes
from rmc_cp.papers.genetic.population import RULES, Population, drop_infeasible, evolve
from rmc_cp.papers.runs import Run
from rmc_cp.runtime.arrays import Records, table
from rmc_cp.schedule.state import NONE, SOURCE

_NEAR_PLANTS = 8


class RandomParameters(Parameters):
    population: Annotated[int, Field(ge=2, le=10_000, multiple_of=2)] = 300


class GeneticParameters(RandomParameters):
    mutation: Annotated[float, Field(ge=0, le=1)] = 0.05
    """The chance that a child mutates."""
    threshold: float = 0.001
    """Stop when the best fitness has improved by no more than this share over 2 generations for each load."""
    generations_per_load: Annotated[int, Field(ge=1)] = 500


def robust_ga(run: Run) -> None:
    evolution = _Evolution(run, run.parameters.mutation)
    evolution.converge(depots=True, trucks=True, truck_cost=0)


def sequential_ga(run: Run) -> None:
    evolution = _Evolution(run, run.parameters.mutation)
    evolution.converge(depots=True, trucks=False, truck_cost=0, until=0.6)
    population = evolution.population
    population.genes[:, 0] = population.genes[population.ranking[0], 0]
    evolution.converge(depots=False, trucks=True, truck_cost=3 * run.day_cost)


def random_solve(run: Run) -> None:
    evolution = _Evolution(run, mutation=0)
    evolution.begin(depots=True, trucks=True, truck_cost=0)
    for count in run.batches(100_000):
        evolve(run.s, evolution.decoder, evolution.population, NONE, np.zeros((count, 2)), True)
        run.report(evolution.best_trips)
    run.report(evolution.best_trips, last=True)


class _Evolution:
    def __init__(self, run: Run, mutation: float) -> None:
        self.run, s = run, run.s
        self.loads = len(s.loads) - len(s.trucks)
        self.decoder = _decoder(run)
        self._impossible = self.decoder.dropped.copy()
        size = 2 * min(run.parameters.population, max(25_000_000 // self.loads // 2 * 2, 2))
        self.population = Population(
            genes=np.zeros((size, 2, self.loads), np.int32),
            fitness=np.zeros(size),
            faults=np.zeros(size, np.int64),
            ranking=np.arange(size),
            shuffled=np.arange(len(self.decoder.sub_depots), dtype=np.int32),
            rules=table(RULES, mutation=mutation, penalty=1000 * run.day_cost),
        )

    def begin(self, **rules: float) -> None:
        for name, value in rules.items():
            self.population.rules[name] = value
        self._inherit_warm_start(with_depots=bool(rules["depots"]))
        evolve(self.run.s, self.decoder, self.population, int(bool(self.run.warm_start)), np.zeros((0, 2)), False)

    def converge(self, until: float = 1, **rules: float) -> None:
        """The stopping rule of Algorithm 1, lines 39 to 43, of the 2014 paper."""
        run, loads = self.run, self.run.board.reach.loads
        self.begin(**rules)
        recent: deque[list[float]] = deque(maxlen=2 * loads + 1)
        for count in run.batches(run.parameters.generations_per_load * loads, max(4000 // self.loads, 1), until):
            best = np.zeros((count, 2))
            evolve(run.s, self.decoder, self.population, NONE, best, False)
            recent.extend(best.tolist())
            if rules["trucks"]:
                run.report(self.best_trips)
            if len(recent) > 2 * loads and recent[0][1] == recent[-1][1] == 0:
                fitness = [entry[0] for entry in recent]
                if np.mean(fitness[:-1]) - fitness[-1] <= run.parameters.threshold * fitness[-1]:
                    run.done += count
                    break
        if rules["trucks"]:
            run.report(self.best_trips, last=True)

    def best_trips(self) -> list[Trip]:
        d, chromosome = self.decoder, self.population.genes[self.population.ranking[0]]
        self.run.board.count_faults(*drop_infeasible(self.run.s, d, chromosome))
        d.dropped[:] = self._impossible
        nodes = np.flatnonzero(d.deliveries["pour"] != NONE)
        depots = d.sub_depots[chromosome[0, nodes]]
        columns = (
            self.run.s.loads["order"][nodes],
            chromosome[1, nodes],
            depots["plant"],
            depots["time"],
            d.deliveries["pour"][nodes],
        )
        return [Trip(*row) for row in np.column_stack(columns).tolist()]

    def _inherit_warm_start(self, with_depots: bool) -> None:
        chromosome, orders = self.population.genes[self.population.ranking[0]], self.run.s.orders
        number = {depot: index for index, depot in enumerate(self.decoder.sub_depots.tolist())}
        ranks: Counter[int] = Counter()
        for trip in self.run.warm_start:
            node = orders["first"][trip.order] + min(ranks[trip.order], orders["room"][trip.order] - 1)
            ranks[trip.order] += 1
            chromosome[1, node] = trip.truck
            if with_depots:
                chromosome[0, node] = number.get((trip.plant, trip.load_at), 0)


def _decoder(run: Run) -> genes.Decoder:
    problem, reach, s = run.board.problem, run.board.reach, run.s
    sub_depots = []
    for index, plant in enumerate(problem.plants):  # from the first slot that any load could use to the last
        if (orders := reach.usable[:, index]).any():
            first = plant.slot_from(int((reach.opens - s.orders["max_age"])[orders].min()))
            last = plant.slot_until(int((reach.closes - problem.lead[:, index])[orders].max()))
            sub_depots += [(index, time) for time in range(first, last + 1, plant.load_minutes or 1)]
    lead = np.where(reach.usable, problem.lead, NO_ROAD)
    loads = len(s.loads) - len(s.trucks)
    return genes.Decoder(
        sub_depots=np.array(sub_depots or [(0, 0)], genes.SUB_DEPOT),
        in_reach=_in_reach(run, sub_depots, loads),
        hauls=table(SOURCE, lead.shape, lead=lead, haul=problem.haul.minutes, cost=problem.haul_cost),
        deliveries=np.zeros(loads, genes.DELIVERY),
        by_time=np.argsort(s.orders["earliest"][s.loads["order"][:loads]], kind="stable"),
        tours=np.zeros(len(s.trucks), genes.TOUR),
        bays_used=np.zeros(len(s.cells), np.int16),
        dropped=~reach.usable.any(axis=1),
        faults=np.zeros(1, genes.FAULTS),
    )


def _in_reach(run: Run, sub_depots: list[tuple[int, int]], loads: int) -> Records:
    s, runs = run.s, table(genes.RUN, (loads, _NEAR_PLANTS))
    for node, (order, rank) in enumerate(s.loads[["order", "rank"]][:loads].tolist()):
        job, (opens, closes) = s.orders[order], run.board.reach.pour_window(order, rank)
        sources = s.sources[order, : min(job["source_count"], _NEAR_PLANTS)][["plant", "lead"]].tolist()
        for choice, (plant, lead) in enumerate(sources):
            first = bisect_left(sub_depots, (plant, opens + int(job["quickest"] - job["max_age"])))
            runs[node, choice] = first, bisect_right(sub_depots, (plant, closes - lead)) - first
    return runs
