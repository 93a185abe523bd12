"""What a method is, and what it is given."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from rmc_cp.core.incumbent import Board
from rmc_cp.domain.fields import Parameters


@dataclass(frozen=True)
class Settings:
    method: str
    seed: int
    workers: int
    iterations: int | None
    parameters: Any
    polish: bool = False
    """Whether the search is to have the second half of the time."""


@dataclass(frozen=True)
class Method:
    run: Callable[[Board, Settings], None]
    """Offers plans and bounds to the board. The day has at least one order that can be reached."""
    parameters: type[Parameters] = Parameters
