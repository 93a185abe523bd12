"""Measure how little a small delay changes, and how soon a large day is replanned. rough_days.py plays whole days."""

import argparse
import os
import random
import resource
import subprocess
import sys
import time
from pathlib import Path

import rmc_cp as rmc
from rmc_cp.domain.plan import is_rerouted

SOLVE_SECONDS = {3_000: 20, 20_000: 60}


def small_delays(day: rmc.Day, plan: rmc.Plan, time_limit: float, draws: int = 50) -> None:
    """Delay a truck that is out by 1 to 5 minutes, at a random time, and count the loads that this reroutes."""
    rng = random.Random(0)
    unserved = rmc.check(day, plan).score.unserved
    rerouted, retimed, lost = [], [], 0
    for _ in range(draws):
        load = rng.choice(plan.loads)
        now = load.load_at + rng.randint(1, load.pour_at - load.load_at + 40)
        new = rmc.replan(day, plan, now=now, delays={load.truck: rng.randint(1, 5)}, time_limit=time_limit)
        rerouted.append(sum(is_rerouted(*pair) for pair in new.changes))
        retimed.append(len(new.changes) - rerouted[-1])
        lost += new.score.unserved > unserved
    few = sum(count <= 3 for count in rerouted)
    print(f"  {lost} of {draws} lose an order; {few} reroute at most 3 loads; the most is {max(rerouted)}")
    print(
        f"  loads that only get other times: median {sorted(retimed)[draws // 2]}, the most {max(retimed)}", flush=True
    )


def breakdowns(folder: Path, name: str, draws: int, time_limit: float) -> None:
    """Take a truck with loads to come out of service, at a random time."""
    day, plan = rmc.read_day(folder / f"{name}.day.json"), rmc.read_plan(folder / f"{name}.json")
    unserved = rmc.check(day, plan).score.unserved
    rmc.replan(rmc.read_day("sample:fixed-19"), rmc.Plan(), now=0, time_limit=0.1)  # loads the compiled code
    rng = random.Random(0)
    seconds, rerouted, lost, late = [], [], 0, 0
    for _ in range(draws):
        load = rng.choice(plan.loads)
        started = time.monotonic()
        new = rmc.replan(
            day, plan, now=load.load_at - rng.randint(1, 60), trucks_down=[load.truck], time_limit=time_limit
        )
        seconds.append(time.monotonic() - started)
        rerouted.append(sum(is_rerouted(*pair) for pair in new.changes))
        lost += new.score.unserved > unserved
        late += any(alert.kind != "left_out" for alert in new.alerts)
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"{name}, a limit of {time_limit} s: {lost} of {draws} lose volume, {late} are late somewhere;", end=" ")
    print(f"at most {max(seconds):.2f} s, {max(rerouted)} loads rerouted and {gigabytes:.2f} GB", flush=True)


def large_day(folder: Path, kind: str, loads: int) -> str:
    """Write a synthetic day and its plan, unless they are there, and return their name."""
    name = f"{kind}{loads}"
    if not (folder / f"{name}.json").exists():
        day = rmc.generate(kind, seed=1, loads=loads)
        rmc.write_day(day, folder / f"{name}.day.json")
        rmc.write_plan(rmc.solve(day, method="search", time_limit=SOLVE_SECONDS[loads]), folder / f"{name}.json")
    return name


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where the days and their first plans are kept between runs")
    parser.add_argument("--only", nargs=3, metavar=("NAME", "DRAWS", "SECONDS"), help="replan one of the large days")
    options = parser.parse_args()
    options.folder.mkdir(exist_ok=True)
    if options.only:
        breakdowns(options.folder, options.only[0], int(options.only[1]), float(options.only[2]))
        sys.exit()
    if data := os.environ.get("RMC_DATA"):
        real = rmc.read_day(Path(data, "real/o80-02d.json"))
        for whose, first in (
            ("the reference plan", rmc.read_plan(Path(data, "real/plans/o80-02d.json"))),
            ("a plan of 10 s", rmc.solve(real, time_limit=10).plan),
        ):
            print(f"o80-02d, {whose}, one delay, a limit of 1 s:")
            small_delays(real, first, 1)
    for loads, draws, limits in ((3_000, 20, (2, 1)), (20_000, 3, (10,))):
        for kind in ("supplier", "mixed"):
            name = large_day(options.folder, kind, loads)
            for limit in limits:  # each in a process of its own, for its peak memory
                subprocess.run(
                    [sys.executable, __file__, options.folder, "--only", name, str(draws), str(limit)], check=True
                )
