"""What the pools have in common."""

from abc import ABC, abstractmethod
from typing import ClassVar

from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.indexed import IndexedLoad
from rmc_cp.models.cpsat.formulation import commodity_of
from rmc_cp.models.cpsat.solve import Effort

FOR_A_TIGHT_LP = {
    "linearization_level": 2,
    "add_lp_constraints_lazily": False,
    "root_lp_iterations": 100_000,
    "cut_level": 0,
    "max_presolve_iterations": 1,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "find_big_linear_overlap": False,
    "use_sat_inprocessing": False,
}
"""CP-SAT's parameters for a pool, whose LP is nearly whole: solve that LP at once, and spend little on anything else.

No proof rests on them. A pool gets no hint either, since with one CP-SAT takes two to eight times as long.
"""


class Pool(ABC):
    """The different parts of the plans that are added."""

    loads_a_second: ClassVar[int]
    """A day of so many loads takes about a second to fill a pool and pick from it."""
    plans: ClassVar[int]
    """About how many plans fill a pool."""

    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent = incumbent
        self._problem = incumbent.problem
        self._kind_of = commodity_of(self._problem.kinds)

    @staticmethod
    @abstractmethod
    def suits(incumbent: Incumbent) -> bool:
        """Return whether the pool's model keeps every rule of the day, and prices the objective's last level."""

    @property
    @abstractmethod
    def is_full(self) -> bool:
        """Whether more parts would make CP-SAT too slow."""

    @abstractmethod
    def add(self, loads: list[IndexedLoad]) -> None:
        """Add the parts of a valid plan, whose loads are in the order of their pours."""

    @abstractmethod
    def pick(self, effort: Effort) -> None:
        """Have CP-SAT improve the incumbent's plan, with the same orders and the same pumps."""
