"""The arc formulation: Eqs. 1–9 of Maghrebi, Waller and Sammut (2014) in CP-SAT. See models/arcs.md."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple, cast

from ortools.sat.python.cp_model import Domain, IntVar, LinearExpr

from rmc_cp.core.coverage import Coverage
from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.indexed import IndexedLoad, IndexedTruck
from rmc_cp.core.tariff import Tariff
from rmc_cp.models.arcs.graph import Finish, Node, Start, SubDepot, build_network
from rmc_cp.models.cpsat.demand import Demand, SubCustomer, sub_customers
from rmc_cp.models.cpsat.families import family
from rmc_cp.models.cpsat.formulation import Haul, Routing, Value
from rmc_cp.models.cpsat.pours import PourVariables, fits_its_window
from rmc_cp.models.cpsat.pump_rounds import PumpRounds
from rmc_cp.models.limits import MOST_VARIABLES, TooLarge

ARCS = Coverage(
    name="arcs",
    levels="unserved left_out trucks metres profit",
    exact="""volume start early late unload_minutes spacing max_gap wash_minutes max_age finish_by priority plants
        single_plant capacity home shift_start shift_end max_drive_minutes truck.unload_minutes
        open close load_minutes bays travel economics scenario uneven_steps carriers
        load_size min_load booked_at truck_types assigned prepare_minutes pauses pumps after drivers_terms""",
    relaxed="costs break_minutes under_way",
    refused="surcharges pour_rate max_work_minutes break_after traffic",
)


class Arc(NamedTuple):
    """An arc of the graph for one commodity: the index (u, v, k) of the paper's x."""

    origin: Node
    end: Node
    commodity: int

    @property
    def sub_depot(self) -> SubDepot:
        """The origin of an arc that is a haul."""
        return cast(SubDepot, self.origin)

    @property
    def customer(self) -> SubCustomer:
        """The end of an arc that is a haul."""
        return cast(SubCustomer, self.end)


class ArcModel(Routing):
    """The arc formulation of a day. `x` counts the trucks on each arc, and `loading` and `pours` hold the times."""

    def __init__(self, incumbent: Incumbent) -> None:
        super().__init__(incumbent, ARCS)
        fits = fits_its_window(self.reach)
        self.demand = Demand(self.model, self.problem, self.reach.possible, fits, incumbent.timer)  # Eq. 7
        self.graph = build_network(incumbent, self.demand.classes)
        if self.graph.number_of_edges() * len(self.commodities) > MOST_VARIABLES:
            raise TooLarge
        self.pours = PourVariables(self.model, self.reach, self.demand)
        self.loading = {node: self._time_of_loading(node) for node in self.graph if isinstance(node, SubDepot)}
        self.x = self._arc_variables()
        self.leaving, self.arriving = defaultdict(list), defaultdict(list)
        for arc, used in self.x.items():
            self.leaving[arc.origin, arc.commodity].append(used)
            self.arriving[arc.end, arc.commodity].append(used)
        hauls = {arc: used for arc, used in self.x.items() if isinstance(arc.end, SubCustomer)}

        shared = [
            Haul(a.customer, a.commodity, a.sub_depot.plant, self.loading[a.sub_depot], used)
            for a, used in hauls.items()
        ]

        self.trucks_leave_home_once()
        self.trucks_return_home()
        self.flow_is_conserved()
        self.one_truck_per_sub_customer(shared)
        self.one_truck_per_sub_depot(hauls)
        self.trucks_arrive_in_time()
        self.concrete_arrives_fresh(hauls)
        self.one_plant_where_asked(shared)
        self.one_order_at_a_time(shared)
        self.driving_limits()
        if self.problem.tariff:
            with self.unhinted():
                self.legs_burn_fuel(self.problem.tariff)
                self.idling_burns_fuel(self.problem.tariff, hauls)
        self.objective(used for arc, used in self.x.items() if isinstance(arc.origin, Start))
        self.rounds = PumpRounds(self, self.pours)
        self.levels["metres"] += self.rounds.metres

    @family
    def trucks_leave_home_once(self) -> None:  # Eq. 2
        for k, trucks in enumerate(self.commodities):
            self.model.add(LinearExpr.sum(self.leaving[Start(self._truck(k).home), k]) <= len(trucks))

    @family
    def trucks_return_home(self) -> None:  # Eq. 3
        for k in range(len(self.commodities)):
            home = self._truck(k).home
            self.model.add(LinearExpr.sum(self.arriving[Finish(home), k]) == sum(self.leaving[Start(home), k]))

    @family
    def flow_is_conserved(self) -> None:  # Eq. 4
        nodes: list[Node] = [*self.loading, *self.demand.classes]
        for node in nodes:
            self.check_size()
            for k in range(len(self.commodities)):
                self.model.add(LinearExpr.sum(self.arriving[node, k]) == LinearExpr.sum(self.leaving[node, k]))

    @family
    def one_truck_per_sub_depot(self, hauls: dict[Arc, IntVar]) -> None:  # Eq. 6, once for each bay
        loads = defaultdict(list)
        for arc, used in hauls.items():
            loads[arc.sub_depot].append(used)
        for sub_depot, arcs in loads.items():
            self.model.add(LinearExpr.sum(arcs) <= self.problem.plants[sub_depot.plant].bays)

    @family
    def trucks_arrive_in_time(self) -> None:  # Eq. 8
        for arc, used in self.x.items():
            self.incumbent.timer.raise_if_stopped()
            if self._window(arc.origin, arc)[1] + self._duration(arc) > self._window(arc.end, arc)[0]:
                arrival = self._time(arc.origin, arc) + self._duration(arc)
                self.model.add(arrival <= self._time(arc.end, arc)).only_enforce_if(used)

    @family
    def concrete_arrives_fresh(self, hauls: dict[Arc, IntVar]) -> None:  # Eq. 9
        for arc, used in hauls.items():
            if self._window(arc.end, arc)[1] - self._window(arc.origin, arc)[0] > self._max_lead(arc):
                age = self._time(arc.end, arc) - self._time(arc.origin, arc)
                self.model.add(age <= self._max_lead(arc)).only_enforce_if(used)

    @family
    def legs_burn_fuel(self, tariff: Tariff) -> None:  # Hettiarachchi's Eq. 4.2
        for arc, used in self.x.items():
            self.check_size()
            leg = self.graph.edges[arc.origin, arc.end]
            # A truck leaves home just in time, and anywhere else as soon as it is done.
            node, offset = (arc.end, 0) if isinstance(arc.origin, Start) else (arc.origin, self._duration(arc))
            offset -= leg["minutes"]
            first, last = self._window(node, arc)
            peak = [time for time in range(first, last + 1) if tariff.is_peak(time + offset)]
            loaded = isinstance(arc.end, SubCustomer)
            usual = tariff.leg(leg["metres"], loaded=loaded, peak=False)
            dear = tariff.leg(leg["metres"], loaded=loaded, peak=True)
            if len(peak) in (0, last + 1 - first):
                self.costs.append((dear if peak else usual) * used)
                continue
            in_peak = self.model.new_bool_var("")
            at_node = self._time(node, arc)
            times = Domain.from_values(peak)
            self.model.add_implication(in_peak, used)
            self.model.add_linear_expression_in_domain(at_node, times).only_enforce_if(in_peak)
            self.model.add_linear_expression_in_domain(at_node, times.complement()).only_enforce_if(used, ~in_peak)
            self.costs.append(usual * used + (dear - usual) * in_peak)

    @family
    def idling_burns_fuel(self, tariff: Tariff, hauls: dict[Arc, IntVar]) -> None:  # Hettiarachchi's Eq. 4.3
        idle = {}
        for customer, happens in self.pours.happens.items():
            row = self.problem.orders[customer.order]
            longest = min(row.max_age, self.reach.pour_window(*customer)[1]) + row.wash
            cents = [tariff.idling(minutes) for minutes in range(longest + 1)]
            idle[customer] = self.model.new_int_var(0, longest, "")
            cost = self.model.new_int_var(0, cents[-1], "")
            self.model.add_element(idle[customer], cents, cost)
            self.model.add(idle[customer] == 0).only_enforce_if(~happens)
            self.costs.append(cost)
        for arc, used in hauls.items():
            waited = self._time(arc.end, arc) - self._time(arc.origin, arc) - self._duration(arc)
            wash = self.problem.orders[arc.customer.order].wash
            self.model.add(idle[arc.customer] == waited + wash).only_enforce_if(used)

    def _time_of_loading(self, sub_depot: SubDepot) -> IntVar | int:
        first, last = self.graph.nodes[sub_depot]["window"]
        if first == last:
            return int(first)
        times = Domain.from_values(self.problem.plants[sub_depot.plant].between(first, last))
        return self.model.new_int_var_from_domain(times, "")

    def _arc_variables(self) -> dict[Arc, IntVar]:
        variables = {}
        for k, trucks in enumerate(self.commodities):
            truck_class, home = self._truck(k).truck_class, self._truck(k).home
            closed: set[Node] = {c for c, classes in self.demand.classes.items() if truck_class not in classes}
            closed |= {n for n in self.graph if isinstance(n, Start | Finish) and n.home != home}
            closed |= {sub_depot for sub_depot in self.loading if not self.may_load(k, sub_depot.plant)}
            for origin, end, leg in self.graph.edges(data=True):
                self.incumbent.timer.raise_if_stopped()
                arc = Arc(origin, end, k)
                if origin not in closed and end not in closed and self._is_possible(arc):
                    most = 1
                    if isinstance(origin, Start) and isinstance(end, SubDepot) and isinstance(end.slot, int):
                        most = min(len(trucks), self.problem.plants[end.plant].bays)
                    variables[arc] = self.new_drive(k, leg["metres"], leg["minutes"], most)
        return variables

    def _is_possible(self, arc: Arc) -> bool:
        """Return whether some times in the windows of the arc's two ends satisfy Eqs. 8 and 9."""
        origin, end = self._window(arc.origin, arc), self._window(arc.end, arc)
        stale = isinstance(arc.end, SubCustomer) and end[0] - origin[1] > self._max_lead(arc)
        return origin[0] + self._duration(arc) <= end[1] and not stale

    def _truck(self, commodity: int) -> IndexedTruck:
        return self.problem.trucks[self.commodities[commodity][0]]

    def _window(self, node: Node, arc: Arc) -> tuple[int, int]:
        """Return the earliest and the latest time at the node, for the arc's commodity."""
        if isinstance(node, Start | Finish):
            time = self._truck(arc.commodity).starts if isinstance(node, Start) else self._truck(arc.commodity).ends
            return time, time
        return self.graph.nodes[node]["window"]

    def _time(self, node: Node, arc: Arc) -> LinearExpr | int:
        """Return the paper's w: the start of the loading or the pour, or the start or the end of the shift."""
        if isinstance(node, SubCustomer):
            return self.pours.start[node]
        return self.loading[node] if isinstance(node, SubDepot) else self._window(node, arc)[0]

    def _duration(self, arc: Arc) -> int:
        """Return the paper's s + t: the service at the arc's origin, and the drive."""
        minutes: int = self.graph.edges[arc.origin, arc.end]["minutes"]
        if isinstance(arc.origin, SubCustomer):
            return self.problem.terms(arc.origin.order, self.commodities[arc.commodity][0]).service + minutes
        return minutes + (self.problem.plants[arc.origin.plant].turnaround if isinstance(arc.origin, SubDepot) else 0)

    def _max_lead(self, haul: Arc) -> int:
        return self.problem.terms(haul.customer.order, self.commodities[haul.commodity][0]).max_lead

    def values(self, loads: list[IndexedLoad]) -> Iterator[tuple[IntVar, int]]:
        yield from self.shared_values(loads)
        yield from self.pours.values(loads)
        yield from self.rounds.values(loads)
        stops: dict[int, list[Node]] = defaultdict(list)
        for customer, load in sub_customers(loads):
            sub_depot = SubDepot(load.plant, load.load_at if self.problem.plants[load.plant].load_minutes else customer)
            stops[load.truck] += [sub_depot, customer]
            if isinstance(loading := self.loading[sub_depot], IntVar):
                yield loading, load.load_at
        driven: Counter[Arc] = Counter()
        for truck, nodes in stops.items():
            home = self.problem.trucks[truck].home
            driven.update(Arc(*leg, self.commodity_of[truck]) for leg in pairwise([Start(home), *nodes, Finish(home)]))
        yield from ((self.x[arc], trucks) for arc, trucks in driven.items())

    def loads(self, value: Value) -> list[IndexedLoad]:
        onward: dict[tuple[Node, int], list[Node]] = defaultdict(list)
        for arc, used in self.x.items():
            onward[arc.origin, arc.commodity] += [arc.end] * value(used)
        loads = []
        for k, trucks in enumerate(self.commodities):
            for truck, sub_depot in zip(trucks, onward[Start(self._truck(k).home), k], strict=False):
                while isinstance(sub_depot, SubDepot):
                    customer = cast(SubCustomer, onward[sub_depot, k].pop())
                    loading = self.loading[sub_depot]
                    load_at = loading if isinstance(loading, int) else value(loading)
                    pour_at = value(self.pours.start[customer])
                    loads.append(IndexedLoad(customer.order, truck, sub_depot.plant, load_at, pour_at))
                    sub_depot = onward[customer, k].pop()
        return self.rounds.with_pumps(loads, value)
