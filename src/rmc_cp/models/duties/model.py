"""The duty formulation for CP-SAT: set partitioning over given duties, with a path of pours for each order."""

from collections import defaultdict
from collections.abc import Hashable, Sequence, Set
from typing import ClassVar

from ortools.sat.python.cp_model import IntVar, LinearExpr

from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.indexed import IndexedLoad
from rmc_cp.models.cpsat.formulation import Formulation, Value
from rmc_cp.models.duties.coverage import DUTIES
from rmc_cp.models.duties.duty import SINK, SOURCE, Duty, Pour, Step


class DutyModel(Formulation):
    """The plans that serve these orders by these steps, and that are made of these duties."""

    # The model is all linear, and its proof comes from the LP.
    settings: ClassVar[dict[str, int]] = {"linearization_level": 2, "symmetry_level": 0}

    def __init__(
        self,
        incumbent: Incumbent,
        orders: Sequence[int],
        steps: Sequence[Step],
        duties: Sequence[Duty],
        contested: Set[tuple[int, int]] | None = None,
    ) -> None:
        """Given the `contested` slots, by plant and time, the model is a relaxation that limits only their bays."""
        super().__init__(incumbent, DUTIES)
        self.is_exact &= contested is None
        self._contested = contested
        self.steps = {step: self.model.new_bool_var("") for step in steps}
        self.duties = {duty: self.model.new_bool_var("") for duty in duties}
        self._plant_of: dict[int, dict[int, IntVar]] = defaultdict(dict)
        self._one_path_for_each_order(orders)
        self._one_duty_for_each_pour()
        self._bays_and_trucks()
        self._one_plant_where_asked()
        self._linked_orders(set(orders))
        costs = [step.cost for step in self.steps] + [duty.cost for duty in self.duties]
        self.cost = LinearExpr.weighted_sum([*self.steps.values(), *self.duties.values()], costs)
        """The cost of the steps and the duties that are chosen."""

    def _one_path_for_each_order(self, orders: Sequence[int]) -> None:
        balance: dict[tuple[int, Hashable], list[LinearExpr | int]] = defaultdict(list)
        for order in orders:
            balance[order, SOURCE].append(1)
            balance[order, SINK].append(-1)
        for step, taken in self.steps.items():
            balance[step.order, step.tail].append(-taken)
            balance[step.order, step.head].append(taken)
        for flows in balance.values():
            self.model.add(LinearExpr.sum(flows) == 0)

    def _one_duty_for_each_pour(self) -> None:
        balance: dict[Pour, list[LinearExpr]] = defaultdict(list)
        for duty, chosen in self.duties.items():
            for trip in duty.trips:
                balance[trip.pour].append(chosen)
        for step, taken in self.steps.items():
            if step.pour:
                balance[step.pour].append(-taken)
        for flows in balance.values():
            self.model.add(LinearExpr.sum(flows) == 0)

    def _bays_and_trucks(self) -> None:
        of_kind, at_slot = defaultdict(list), defaultdict(list)
        for duty, chosen in self.duties.items():
            of_kind[duty.kind].append(chosen)
            for trip in duty.trips:
                at_slot[trip.plant, trip.load_at].append(chosen)
        for kind, own in of_kind.items():
            self.model.add(LinearExpr.sum(own) <= len(self.problem.kinds[kind]))
        for (plant, time), own in at_slot.items():
            if self.problem.plants[plant].load_minutes and (
                self._contested is None or (plant, time) in self._contested
            ):
                self.model.add(LinearExpr.sum(own) <= self.problem.plants[plant].bays)

    def _one_plant_where_asked(self) -> None:
        for duty, chosen in self.duties.items():
            for plant, _, pour in duty.trips:
                if self.problem.orders[pour.order].single_plant:
                    plants = self._plant_of[pour.order]
                    if plant not in plants:
                        plants[plant] = self.model.new_bool_var("")
                    self.model.add_implication(chosen, plants[plant])
        for plants in self._plant_of.values():
            self.model.add_at_most_one(plants.values())

    def _linked_orders(self, orders: set[int]) -> None:
        """Every path begins with a wait, so its first pour is the step after that."""
        firsts = {(step.order, step.head) for step in self.steps if step.tail == SOURCE}
        starts, ends = defaultdict(list), defaultdict(list)
        for step, taken in self.steps.items():
            if step.pour and (step.order, step.tail) in firsts:
                starts[step.order].append(step.pour.starts * taken)
            if step.pour and step.head == SINK:
                ends[step.order].append(step.pour.ends * taken)
        for link in self.problem.links:
            if link.later in orders:
                pause = LinearExpr.sum(starts[link.later]) - LinearExpr.sum(ends[link.earlier])
                self.model.add_linear_constraint(pause, link.least, link.most)

    def loads(self, value: Value) -> list[IndexedLoad]:
        free = [iter(trucks) for trucks in self.problem.kinds]
        loads = []
        for duty, chosen in self.duties.items():
            if value(chosen):
                truck = next(free[duty.kind])
                loads += [
                    IndexedLoad(pour.order, truck, plant, at, pour.starts, pour.pump) for plant, at, pour in duty.trips
                ]
        return loads
