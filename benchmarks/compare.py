"""Play the real order books as rough days, and see how well `compare` reads each day back from its tickets alone.

The truth is the player's own account of the day, and the spreads that it was played with. The books are those in the
folder `real` of RMC_DATA. Figures are means over the days, or shares of them. With `--interval`, the plan that was
played stands in for ours. A fair comparison then shows no saving, and its interval holds 0 on nine days in ten.
"""

import argparse
import os
from pathlib import Path
from statistics import fmean

import rmc_cp as rmc
from rmc_cp.operations.compare.counting import counted
from rmc_cp.operations.compare.measured_day import as_measured
from rmc_cp.operations.compare.measuring import measure
from rmc_cp.operations.compare.plans import as_driven, on_paper
from rmc_cp.operations.compare.pricing import priced
from rmc_cp.operations.compare.saving import saving_of
from rmc_cp.operations.compare.trips import trips_of
from rmc_cp.operations.player.luck import ROUGH
from rmc_cp.operations.player.playing import play_day

BOOKS = ("o30-01d", "o40-01d", "o80-02d", "o80-03d", "o80-19d")
A_FIFTH = 0.2
CLOSE = 0.02


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("books", nargs="*", default=BOOKS, help="names such as o40-01d")
    parser.add_argument("--days", type=int, default=100, help="the rough days to play for each book")
    parser.add_argument("--seed", type=int, default=0, help="the seed of the first of them")
    parser.add_argument("--pool", type=int, default=1, help="the days whose spreads are measured together")
    parser.add_argument("--without", nargs="*", default=[], help="the fields to strip from the tickets")
    parser.add_argument("--with-plan", action="store_true", help="give `compare` the plan that was played")
    parser.add_argument("--interval", action="store_true", help="set each day beside the very plan that was played")
    parser.add_argument("--unready-minutes", type=float, default=15, help="the true value; 15 is also the default one")
    parser.add_argument("--plans", type=Path, help="a folder of plans to play, named as the books are")
    parser.add_argument("--solve-limit", type=float, default=20, help="the seconds for a plan that is not there")
    options = parser.parse_args()
    if "RMC_DATA" not in os.environ:
        parser.error("set RMC_DATA to the folder that holds real/")
    return options


def plan_for(day: rmc.Day, name: str, options: argparse.Namespace) -> rmc.Plan:
    if options.plans and (options.plans / f"{name}.json").exists():
        return rmc.read_plan(options.plans / f"{name}.json")
    return rmc.solve(day, time_limit=options.solve_limit).plan


def read_back(name: str, options: argparse.Namespace) -> None:
    day = rmc.read_day(Path(os.environ["RMC_DATA"], "real", f"{name}.json"))
    plan = plan_for(day, name, options)
    paper = on_paper(plan, rmc.check(day, plan, "cost").score)
    truth = ROUGH.model_copy(update={"unready_minutes": options.unready_minutes})
    blank = dict.fromkeys(options.without)
    errors = []
    exact = []
    spreads = []
    savings = []
    for first in range(options.seed, options.seed + options.days, options.pool):
        played = [play_day(day, plan, truth, seed) for seed in range(first, first + options.pool)]
        tickets = [counted(day, [ticket.model_copy(update=blank) for ticket in own.tickets]).tickets for own in played]
        measurement = measure([trips_of(day, own) for own in tickets], rmc.Uncertainty())
        measured = as_measured(day, measurement)
        spreads.append(measurement.uncertainty)
        for driven, own in zip(played, tickets, strict=True):
            found = priced(day, trips_of(measured, own), measurement, plan if options.with_plan else None)
            errors.append(found.side.cost / driven.cost - 1)
            exact.append(found.cold_joints.keys() == driven.cold_joints and found.side.over_age == driven.over_age)
            if options.interval:
                savings.append(saving_of(found.side, as_driven(measured, plan, paper, first), 0))
    print(f"{name}: {len(plan.loads)} loads, {len(day.orders)} sites")
    close = fmean(abs(error) <= CLOSE for error in errors)
    print(f"  cost: off by {fmean(errors):+.2%}, and {max(errors, key=abs):+.2%} at worst; within 2% on {close:.0%}")
    print(f"  cold joints and over-age loads: exact on {fmean(exact):.0%}")
    for field, true in truth:
        values = [getattr(own, field) for own in spreads]
        within = fmean(round(abs(value - true), 6) <= round(A_FIFTH * true, 6) for value in values)
        print(f"  {field}: {fmean(values):.3f} for a true {true}; within a fifth on {within:.0%}")
    if savings:
        share = fmean(saving.amount for saving in savings) / paper.cost
        covered = fmean(saving.low <= 0 <= saving.high for saving in savings)
        print(f"  saving of the plan over its own tickets: {share:+.2%}; its interval holds 0 on {covered:.0%}")


if __name__ == "__main__":
    given = arguments()
    for book in given.books:
        read_back(book, given)
