"""The scenarios of Hettiarachchi (2019): rules added to a day's own."""

import re

from rmc_cp.domain.day import Day
from rmc_cp.errors import unknown_choice
from rmc_cp.units import WEEK

FREE = "free"


def under_scenario(day: Day, scenario: str) -> Day:
    """The day with the scenario's windows and single plants. Raises InputError for an unknown scenario.

    Every scenario but FREE also ties trucks to their homes and plants to one order at a time.
    """
    if scenario == FREE:
        return day
    changes: dict[str, int | bool] = {"single_plant": True}
    if window := re.fullmatch(r"window-([0-9]{1,5})", scenario):
        changes |= {"early": int(window[1]), "late": int(window[1])}
    elif scenario == "best-case":
        changes |= {"early": WEEK, "late": WEEK}
    elif scenario != "fixed-plant":
        raise unknown_choice("scenario", scenario, (FREE, "fixed-plant", "window-N", "best-case"))
    return day.model_copy(update={"orders": tuple(order.model_copy(update=changes) for order in day.orders)})
