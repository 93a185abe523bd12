"""A pool of duties from many plans, from which CP-SAT picks a plan by set partitioning. See models/seeds.md.

Each duty keeps its times, so the plan that is picked may pour at other times than any one plan does.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import ClassVar, NamedTuple

from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.indexed import IndexedLoad
from rmc_cp.models.cpsat.solve import Effort, run
from rmc_cp.models.duties.coverage import DUTIES
from rmc_cp.models.duties.duty import SINK, SOURCE, Duty, Pour, Step, Trip
from rmc_cp.models.duties.model import DutyModel
from rmc_cp.models.recombination.pool import FOR_A_TIGHT_LP, Pool

_DUTIES_FOR_A_LOAD = 7  # in a full pool


class _Sort(NamedTuple):
    """Where a pour stands in its order, and what it leaves for the next."""

    ordinal: int
    before: int
    """The volume that has come before it."""
    volume: int
    headway: int


class DutyPool(Pool):
    """The different duties of the plans that are added."""

    loads_a_second = 600
    plans = 50

    def __init__(self, incumbent: Incumbent) -> None:
        super().__init__(incumbent)
        self._duties: dict[tuple[int, tuple[Trip, ...]], Duty] = {}

    @staticmethod
    def suits(incumbent: Incumbent) -> bool:
        return incumbent.problem.levels[-1] == "cost" and not incumbent.beyond(DUTIES)

    @property
    def is_full(self) -> bool:
        return len(self._duties) >= _DUTIES_FOR_A_LOAD * self._incumbent.reach.loads

    def add(self, loads: list[IndexedLoad]) -> None:
        self._add(loads)

    def _add(self, loads: list[IndexedLoad]) -> list[Duty]:
        """Add the plan's duties, and return them."""
        problem = self._problem
        trips = defaultdict(list)
        so_far = [(0, 0)] * len(problem.orders)
        for load, terms in problem.with_terms(loads):
            ordinal, before = so_far[load.order]
            so_far[load.order] = ordinal + 1, before + terms.volume
            sort = _Sort(ordinal, before, terms.volume, terms.headway)
            pour = Pour(load.order, load.pour_at, load.pour_at + terms.unloading, sort, load.pump)
            trips[load.truck].append(Trip(load.plant, load.load_at, pour))
        keys = [(self._kind_of[truck], tuple(own)) for truck, own in trips.items()]
        self._duties |= {key: Duty(*key, self._cost(*key)) for key in keys if key not in self._duties}
        return [self._duties[key] for key in keys]

    def pick(self, effort: Effort) -> None:
        """The pumps are not in the model, so the pours that have one stay as they are."""
        best = self._add(self._problem.indexed(self._incumbent.plan))
        kept = {trip.pour for duty in best for trip in duty.trips}
        orders = sorted({pour.order for pour in kept})
        free = set(orders) - self._incumbent.reach.pumps.keys()
        duties = [d for d in self._duties.values() if all(t.pour.order in free or t.pour in kept for t in d.trips)]
        pours = dict.fromkeys(trip.pour for duty in duties for trip in duty.trips)
        form = _PoolModel(self._incumbent, orders, list(self._steps(list(pours))), duties)
        form.model.minimize(form.cost)
        run(form, effort, lambda _: None)

    def _steps(self, pours: list[Pour]) -> Iterator[Step]:
        """Yield a step for each of the pours, and one for each wait by which it can follow another."""
        leading_to = defaultdict(list)
        for pour in pours:
            sort = _sort_of(pour)
            leading_to[pour.order, sort.ordinal + 1, sort.before + sort.volume].append(pour.starts + sort.headway)
        waits: dict[tuple[int, Hashable, Hashable], int] = {}
        for pour in pours:
            row = self._problem.orders[pour.order]
            ordinal, before, volume, headway = _sort_of(pour)
            start = ("start", ordinal, before, pour.starts)
            after = (
                SINK if before + volume == row.volume else ("due", ordinal + 1, before + volume, pour.starts + headway)
            )
            yield Step(pour.order, start, after, pour, 0)
            if ordinal == 0:
                waits[pour.order, SOURCE, start] = row.late_rate * max(pour.starts - row.start, 0)
            for due in leading_to[pour.order, ordinal, before]:
                if 0 <= pour.starts - due <= row.max_gap:
                    waits[pour.order, ("due", ordinal, before, due), start] = row.wait_rate * (pour.starts - due)
        yield from (Step(*ends, None, cost) for ends, cost in waits.items())

    def _cost(self, kind: int, trips: tuple[Trip, ...]) -> int:
        """Return what a duty costs, in the units of `Rates`."""
        problem = self._problem
        truck = problem.trucks[problem.kinds[kind][0]]
        first, last = trips[0], trips[-1].pour
        cost = int(problem.empty_cost[truck.home, first.plant])
        for trip, onward in zip(trips, [*(trip.plant for trip in trips[1:]), truck.home], strict=True):
            order = trip.pour.order
            cost += int(problem.haul_cost[order, trip.plant] + problem.empty_cost[len(problem.plants) + order, onward])
        rates = problem.rates
        assert rates
        leaves = problem.traffic.departure(first.load_at, problem.transfer.minutes[truck.home, first.plant])
        washed = last.ends + problem.orders[last.order].wash
        back = problem.traffic.arrival(washed, problem.back.minutes[last.order, truck.home])
        pay = rates.pay(back - leaves + truck.start_minutes + truck.end_minutes, truck.min_paid)
        material = sum(rates.material[trip.plant] * _sort_of(trip.pour).volume for trip in trips)
        return cost + pay + material + truck.hire - truck.guarantee


def _sort_of(pour: Pour) -> _Sort:
    assert isinstance(pour.sort, _Sort)
    return pour.sort


class _PoolModel(DutyModel):
    """The duty formulation, with the parameters that suit a pool."""

    settings: ClassVar[dict[str, int]] = FOR_A_TIGHT_LP
