"""The interval relaxation, which bounds the volume served on small flexible days. See models/intervals.md.

It is a parallel-machine scheduling model: trucks are the machines, and loads are optional jobs. Plants appear only in
the sequence-dependent setup time between two pours.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, product
from typing import ClassVar

import numpy as np
from ortools.sat.python.cp_model import IntVar

from rmc_cp.core.coverage import Coverage
from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.indexed import IndexedLoad
from rmc_cp.core.roads import NO_ROAD
from rmc_cp.models.cpsat.demand import Demand, SubCustomer, sub_customers
from rmc_cp.models.cpsat.families import family
from rmc_cp.models.cpsat.formulation import Formulation, Value
from rmc_cp.models.cpsat.pours import PourVariables, fits_its_window, load_by
from rmc_cp.models.cpsat.pump_rounds import PumpRounds
from rmc_cp.models.limits import TooLarge

INTERVALS = Coverage(
    name="intervals",
    levels="unserved left_out",
    exact="""volume start early late unload_minutes spacing max_gap wash_minutes finish_by priority plants
        capacity truck.unload_minutes uneven_steps carriers load_size min_load truck_types assigned pumps after""",
    relaxed="""max_age single_plant home shift_start shift_end max_drive_minutes open close load_minutes bays
        travel economics scenario surcharges pour_rate booked_at prepare_minutes pauses
        max_work_minutes break_after break_minutes costs under_way traffic drivers_terms""",
)

_MOST_PAIRS = 500_000  # of loads, times trucks


class IntervalModel(Formulation):
    """The interval relaxation of a day. `carries` gives loads to trucks, and `precedes` orders pairs of loads."""

    settings: ClassVar[dict[str, int]] = {"linearization_level": 0}  # its LP says next to nothing

    def __init__(self, incumbent: Incumbent) -> None:
        super().__init__(incumbent, INTERVALS)
        problem, reach = self.problem, self.reach
        if reach.loads**2 * len(problem.trucks) > _MOST_PAIRS:
            raise TooLarge
        self.demand = Demand(self.model, problem, reach.possible, fits_its_window(reach), incumbent.timer)
        self.pours = PourVariables(self.model, reach, self.demand)
        self.rounds = PumpRounds(self, self.pours)
        self.levels = {problem.levels[0]: self.demand.unserved}
        self.carries: dict[tuple[SubCustomer, int], IntVar] = {}
        self.precedes: dict[tuple[SubCustomer, SubCustomer, int], IntVar] = {}
        self._service = self.demand.shortest_services()
        self._lead = np.where(reach.usable, problem.lead, NO_ROAD)
        self._between = {
            (a, b): int((reach.from_site[a] + self._lead[b]).min()) for a in reach.possible for b in reach.possible
        }
        """The least minutes from leaving one order's site to arriving, loaded, at another's."""
        self._stands_for: dict[int, list[int]] = {}
        """The trucks that have variables, each with the trucks that it stands for."""
        for truck_class, trucks in enumerate(problem.table.classes):
            loads = {
                customer: classes[truck_class]
                for customer, classes in self.demand.classes.items()
                if truck_class in classes
            }
            self.trucks_suffice(truck_class, loads, len(trucks))
            if reach.in_use.sum() == 1 and len({problem.trucks[truck] for truck in trucks}) == 1:
                # Any truck that is back at the one plant will do, so it is enough to count them.
                self._stands_for[trucks[0]] = trucks
                self.each_load_has_a_truck(truck_class, loads, trucks[:1])
                continue
            self._stands_for |= {truck: [truck] for truck in trucks}
            self.each_load_has_a_truck(truck_class, loads, trucks)
            for a, b in combinations(loads, 2):
                self.check_size()
                self.time_between_loads(truck_class, a, b, trucks)

    @family
    def trucks_suffice(self, truck_class: int, loads: dict[SubCustomer, IntVar], trucks: int) -> None:
        """Let no more loads overlap than the class has trucks. This prunes before any truck is chosen."""
        out = {order: int(self._lead[order].min()) for order in self.reach.possible}
        intervals = []
        for customer, chosen in loads.items():
            order = customer.order
            back = min(self._between[order, other] - out[other] for other in out)
            length = out[order] + self._service[customer, truck_class] + back
            start = self.pours.start[customer] - out[order]
            intervals.append(self.model.new_optional_fixed_size_interval_var(start, length, chosen, ""))
        self.model.add_cumulative(intervals, [1] * len(intervals), trucks)

    @family
    def each_load_has_a_truck(self, truck_class: int, loads: dict[SubCustomer, IntVar], trucks: list[int]) -> None:
        for customer, chosen in loads.items():
            order = customer.order
            opens, closes = self.reach.pour_window(*customer)
            for index in trucks:
                carries = self.carries[customer, index] = self.model.new_bool_var("")
                truck = self.problem.trucks[index]
                first = truck.starts + int((self.reach.from_home[truck.home] + self._lead[order]).min())
                last = truck.ends - int(self.reach.from_site[order, truck.home]) - self._service[customer, truck_class]
                if first > opens:
                    self.model.add(self.pours.start[customer] >= first).only_enforce_if(carries)
                if last < closes:
                    self.model.add(self.pours.start[customer] <= last).only_enforce_if(carries)
            self.model.add(sum(self.carries[customer, truck] for truck in trucks) == chosen)

    @family
    def time_between_loads(self, truck_class: int, a: SubCustomer, b: SubCustomer, trucks: list[int]) -> None:
        window = {a: self.reach.pour_window(*a), b: self.reach.pour_window(*b)}
        apart = {(a, b): self._apart(a, b, truck_class), (b, a): self._apart(b, a, truck_class)}
        if any(window[first][1] + minutes <= window[second][0] for (first, second), minutes in apart.items()):
            return
        ways = []
        for (first, second), minutes in apart.items():
            if window[first][0] + minutes <= window[second][1] and (a.order != b.order or first < second):
                ways.append(self.precedes.setdefault((first, second, truck_class), self.model.new_bool_var("")))
                self.model.add(self.pours.start[first] + minutes <= self.pours.start[second]).only_enforce_if(ways[-1])
        for truck in trucks:
            self.model.add_bool_or([~self.carries[a, truck], ~self.carries[b, truck], *ways])

    def _apart(self, first: SubCustomer, second: SubCustomer, truck_class: int) -> int:
        return self._service[first, truck_class] + self._between[first.order, second.order]

    def values(self, loads: list[IndexedLoad]) -> Iterator[tuple[IntVar, int]]:
        yield from self.demand.values(loads)
        yield from self.pours.values(loads)
        yield from self.rounds.values(loads)
        tours = defaultdict(list)
        name = {truck: name for name, own in self._stands_for.items() for truck in own}
        for customer, load in sub_customers(loads):
            tours[load.truck].append(customer)
            yield self.carries[customer, name[load.truck]], 1
        for truck, tour in tours.items():
            pairs = ((*pair, self.problem.trucks[truck].truck_class) for pair in combinations(tour, 2))
            yield from ((self.precedes[pair], 1) for pair in pairs if pair in self.precedes)

    def loads(self, value: Value) -> list[IndexedLoad] | None:
        """Give each load the nearest plant that is in time, and its last slot. The referee decides if that works."""
        problem = self.problem
        pours = {customer: value(start) for customer, start in self.pours.start.items()}
        carried = sorted(
            (pours[c] - self._lead[c.order].min(), c, t) for (c, t), used in self.carries.items() if value(used)
        )
        whereabouts = [(problem.transfer, truck.home, truck.starts) for truck in problem.trucks]
        loads = []
        for _, customer, name in carried:
            order = customer.order
            pour = pours[customer]
            options = []
            for truck, (index, plant) in product(self._stands_for[name], enumerate(problem.plants)):
                legs, place, free = whereabouts[truck]
                if not self.reach.usable[order, index]:
                    continue
                load_at = plant.last_until(load_by(problem, order, index, pour))
                if load_at >= problem.traffic.arrival(free, int(legs.minutes[place, index])):
                    metres = legs.metres[place, index] + problem.haul.metres[order, index]
                    options.append((metres, truck, index, load_at))
            if not options:
                return None
            _, truck, index, load_at = min(options)
            loads.append(IndexedLoad(order, truck, index, load_at, pour))
            washed = pour + self._service[customer, problem.trucks[name].truck_class]
            whereabouts[truck] = problem.back, order, washed
        return self.rounds.with_pumps(loads, value)
