"""The base classes of the formulations, with the objective and the constraints that several of them use."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import ClassVar, NamedTuple

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr, LinearExprT

from rmc_cp.core.coverage import Coverage
from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.indexed import NO_LIMIT, IndexedLoad
from rmc_cp.core.problem import Problem
from rmc_cp.models.cpsat.demand import Demand, SubCustomer
from rmc_cp.models.cpsat.families import family
from rmc_cp.models.limits import MOST_VARIABLES, TooLarge, require_coverage
from rmc_cp.units import WEEK

Value = Callable[[IntVar], int]
"""Gives a variable's value in one solution."""


def commodities(problem: Problem, pooled: bool) -> list[list[int]]:
    """Return the groups of trucks that share one flow: each kind of truck, or if `pooled`, each class.

    A driving limit is a sum over one truck's drives, so unless it is pooled, such a truck is a group of its own.
    """
    if pooled:
        pools = defaultdict(list)
        for index, truck in enumerate(problem.trucks):
            home = truck.home if problem.fixed_plant else None
            pools[truck.truck_class, home].append(index)
        return list(pools.values())
    groups: list[list[int]] = []
    for trucks in problem.kinds:
        limited = problem.trucks[trucks[0]].max_drive < NO_LIMIT
        groups += [[truck] for truck in trucks] if limited else [trucks]
    return groups


def commodity_of(groups: list[list[int]]) -> dict[int, int]:
    """Return the number of each truck's commodity."""
    return {truck: k for k, trucks in enumerate(groups) for truck in trucks}


class Formulation(ABC):
    """A CP-SAT model of a day, with the ways to turn a plan into its values and back."""

    settings: ClassVar[dict[str, int]] = {}
    """The CP-SAT parameters that suit the formulation."""
    demand: Demand

    def __init__(self, incumbent: Incumbent, coverage: Coverage) -> None:
        """Raise Unsuitable for a day that is too large, or that has a rule in force which the model cannot take."""
        require_coverage(incumbent, coverage)
        self.coverage = coverage
        self.is_exact = coverage.is_exact_under(incumbent.rules)
        self.incumbent = incumbent
        self.problem = incumbent.problem
        self.reach = incumbent.reach
        self.model = CpModel()
        self.levels: dict[str, LinearExpr] = {}
        """The expression to minimise for each level that the formulation knows, by the level's name."""
        self._unhinted: set[int] = set()
        self.solution: list[int] = []
        """The values of the variables in the last solution found."""

    def values(self, loads: list[IndexedLoad]) -> Iterator[tuple[IntVar, int]]:
        """Yield the values that a plan gives the variables. A variable that is not named is at its lower bound.

        Only a formulation that takes a `hint` needs this.
        """
        raise NotImplementedError

    @abstractmethod
    def loads(self, value: Value) -> list[IndexedLoad] | None:
        """Return the plan of a solution. A relaxation's solution may have none, or one that is not valid."""

    def hint(self, loads: list[IndexedLoad]) -> None:
        """Hint every variable, so that CP-SAT takes the plan as its first solution."""
        hints = [variable.domain[0] for variable in self.model.proto.variables]
        for variable, value in self.values(loads):
            hints[variable.index] = value
        self.model.clear_hints()
        hinted = [index for index in range(len(hints)) if index not in self._unhinted]
        self.model.proto.solution_hint.vars.extend(hinted)
        self.model.proto.solution_hint.values.extend([hints[index] for index in hinted])

    @contextmanager
    def unhinted(self) -> Iterator[None]:
        """Variables made in here follow from the others, and are left for CP-SAT to fill in."""
        first = len(self.model.proto.variables)
        yield
        self._unhinted.update(range(first, len(self.model.proto.variables)))

    def no_worse(self, level: int, most: int) -> None:
        """Allow only plans whose rank is at most `most` on that level."""
        name = self.problem.levels[level]
        rates = self.problem.rates
        self.model.add(self.levels[name] <= (rates.most_units(most) if rates and name == "cost" else most))

    def in_rank_units(self, level: int, value: int) -> int:
        """Convert a value of the model's level to a rank's units. Only the cost differs: a rank has it in cents."""
        rates = self.problem.rates
        return rates.cents(value) if rates and self.problem.levels[level] == "cost" else value

    def check_size(self) -> None:
        """End the building of the model if the time is up, or if it has grown too large."""
        self.incumbent.timer.raise_if_stopped()
        if len(self.model.proto.variables) > MOST_VARIABLES:
            raise TooLarge


class Haul(NamedTuple):
    """An arc into a sub-customer, as the shared constraints see it."""

    customer: SubCustomer
    commodity: int
    plant: int
    load_at: LinearExprT
    used: IntVar


class Routing(Formulation):
    """A formulation in which trucks drive arcs."""

    def __init__(self, incumbent: Incumbent, coverage: Coverage, groups: list[list[int]] | None = None) -> None:
        super().__init__(incumbent, coverage)
        self.commodities = commodities(self.problem, pooled=False) if groups is None else groups
        self.commodity_of = commodity_of(self.commodities)
        self.costs: list[LinearExprT] = []
        """For profit: what the drives and the idling at sites cost, in cents."""
        self._metres: list[tuple[IntVar, int]] = []
        self._minutes: list[list[tuple[IntVar, int]]] = [[] for _ in self.commodities]
        self._plant_of: dict[tuple[int, int], IntVar] = {}

    def new_leg(self, metres: int, most: int = 1) -> IntVar:
        """Return a new variable for the trucks that drive a leg, which counts toward the metres."""
        trucks = self.model.new_bool_var("") if most == 1 else self.model.new_int_var(0, most, "")
        self._metres.append((trucks, int(metres)))
        return trucks

    def new_drive(self, commodity: int, metres: int, minutes: int, most: int = 1) -> IntVar:
        """Return a new leg that also counts toward the commodity's driving limit."""
        trucks = self.new_leg(metres, most)
        self._minutes[commodity].append((trucks, int(minutes)))
        return trucks

    def objective(self, departures: Iterable[IntVar]) -> None:  # Eq. 1, and Eq. 11 for the trucks
        """Fill in `levels`. The `departures` add up to the trucks that are used."""
        used, metres = zip(*self._metres, (0, 0), strict=True)
        prices = [self.problem.prices[order] for order in self.demand.served]
        self.levels = {
            self.problem.levels[0]: self.demand.unserved,
            "trucks": LinearExpr.sum(list(departures)),
            "metres": LinearExpr.weighted_sum(used, metres),
            "profit": LinearExpr.sum(self.costs) - LinearExpr.weighted_sum(list(self.demand.served.values()), prices),
        }

    @family
    def one_truck_per_sub_customer(self, hauls: list[Haul]) -> None:  # Eq. 5
        classes = [self.problem.trucks[trucks[0]].truck_class for trucks in self.commodities]
        arriving = defaultdict(list)
        for haul in hauls:
            arriving[haul.customer, classes[haul.commodity]].append(haul.used)
        for customer, choices in self.demand.classes.items():
            for truck_class, chosen in choices.items():
                self.model.add(LinearExpr.sum(arriving[customer, truck_class]) == chosen)

    @family
    def driving_limits(self) -> None:
        for trucks, drives in zip(self.commodities, self._minutes, strict=True):
            limit = sum(self.problem.trucks[truck].max_drive for truck in trucks)
            if limit < NO_LIMIT:
                driven = LinearExpr.weighted_sum([used for used, _ in drives], [minutes for _, minutes in drives])
                self.model.add(driven <= limit)

    @family
    def one_plant_where_asked(self, hauls: list[Haul]) -> None:
        supplies = defaultdict(list)
        for haul in hauls:
            if self.problem.orders[haul.customer.order].single_plant:
                supplies[haul.customer, haul.plant].append(haul.used)
        choices = defaultdict(list)
        for (customer, plant), arcs in supplies.items():
            if (customer.order, plant) not in self._plant_of:
                self._plant_of[customer.order, plant] = self.model.new_bool_var("")
                choices[customer.order].append(self._plant_of[customer.order, plant])
            self.model.add(sum(arcs) <= self._plant_of[customer.order, plant])
        for order, plants in choices.items():
            self.model.add(sum(plants) == self.demand.served[order])

    @family
    def one_order_at_a_time(self, hauls: list[Haul]) -> None:  # Hettiarachchi's Eq. 3.4
        if not self.problem.fixed_plant:
            return
        with self.unhinted():
            spans = {order: [self.model.new_int_var(0, WEEK + 1, "") for _ in range(3)] for order in self.demand.served}
        for haul in hauls:
            first, _, after_last = spans[haul.customer.order]
            self.model.add(first <= haul.load_at).only_enforce_if(haul.used)
            self.model.add(after_last > haul.load_at).only_enforce_if(haul.used)
        at_plant = defaultdict(list)
        for (order, plant), chosen in self._plant_of.items():
            first, length, after_last = spans[order]
            at_plant[plant].append(self.model.new_optional_interval_var(first, length, after_last, chosen, ""))
        for intervals in at_plant.values():
            self.model.add_no_overlap(intervals)

    def may_load(self, commodity: int, plant: int) -> bool:
        trucks = self.commodities[commodity]
        return not self.problem.fixed_plant or any(self.problem.trucks[truck].home == plant for truck in trucks)

    def shared_values(self, loads: list[IndexedLoad]) -> Iterator[tuple[IntVar, int]]:
        """Yield a plan's values for the variables of the demand, and for those that this class makes."""
        yield from self.demand.values(loads)
        for load in loads:
            if (load.order, load.plant) in self._plant_of:
                yield self._plant_of[load.order, load.plant], 1
