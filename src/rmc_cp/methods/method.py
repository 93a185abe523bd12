"""What a method is."""

from collections.abc import Callable
from typing import Any, NamedTuple

from rmc_cp.core.coverage import Coverage
from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.settings import Settings
from rmc_cp.domain.fields import Parameters

Runner = Callable[[Incumbent, Settings[Any]], None]


class Method(NamedTuple):
    """One way to plan a day, as the table of methods lists it."""

    run: Runner
    """The function that gives the incumbent plans and bounds. The day has at least one order that can be reached."""
    parameters: type[Parameters] = Parameters
    """The record of what `--param` may set."""
    coverage: Callable[[Any], Coverage | None] = lambda _: None
    """The rules that it can take, given its parameters. None means all, as for any method that uses the schedule."""
    run_as_seeder: Runner | None = None
    """The function that replaces `run` where the method is to give another its starting plans."""
    run_beside: Callable[[Runner, Incumbent, Settings[Any]], None] | None = None
    """The function that then runs the other method, if the seeder goes on beside it."""
