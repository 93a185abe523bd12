"""Play the real order books as rough days, following the first plan and with replans from the tickets.

Both ways meet the same draws. The books are those in the folder `real` of RMC_DATA.
"""

import argparse
import os
from pathlib import Path
from statistics import fmean

import rmc_cp as rmc
from rmc_cp.operations.player.luck import ROUGH
from rmc_cp.operations.player.outcome import Driven
from rmc_cp.operations.player.playing import play_day


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("books", nargs="*", help="names such as o40-01d; with none, all")
    parser.add_argument("--days", type=int, default=4, help="the rough days to play for each book")
    parser.add_argument("--seed", type=int, default=0, help="the seed of the first of them")
    parser.add_argument("--plans", type=Path, help="a folder of first plans, named as the books are")
    parser.add_argument("--solve-limit", type=float, default=20, help="the seconds for a first plan that is not there")
    parser.add_argument("--time-limit", type=float, default=0.5, help="the seconds for each replan")
    parser.add_argument("--every", type=int, default=10, help="the minutes between replans")
    parser.add_argument("--no-hours", action="store_true", help="strip the trucks of breaks and limits on hours")
    parser.add_argument("--no-replans", action="store_true", help="only follow the first plan")
    options = parser.parse_args()
    if "RMC_DATA" not in os.environ:
        parser.error("set RMC_DATA to the folder that holds real/")
    return options


def without_hours(day: rmc.Day) -> rmc.Day:
    lifted = dict.fromkeys(("break_after", "max_work_minutes", "max_drive_minutes", "shift_end"))
    return day.model_copy(update={"trucks": tuple(truck.model_copy(update=lifted) for truck in day.trucks)})


def first_plan(day: rmc.Day, name: str, options: argparse.Namespace) -> rmc.Plan:
    if options.plans and (options.plans / f"{name}.json").exists():
        return rmc.read_plan(options.plans / f"{name}.json")
    return rmc.solve(day, time_limit=options.solve_limit).plan


def mean_cost(days: list[Driven]) -> float:
    return fmean(driven.cost for driven in days)


def describe(days: list[Driven]) -> str:
    parts = ", ".join(f"{name} {fmean(vars(d.parts)[name] for d in days):,.0f}" for name in vars(days[0].parts))
    cold_joints = fmean(len(driven.cold_joints) for driven in days)
    over_age = fmean(driven.over_age for driven in days)
    return f"{mean_cost(days):,.0f}, {cold_joints:.2f} cold joints, {over_age:.2f} over-age loads ({parts})"


def is_all_delivered(followed: Driven, replanned: Driven) -> bool:
    return all(replanned.delivered.get(order, 0) >= volume for order, volume in followed.delivered.items())


def measure(path: Path, options: argparse.Namespace) -> None:
    day = rmc.read_day(path)
    if options.no_hours:
        day = without_hours(day)
    plan = first_plan(day, path.stem, options)
    seeds = range(options.seed, options.seed + options.days)
    on_paper = rmc.check(day, plan).score.cost
    followed = [play_day(day, plan, ROUGH, seed) for seed in seeds]
    print(f"{path.stem}, {len(plan.loads)} loads, {on_paper:,.0f} on paper, mean of {options.days} days")
    print(f"  followed:  {describe(followed)}")
    print(f"    {mean_cost(followed) / on_paper - 1:+.1%} on paper", flush=True)
    if options.no_replans:
        return

    def dispatcher(latest: rmc.Plan, now: int, tickets: list[rmc.Ticket]) -> rmc.Plan:
        return rmc.replan(day, latest, now=now, tickets=tickets, time_limit=options.time_limit).plan

    replanned = [play_day(day, plan, ROUGH, seed, dispatcher=dispatcher, every=options.every) for seed in seeds]
    whole_days = sum(map(is_all_delivered, followed, replanned))
    loads = sum(len(driven.tickets) for driven in replanned)
    changed = sum(driven.changed for driven in replanned) / loads
    changed_late = sum(driven.changed_late for driven in replanned) / loads
    print(f"  replanned: {describe(replanned)}")
    print(f"    {mean_cost(replanned) / mean_cost(followed):.3f} times the cost of following")
    print(f"    all delivered on {whole_days} of {options.days} days")
    print(f"    {changed:.1%} of the loads changed, and {changed_late:.1%} in their last half hour", flush=True)


if __name__ == "__main__":
    options = arguments()
    folder = Path(os.environ["RMC_DATA"]) / "real"
    for path in [folder / f"{name}.json" for name in options.books] or sorted(folder.glob("*.json")):
        measure(path, options)
