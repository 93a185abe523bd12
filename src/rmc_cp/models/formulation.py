"""The pieces that the arc form and the flow form have in common."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any, ClassVar

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr, LinearExprT

from rmc_cp.board import Board
from rmc_cp.models.demand import MOST_VARIABLES, Demand, SubCustomer, TooLarge
from rmc_cp.problem import NO_LIMIT, Problem, Trip

Value = Callable[[IntVar], int]


def commodities(problem: Problem, pooled: bool) -> list[list[int]]:
    """Trucks that flow as one. A driving limit is a sum over one truck, so such a truck flows alone."""
    if pooled:
        sizes = [problem.size_of(truck) for truck in range(len(problem.trucks))]
        return [[t for t, own in enumerate(sizes) if own == size] for size in range(len(problem.sizes))]
    groups: list[list[int]] = []
    for trucks in problem.classes:
        limited = problem.trucks[trucks[0]].max_drive < NO_LIMIT
        groups += [[truck] for truck in trucks] if limited else [trucks]
    return groups


class Formulation(ABC):
    """A CP-SAT model of a day, with the ways to turn a plan into its values and back."""

    name: ClassVar[str]
    settings: ClassVar[dict[str, Any]] = {}
    """CP-SAT parameters that suit it."""
    demand: Demand

    def __init__(self, board: Board) -> None:
        self.board, self.problem, self.reach = board, board.problem, board.reach
        self.model = CpModel()
        self.levels: dict[str, LinearExprT] = {}
        self.solution: list[int] = []
        """The values of the variables in the last solution found."""

    @abstractmethod
    def values(self, trips: list[Trip]) -> Iterator[tuple[IntVar, int]]:
        """The values that a plan gives the variables. Any not named is at its lower bound."""

    @abstractmethod
    def trips(self, value: Value) -> list[Trip] | None:
        """The plan of a solution. Only a relaxation's solution may have none."""

    def hint(self, trips: list[Trip]) -> None:
        """Hint every variable, so that CP-SAT takes the plan as its first solution."""
        hints = [variable.domain[0] for variable in self.model.proto.variables]
        for variable, value in self.values(trips):
            hints[variable.index] = value
        self.model.clear_hints()
        self.model.proto.solution_hint.vars.extend(range(len(hints)))
        self.model.proto.solution_hint.values.extend(hints)

    def check_size(self) -> None:
        self.board.keep_going()
        if len(self.model.proto.variables) > MOST_VARIABLES:
            raise TooLarge


class Routing(Formulation):
    """A formulation in which trucks drive arcs."""

    def __init__(self, board: Board, pooled: bool = False) -> None:
        super().__init__(board)
        self.commodities = commodities(self.problem, pooled)
        self.commodity_of = {truck: k for k, trucks in enumerate(self.commodities) for truck in trucks}
        self._drives: list[list[tuple[IntVar, int, int]]] = [[] for _ in self.commodities]
        self._plant_of: dict[tuple[int, int], IntVar] = {}

    def new_drive(self, commodity: int, metres: int, minutes: int, most: int = 1) -> IntVar:
        trucks = self.model.new_bool_var("") if most == 1 else self.model.new_int_var(0, most, "")
        self._drives[commodity].append((trucks, int(metres), int(minutes)))
        return trucks

    def least_distance(self, departures: Iterable[IntVar]) -> None:  # Eq. 1, and Eq. 11 for the trucks
        drives = [drive for drives in self._drives for drive in drives]
        self.levels = {
            "unserved": self.demand.unserved,
            "trucks": LinearExpr.sum(list(departures)),
            "metres": LinearExpr.weighted_sum([drive[0] for drive in drives], [drive[1] for drive in drives]),
        }

    def driving_limits(self) -> None:
        for trucks, drives in zip(self.commodities, self._drives, strict=True):
            if (limit := sum(self.problem.trucks[truck].max_drive for truck in trucks)) < NO_LIMIT:
                self.model.add(
                    LinearExpr.weighted_sum([d[0] for d in drives], [d[2] for d in drives]) <= limit
                )

    def one_truck_per_sub_customer(self, hauls: Iterable[tuple[SubCustomer, int, IntVar]]) -> None:  # Eq. 5
        """`hauls` are the arcs into each sub-customer, with their commodity."""
        sizes = [self.problem.size_of(trucks[0]) for trucks in self.commodities]
        arriving = defaultdict(list)
        for customer, commodity, used in hauls:
            arriving[customer, sizes[commodity]].append(used)
        for customer, choices in self.demand.sizes.items():
            for size, chosen in choices.items():
                self.model.add(LinearExpr.sum(arriving[customer, size]) == chosen)

    def one_plant_where_asked(self, hauls: Iterable[tuple[SubCustomer, int, IntVar]]) -> None:
        """`hauls` are the arcs into each sub-customer, with their plant."""
        supplies = defaultdict(list)
        for customer, plant, used in hauls:
            if self.problem.orders[customer.order].single_plant:
                supplies[customer, plant].append(used)
        choices = defaultdict(list)
        for (customer, plant), arcs in supplies.items():
            if (customer.order, plant) not in self._plant_of:
                self._plant_of[customer.order, plant] = self.model.new_bool_var("")
                choices[customer.order].append(self._plant_of[customer.order, plant])
            self.model.add(sum(arcs) <= self._plant_of[customer.order, plant])
        for order, plants in choices.items():
            self.model.add(sum(plants) == self.demand.served[order])

    def shared_values(self, trips: list[Trip]) -> Iterator[tuple[IntVar, int]]:
        yield from self.demand.values(trips)
        for trip in trips:
            if (trip.order, trip.plant) in self._plant_of:
                yield self._plant_of[trip.order, trip.plant], 1
