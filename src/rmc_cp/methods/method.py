"""What a method is."""

from collections.abc import Callable
from typing import Any, NamedTuple

from rmc_cp.core.coverage import Coverage
from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.settings import Settings
from rmc_cp.domain.fields import Parameters

Runner = Callable[[Incumbent, Settings[Any]], None]


class Method(NamedTuple):
    run: Runner
    """Gives the incumbent plans and bounds. The day has at least one order that can be reached."""
    parameters: type[Parameters] = Parameters
    coverage: Callable[[Any], Coverage | None] = lambda _: None
    """By its parameters, for a method that keeps the rules by itself. The schedule keeps them all."""
    seed: Runner | None = None
    """In place of `run`, where it is to give another method several plans to start from."""
