"""The legs of the tour formulation, whose minutes depend on when they are driven."""

from collections.abc import Sequence

import numpy as np
from ortools.sat.python.cp_model import IntVar, LinearExpr, LinearExprT

from rmc_cp.core.roads import Drives
from rmc_cp.models.cpsat.formulation import Routing
from rmc_cp.models.cpsat.step_function import step_function
from rmc_cp.models.tours.variables import Leg


def new_leg(form: Routing, drives: Drives, cell: tuple[int, int], leaves: LinearExprT, times: Sequence[int]) -> Leg:
    """Return a leg that is begun at `leaves`. If it is driven, other constraints must hold that to the `times`."""
    metres = int(drives.metres[cell])
    minutes = int(drives.minutes[cell])
    used = form.new_leg(metres)
    traffic = form.problem.traffic
    if not traffic:
        return Leg(used, metres, minutes)
    starts = np.array(times, np.int64)
    delays = (traffic.arrivals(starts, minutes) - starts - minutes).tolist()
    return Leg(used, metres, minutes, _by_the_time(form, used, leaves, times, delays), max(delays, default=0))


def leeway(form: Routing, from_home: Leg, load_at: IntVar, slots: Sequence[int]) -> LinearExpr | int:
    """Return the minutes by which a truck that leaves home at the last minute is still early for its loading.

    If it drives into slower traffic, to leave one minute later can mean to arrive several minutes later.
    """
    traffic = form.problem.traffic
    if not traffic:
        return 0
    loadings = np.array(slots, np.int64)
    ahead = (loadings - traffic.departures(loadings, from_home.minutes)).tolist()
    return _by_the_time(form, from_home.used, load_at, slots, ahead) - from_home.driven


def _by_the_time(form: Routing, used: IntVar, time: LinearExprT, times: Sequence[int], values: list[int]) -> LinearExpr:
    with form.unhinted():
        return step_function(form.model, used, time, dict(zip(times, values, strict=True)))
