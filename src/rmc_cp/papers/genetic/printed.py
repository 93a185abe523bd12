"""The two GAs as they are printed, and the random baseline. Nothing repairs a chromosome."""

from collections import Counter, deque

import numpy as np

from rmc_cp.core.indexed import IndexedLoad
from rmc_cp.papers.genetic.parameters import GeneticParameters, RandomParameters
from rmc_cp.papers.genetic.printed_evolution import Population, Rules, drop_infeasible, evolve
from rmc_cp.papers.genetic.printed_tables import new_decoder
from rmc_cp.papers.runs import Run
from rmc_cp.runtime.arrays import table
from rmc_cp.schedule.rows import NONE

_FIRST_STAGE_UNTIL = 0.6  # the share of the budget that Sequential-GA may spend on the sub-depots
_TRUCK_WEIGHT = 3  # the paper's N, in multiples of the day's cost, so that a truck outweighs any distance
_FAULT_WEIGHT = 1000  # the papers' M, likewise
_MOST_GENES = 25_000_000  # individuals times loads, which bounds the memory
_LOADS_IN_A_BATCH = 4000  # generations times loads, between two looks at the clock
_MOST_RANDOM_GENERATIONS = 100_000


def robust_ga(run: Run[GeneticParameters]) -> None:
    evolution = _Evolution(run, run.parameters.crossover, run.parameters.mutation)
    evolution.converge(run.parameters, sub_depots=True, trucks=True, truck_cost=0)


def sequential_ga(run: Run[GeneticParameters]) -> None:
    evolution = _Evolution(run, run.parameters.crossover, run.parameters.mutation)
    evolution.converge(run.parameters, sub_depots=True, trucks=False, truck_cost=0, until=_FIRST_STAGE_UNTIL)
    population = evolution.population
    population.genes[:, 0] = population.genes[population.ranking[0], 0]
    evolution.converge(run.parameters, sub_depots=False, trucks=True, truck_cost=_TRUCK_WEIGHT * run.day_cost)


def random_solve(run: Run[RandomParameters]) -> None:
    evolution = _Evolution(run, crossover=0, mutation=0)
    evolution.begin(sub_depots=True, trucks=True, truck_cost=0)
    for count in run.batches(_MOST_RANDOM_GENERATIONS):
        evolve(run.s, evolution.decoder, evolution.population, NONE, np.zeros((count, 2)), True)
        run.report(evolution.best_loads)
    run.report(evolution.best_loads, at_once=True)


class _Evolution:
    """One run's population as printed, with the tables that decode it."""

    def __init__(self, run: Run[RandomParameters], crossover: float, mutation: float) -> None:
        self.run, s = run, run.s
        self.loads = len(s.loads) - len(s.trucks)
        self.decoder = new_decoder(run.incumbent.reach, s)
        self._impossible = self.decoder.dropped.copy()
        size = 2 * min(run.parameters.population, max(_MOST_GENES // self.loads // 2 * 2, 2))
        self.population = Population(
            genes=np.zeros((size, 2, self.loads), np.int32),
            fitness=np.zeros(size),
            faults=np.zeros(size, np.int64),
            ranking=np.arange(size),
            shuffled=np.arange(len(self.decoder.sub_depots), dtype=np.int32),
            rules=table(Rules, crossover=crossover, mutation=mutation, penalty=_FAULT_WEIGHT * run.day_cost),
        )

    def begin(self, **rules: float) -> None:
        for name, value in rules.items():
            self.population.rules[name] = value
        self._inherit_warm_start(with_sub_depots=bool(rules["sub_depots"]))
        evolve(self.run.s, self.decoder, self.population, int(bool(self.run.warm_start)), np.zeros((0, 2)), False)

    def converge(self, parameters: GeneticParameters, until: float = 1, **rules: float) -> None:
        """Evolve until the stopping rule holds: lines 39 to 43 of Algorithm 1 of the 2014 paper."""
        run, loads = self.run, self.run.incumbent.reach.loads
        self.begin(**rules)
        recent: deque[list[float]] = deque(maxlen=2 * loads + 1)
        for count in run.batches(
            parameters.generations_per_load * loads, max(_LOADS_IN_A_BATCH // self.loads, 1), until
        ):
            best = np.zeros((count, 2))
            evolve(run.s, self.decoder, self.population, NONE, best, False)
            recent.extend(best.tolist())
            if rules["trucks"]:
                run.report(self.best_loads)
            is_feasible = recent[0][1] == recent[-1][1] == 0
            if len(recent) > 2 * loads and is_feasible and parameters.has_converged([entry[0] for entry in recent]):
                run.done += count
                break
        if rules["trucks"]:
            run.report(self.best_loads, at_once=True)

    def best_loads(self) -> list[IndexedLoad]:
        d, chromosome = self.decoder, self.population.genes[self.population.ranking[0]]
        self.run.incumbent.count_faults(*drop_infeasible(self.run.s, d, chromosome))
        d.dropped[:] = self._impossible
        nodes = np.flatnonzero(d.deliveries["pour"] != NONE)
        sub_depots = d.sub_depots[chromosome[0, nodes]]
        columns = (
            self.run.s.loads["order"][nodes],
            chromosome[1, nodes],
            sub_depots["plant"],
            sub_depots["time"],
            d.deliveries["pour"][nodes],
        )
        return [IndexedLoad(*row) for row in np.column_stack(columns).tolist()]

    def _inherit_warm_start(self, with_sub_depots: bool) -> None:
        chromosome, orders = self.population.genes[self.population.ranking[0]], self.run.s.orders
        number = {sub_depot: index for index, sub_depot in enumerate(self.decoder.sub_depots.tolist())}
        ordinals: Counter[int] = Counter()
        for load in self.run.warm_start:
            node = orders["first"][load.order] + min(ordinals[load.order], orders["room"][load.order] - 1)
            ordinals[load.order] += 1
            chromosome[1, node] = load.truck
            if with_sub_depots:
                chromosome[0, node] = number.get((load.plant, load.load_at), 0)
