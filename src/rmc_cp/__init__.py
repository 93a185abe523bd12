"""Plan a day of ready-mixed concrete deliveries.

day = rmc_cp.read_day("monday.json")
result = rmc_cp.solve(day, time_limit=10)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rmc_cp.day import Day, Leg, Order, Plant, Travel, Truck
    from rmc_cp.errors import InputError
    from rmc_cp.io.days import read_day
    from rmc_cp.io.plans import read_plan, write_plan
    from rmc_cp.plan import Load, Plan
    from rmc_cp.referee import Verdict, check
    from rmc_cp.result import Result
    from rmc_cp.solver import solve

__all__ = [
    "Day",
    "InputError",
    "Leg",
    "Load",
    "Order",
    "Plan",
    "Plant",
    "Result",
    "Travel",
    "Truck",
    "Verdict",
    "check",
    "read_day",
    "read_plan",
    "solve",
    "write_plan",
]

# Names load on first use, lightest module first: `rmc --help` must not wait for the solvers.
_MODULES = ("errors", "day", "plan", "referee", "result", "io.days", "io.plans", "solver")


def __getattr__(name: str) -> Any:
    if name in __all__:
        for module in _MODULES:
            if found := getattr(import_module(f"{__name__}.{module}"), name, None):
                return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
