"""A day with a plant of its own for each order, where it makes no difference which plant loads.

A load keeps its plant when its truck comes from somewhere new, though another may then be on the way. If only the time
counts, the way between two pours is always by the plant that makes it shortest. So the search is given that as one leg.
"""

from dataclasses import replace

import numpy as np

from rmc_cp.core.coverage import WORKING_DAY
from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.indexed import IndexedLoad
from rmc_cp.core.reach import Reach
from rmc_cp.core.roads import NO_ROAD, Drives

_MOST_ORDERS, _MOST_LOADS = 200, 700  # its tables grow with the square of the one, and regions begin with the other
_PLANT_MATTERS = WORKING_DAY | {
    *("open", "close", "pauses", "prepare_minutes", "booked_at", "single_plant", "scenario", "surcharges", "under_way")
}


def shortcuts_for(incumbent: Incumbent) -> "Shortcuts | None":
    """None unless only the time counts, and each plant loads any truck at once."""
    problem, reach = incumbent.problem, incumbent.reach
    if problem.objective != "volume" or incumbent.rules & _PLANT_MATTERS or any(p.load_minutes for p in problem.plants):
        return None
    if reach.in_use.sum() < 2 or len(problem.orders) > _MOST_ORDERS or reach.loads > _MOST_LOADS:
        return None
    shortest_keep = np.array([min(terms.keep for terms in row) for row in problem.table.terms])
    if (reach.usable & (problem.lead > shortest_keep[:, None])).any():
        return None
    shortcuts = Shortcuts(reach)
    return shortcuts if shortcuts.reach.possible == reach.possible else None


class Shortcuts:
    """The real plants stay, as homes. Each order's own is as far from its site as the nearest real one."""

    def __init__(self, reach: Reach) -> None:
        real = self._real = reach.problem
        orders, plants = np.arange(len(real.orders)), len(real.plants)
        empty = Drives(*map(np.vstack, zip(real.transfer, real.back, strict=True)))
        minutes = np.where(reach.usable, real.haul.minutes, NO_ROAD)
        self._via, nearest = (empty.minutes[:, None] + minutes).argmin(axis=2), minutes.argmin(axis=1)
        """The plant on the way, indexed [place, order]. Places are the plants, then the sites."""
        places, hauls, legs = np.arange(len(self._via))[:, None], [], []
        for to_plant, to_site, no_road in zip(empty, real.haul, (0, NO_ROAD), strict=True):  # metres, then minutes
            own = to_site[orders, nearest]
            onward = to_plant[places, self._via] + to_site[orders, self._via] - own
            legs.append(np.hstack([to_plant, onward.clip(0, no_road or None)]))
            hauls.append(np.hstack([to_site, np.where(np.eye(len(orders)), own, no_road)]))
        stands_at = np.append(np.arange(plants), nearest)
        problem = replace(
            real,
            plants=[real.plants[plant] for plant in stands_at],
            haul=Drives(*hauls),
            back=Drives(*(matrix[plants:] for matrix in legs)),
            transfer=Drives(*(matrix[stands_at] for matrix in legs)),
            makes_mix=np.hstack([np.zeros_like(real.makes_mix), np.diag(reach.usable.any(axis=1))]),
        )
        self.reach = Reach(problem)

    def own_loads(self, loads: list[IndexedLoad]) -> list[IndexedLoad]:
        plants, lead = len(self._real.plants), self.reach.problem.lead
        return [
            load._replace(plant=plant, load_at=load.pour_at - int(lead[load.order, plant]))
            for load in loads
            for plant in [plants + load.order]
        ]

    def real_loads(self, loads: list[IndexedLoad]) -> list[IndexedLoad]:
        real, found = self._real, []
        place = [truck.home for truck in real.trucks]
        for load in sorted(loads, key=lambda load: load.pour_at):
            plant = int(self._via[place[load.truck], load.order])
            found.append(load._replace(plant=plant, load_at=load.pour_at - int(real.lead[load.order, plant])))
            place[load.truck] = len(real.plants) + load.order
        return found
