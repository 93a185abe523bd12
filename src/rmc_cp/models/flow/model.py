"""The flow formulation: Eqs. 1–9 as integer flows of trucks on a time-expanded network. See models/flow.md."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import ClassVar

import numpy as np
from ortools.sat.python.cp_model import INT_MIN, IntVar, LinearExpr

from rmc_cp.core.indexed import NO_LIMIT, IndexedLoad
from rmc_cp.models.cpsat.demand import SubCustomer, sub_customers
from rmc_cp.models.cpsat.families import family
from rmc_cp.models.cpsat.formulation import Haul, Routing, Value
from rmc_cp.models.flow.shortest_paths import DEPARTURE, FINISH, HAUL, RETURN, WAIT
from rmc_cp.models.flow.time_expanded_network import TimeExpandedNetwork, grouped
from rmc_cp.models.limits import MOST_VARIABLES, TooLarge
from rmc_cp.runtime.arrays import Flags, Floats, Ints


class FlowModel(Routing):
    """The CP-SAT model of a fixed-time day, restricted to the arcs that are `offered`: by default, all.

    Its first `flows` variables count the trucks on arcs, and its first `network_rows` constraints join them into
    routes. Every other constraint on an arc must be made by `_add_sums`, so that `dual_credits` knows of it.
    """

    # The linear relaxation is nearly exact, so what matters is to solve all of it at the root, at once.
    settings: ClassVar[dict[str, int]] = {
        "num_workers": 1,
        "linearization_level": 2,
        "cp_model_probing_level": 1,
        "symmetry_level": 0,
        "hint_conflict_limit": 0,
        "add_lp_constraints_lazily": False,
        "root_lp_iterations": 1_000_000,
    }

    def __init__(self, network: TimeExpandedNetwork, offered: Flags | bool = True) -> None:
        super().__init__(network.incumbent, network.coverage, network.commodities)
        self.network = network
        self._sums: list[tuple[Ints, Ints, Ints]] = []
        """The arcs, rows and coefficients of each call of `_add_sums`."""
        self._offer(np.flatnonzero(offered & (network.arcs["leg"] != WAIT)))
        self.flow_is_conserved()
        self.trucks_leave_home_once()
        self.flows = len(self.model.proto.variables)
        self.network_rows = len(self.model.proto.constraints)

        self.demand = network.demand(self.model)  # Eq. 7
        first = len(self.model.proto.constraints)
        self.sub_customers_are_supplied()
        self.one_truck_per_sub_depot()
        self.load_and_bay_rows = np.arange(first, len(self.model.proto.constraints))
        self.trucks_return_home()
        self.trucks_drive_no_more_than_they_may()
        self._supplied_from = self._plants_of_single_plant_orders()
        hauls = [Haul(*haul, used) for haul, used in self._supplied_from.items()]
        self.one_plant_where_asked(hauls)
        self.one_order_at_a_time(hauls)
        if network.hour_matters:
            self.trucks_set_out_just_in_time()
        if self.problem.tariff:
            self.costs = [LinearExpr.weighted_sum(self.x, network.cents[self.offered].tolist())]
        self._metres = list(zip(self.x, self._arcs["metres"].tolist(), strict=True))
        self._trucks = self.model.new_int_var(0, len(self.problem.trucks), "")
        departures = self._all(DEPARTURE)
        self._add_sums(departures, np.zeros_like(departures), [self._trucks])
        self.objective([self._trucks])

    def _offer(self, offered: Ints) -> None:
        """Make the variables: `x` for the offered arcs, and `waits` between the stops that keep a haul.

        The other stops are skipped. An arc into one is led on to the next stop with a haul, or dropped if none follows.
        """
        network = self.network
        arcs = network.arcs[offered]
        stops = np.unique(arcs["tail"][arcs["leg"] == HAUL])
        timelines = np.append(network.timeline(stops), -1)
        to_a_stop = np.flatnonzero(np.isin(arcs["leg"], (DEPARTURE, RETURN)))
        next_stop = np.searchsorted(stops, arcs["head"][to_a_stop])
        is_useful = np.ones(len(arcs), bool)
        is_useful[to_a_stop] = timelines[next_stop] == network.timeline(arcs["head"][to_a_stop])
        arcs["head"][to_a_stop] = np.append(stops, -1)[next_stop]
        self.offered = offered[is_useful]
        self._arcs = arcs[is_useful]
        if len(self.offered) + len(stops) > MOST_VARIABLES:
            raise TooLarge
        self._stops = stops
        self._waits_at = np.flatnonzero(timelines[:-1] == timelines[1:])
        self.x = [
            self.model.new_int_var(0, network.sources[tail].trucks if leg == DEPARTURE else 1, "")
            for leg, tail in self._arcs[["leg", "tail"]].tolist()
        ]
        fleets = (self.commodities[k] for k in (timelines[self._waits_at] // len(self.problem.plants)).tolist())
        self.waits = [self.model.new_int_var(0, len(trucks), "") for trucks in fleets]
        self._variable = np.full(len(network.arcs), -1, np.int32)
        """For each arc of the network, its place in `x`, or -1."""
        self._variable[self.offered] = np.arange(len(self.x))

    @family
    def flow_is_conserved(self) -> None:  # Eq. 4
        arriving, leaving = defaultdict[int, list[IntVar]](list), defaultdict[int, list[IntVar]](list)
        for (leg, tail, head), trucks in zip(self._arcs[["leg", "tail", "head"]].tolist(), self.x, strict=True):
            if leg != DEPARTURE:
                leaving[tail].append(trucks)
            if leg != FINISH:
                arriving[head].append(trucks)
        for stop, trucks in zip(self._waits_at, self.waits, strict=True):
            leaving[self._stops[stop]].append(trucks)
            arriving[self._stops[stop + 1]].append(trucks)
        for node in sorted(arriving.keys() | leaving.keys()):
            self.check_size()
            self.model.add(LinearExpr.sum(arriving[node]) == LinearExpr.sum(leaving[node]))

    @family
    def trucks_leave_home_once(self) -> None:  # Eq. 2
        departures = defaultdict(list)
        for index in np.flatnonzero(self._arcs["leg"] == DEPARTURE):
            departures[self._arcs[index].tail].append(self.x[index])
        for source, trucks in departures.items():
            self.model.add(LinearExpr.sum(trucks) <= self.network.sources[source].trucks)

    @family
    def trucks_return_home(self) -> None:  # Eq. 3, which only a pool can break
        if self.network.is_pooled:
            arcs = self.network.arcs
            out, back = self._all(DEPARTURE), self._all(FINISH)
            homes = np.array([source.truck.home for source in self.network.sources])
            ends = np.append(out, back)
            plants = np.append(homes[arcs["tail"][out]], arcs["plant"][back])
            found, groups = grouped(arcs["commodity"][ends], plants)
            self._add_sums(ends, groups, [0] * len(found), np.where(arcs["leg"][ends] == FINISH, 1, -1))

    @family
    def sub_customers_are_supplied(self) -> None:  # Eq. 5
        network = self.network
        hauls = self._all(HAUL)
        classes = len(self.problem.table.classes)
        groups = network.arcs["customer"][hauls] * classes + network.classes[network.arcs["commodity"][hauls]]
        chosen = [self.demand.classes[customer].get(c, 0) for customer in network.customers for c in range(classes)]
        self._add_sums(hauls, groups, chosen)

    @family
    def one_truck_per_sub_depot(self) -> None:  # Eq. 6, once for each bay
        hauls, slots, groups = self.network.sub_depots
        free = [self.problem.plants[p].bays - self.network.taken.get((p, time), 0) for p, time in slots]
        self._add_sums(hauls, groups, free, at_most=True)

    @family
    def trucks_drive_no_more_than_they_may(self) -> None:
        arcs = self.network.arcs
        limits = np.array([sum(self.problem.trucks[truck].max_drive for truck in own) for own in self.commodities])
        drives = np.flatnonzero((limits < NO_LIMIT)[arcs["commodity"]])
        self._add_sums(drives, arcs["commodity"][drives], limits.tolist(), arcs["minutes"][drives], at_most=True)

    def _plants_of_single_plant_orders(self) -> dict[tuple[SubCustomer, int, int, int], IntVar]:
        """Add a variable for each load of such an order and each plant, keyed by the first four fields of a `Haul`.

        The commodity in a key is always 0. So is the time, unless a fixed-plant scenario needs it.
        """
        network = self.network
        arcs = network.arcs
        hauls = self._all(HAUL)
        is_single = np.array([self.problem.orders[order].single_plant for order in network.orders], bool)
        hauls = hauls[is_single[arcs["customer"][hauls]]]
        times = arcs["time"][hauls] if self.problem.fixed_plant else np.zeros_like(hauls)
        found, groups = grouped(arcs["customer"][hauls], arcs["plant"][hauls], times)
        used = {(network.customers[n], 0, plant, time): self.model.new_bool_var("") for n, plant, time in found}
        self._add_sums(hauls, groups, list(used.values()))
        return used

    @family
    def trucks_set_out_just_in_time(self) -> None:
        """Make a truck that comes from home load at the stop where it arrives, so that its drive has the right hour."""
        arcs = self.network.arcs
        out, hauls = self._all(DEPARTURE), self._all(HAUL)
        stops, groups = grouped(np.append(arcs["head"][out], arcs["tail"][hauls]))
        signs = np.repeat([1, -1], [len(out), len(hauls)])
        self._add_sums(np.append(out, hauls), groups, [0] * len(stops), signs, at_most=True)

    def _all(self, leg: int) -> Ints:
        """Return all the network's arcs of one kind, whether they are offered or not."""
        return np.flatnonzero(self.network.arcs["leg"] == leg)

    def _add_sums(
        self, arcs: Ints, groups: Ints, totals: Sequence[IntVar | int], weights: Ints | int = 1, at_most: bool = False
    ) -> None:
        """Add a row for each group: the weighted trucks on its arcs equal its total, or are `at_most` that."""
        weights = np.broadcast_to(weights, len(arcs))
        variables = self._variable[arcs]
        is_offered = variables >= 0
        terms = defaultdict(list)
        for group, *term in zip(*(c[is_offered].tolist() for c in (groups, variables, weights)), strict=True):
            terms[group].append(term)
        self._sums.append((arcs, len(self.model.proto.constraints) + groups, weights))
        for group, total in enumerate(totals):
            trucks = LinearExpr.weighted_sum([self.x[v] for v, _ in terms[group]], [w for _, w in terms[group]])
            self.model.add_linear_constraint(trucks - total, INT_MIN if at_most else 0, 0)

    def dual_credits(self, duals: Floats) -> Floats:
        """Return each arc's column times the dual values, for all arcs, and for all rows but the network's own."""
        credits = np.zeros(len(self.network.arcs))
        for arcs, rows, weights in self._sums:
            credits[arcs] += duals[rows] * weights
        return credits

    def values(self, loads: list[IndexedLoad]) -> Iterator[tuple[IntVar, int]]:
        yield from self.shared_values(loads)
        yield self._trucks, len({load.truck for load in loads})
        for customer, load in sub_customers(loads):
            if self.problem.orders[load.order].single_plant:
                time = load.load_at if self.problem.fixed_plant else 0
                yield self._supplied_from[customer, 0, load.plant, time], 1
        change = np.zeros(len(self._stops), np.int64)  # in the trucks that wait, at each stop
        for index, trucks in self.network.arcs_of_plan(loads).items():
            yield self.x[self._variable[index]], trucks
            arc = self._arcs[self._variable[index]]
            if arc.leg == HAUL:
                change[np.searchsorted(self._stops, arc.tail)] -= trucks
            elif arc.leg != FINISH:
                change[np.searchsorted(self._stops, arc.head)] += trucks
        yield from zip(self.waits, change.cumsum()[self._waits_at].tolist(), strict=True)

    def loads(self, value: Value) -> list[IndexedLoad]:
        """Decompose the flow into tours: each load takes the truck that has waited longest."""
        network = self.network
        counts = np.array([value(trucks) for trucks in self.x], np.int64)
        loads = []
        at_site: dict[int, int] = {}
        at_home = defaultdict(list)
        for truck, k in reversed(self.commodity_of.items()):
            at_home[k, self.problem.trucks[truck]].append(truck)
        waiting: dict[tuple[int, int], list[tuple[int, int]]] = defaultdict(list)
        just_in_time: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for arc in np.repeat(self._arcs, counts):
            queue = waiting[arc.commodity, arc.plant]
            if arc.leg == DEPARTURE:
                source = network.sources[arc.tail]
                truck = at_home[source.commodity, source.truck].pop()
                (just_in_time[arc.head] if network.hour_matters else queue).append((arc.head, truck))
            elif arc.leg == RETURN:
                queue.append((arc.head, at_site[arc.tail]))
            elif arc.leg == HAUL:
                queue.sort(reverse=True)
                _, truck = (just_in_time[arc.tail] or queue).pop()
                at_site[arc.head] = truck
                order, pour = network.orders[arc.customer], network.pours[arc.customer]
                loads.append(IndexedLoad(int(order), truck, int(arc.plant), int(arc.time), int(pour)))
        return loads
