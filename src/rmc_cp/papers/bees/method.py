"""One worker's hive, from its first scouts to the end of its time."""

import numpy as np

from rmc_cp.papers.bees.foraging import forage
from rmc_cp.papers.bees.hive import BeeParameters, neighbourhood, new_hive
from rmc_cp.papers.runs import Run


def bee(run: Run[BeeParameters]) -> None:
    parameters, room = run.parameters, run.s.orders["room"]
    hive = new_hive(np.repeat(run.orders, room[run.orders]), parameters, run.rng)
    if run.warm_start:
        turn = {load.order: load.pour_at for load in reversed(run.warm_start)}
        hive.sequences[0] = sorted(hive.sequences[0].tolist(), key=lambda order: (turn.get(order, np.inf), order))
    for _ in run.batches():
        forage(run.s, run.dispatcher, hive, neighbourhood(parameters, min(run.progress, 1)))
        run.report()
