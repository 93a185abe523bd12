"""Play the real order books as rough days: by the ordinary rule, by a plain and a robust plan, and with replans.

Every way meets the same draws, in the plain-Python player, which shares no code with the search or with `simulate`.
The books are those in the folder `real` of RMC_DATA.
"""

import argparse
import json
import math
import os
import time
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from pathlib import Path
from statistics import fmean, stdev

from ordinary_rule import Habits, play_by_rule, tuned

import rmc_cp as rmc
from rmc_cp.operations.player.luck import ROUGH
from rmc_cp.operations.player.outcome import Driven
from rmc_cp.operations.player.playing import play_day

BOOKS = ("o30-01d", "o40-01d", "o80-02d", "o80-03d", "o80-19d")
"""Those with at least 90 loads."""
WAYS = ("rule", "robust", "plain+replans", "robust+replans", "plain+paper-replans")
CALM = rmc.Uncertainty(driving=0, pouring=0, loading=0)


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("folder", type=Path, help="where first plans and the rule's habits are kept between runs")
    parser.add_argument("--books", nargs="*", default=BOOKS)
    parser.add_argument("--ways", nargs="*", default=WAYS[:4], choices=WAYS, help="to set against the plain plan")
    parser.add_argument("--days", type=int, default=4, help="the rough days to play for each book")
    parser.add_argument("--seed", type=int, default=0, help="the seed of the first of them")
    parser.add_argument("--solve-limit", type=float, default=20, help="the seconds for each first plan")
    parser.add_argument("--time-limit", type=float, default=0.5, help="the seconds for each replan")
    parser.add_argument("--every", type=int, default=10, help="the minutes between replans")
    parser.add_argument("--no-hours", action="store_true", help="strip the trucks of breaks and limits on hours")
    parser.add_argument("--check", action="store_true", help="set `simulate` and `as_driven` against the player")
    options = parser.parse_args()
    if "RMC_DATA" not in os.environ:
        parser.error("set RMC_DATA to the folder that holds real/")
    return options


def without_hours(day: rmc.Day) -> rmc.Day:
    lifted = dict.fromkeys(("break_after", "max_work_minutes", "max_drive_minutes", "shift_end"))
    return day.model_copy(update={"trucks": tuple(truck.model_copy(update=lifted) for truck in day.trucks)})


class Book:
    """One order book, and the ways to get through its day."""

    def __init__(self, name: str, options: argparse.Namespace) -> None:
        day = rmc.read_day(Path(os.environ["RMC_DATA"]) / "real" / f"{name}.json")
        self.day = (without_hours(day) if options.no_hours else day).model_copy(update={"uncertainty": ROUGH})
        self.options = options
        self.stem = f"{name}-no-hours" if options.no_hours else name
        self.seeds = range(options.seed, options.seed + options.days)
        self.replan_seconds: list[float] = []

    def plan_file(self, kind: str) -> Path:
        path = self.options.folder / f"{self.stem}.{kind}.json"
        if not path.exists():
            rmc.write_plan(rmc.solve(self.day, time_limit=self.options.solve_limit, robust=kind == "robust"), path)
        return path

    def player(self, way: str) -> Callable[[int], Driven]:
        """Return the function that plays the day of a seed in that way."""
        kind, _, replans = way.partition("+")
        if kind == "rule":
            orders = rmc.read_plan(self.plan_file("plain")).by("order")
            return partial(play_by_rule, self.day, orders, ROUGH, habits=self.habits(list(orders)))
        known = self.day.model_copy(update={"uncertainty": None}) if replans == "paper-replans" else self.day

        def dispatcher(latest: rmc.Plan, now: int, tickets: list[rmc.Ticket]) -> rmc.Plan:
            new = rmc.replan(known, latest, now=now, tickets=tickets, time_limit=self.options.time_limit)
            self.replan_seconds.append(new.seconds)
            return new.plan

        plan = rmc.read_plan(self.plan_file(kind))
        every = self.options.every
        return partial(play_day, self.day, plan, ROUGH, dispatcher=dispatcher if replans else None, every=every)

    def habits(self, orders: list[str]) -> Habits:
        path = self.options.folder / f"{self.stem}.habits.json"
        if not path.exists():
            path.write_text(json.dumps(asdict(tuned(self.day, orders, ROUGH))))
        return Habits(**json.loads(path.read_text()))


def figures(days: list[Driven]) -> str:
    cold_joints = fmean(len(day.cold_joints) for day in days)
    over_age = fmean(day.over_age for day in days)
    return f"{fmean(day.cost for day in days):7,.0f}, {cold_joints:.2f} cold joints, {over_age:.2f} over-age loads"


def against(days: list[Driven], plain: list[Driven]) -> str:
    """Return the mean difference in cost with its standard error, and what replans have changed."""
    shares = [day.cost / other.cost - 1 for day, other in zip(days, plain, strict=True)]
    error = stdev(shares) / math.sqrt(len(shares)) if len(shares) > 1 else math.nan
    text = f"{fmean(shares):+.1%} ± {error:.1%}"
    loads = sum(len(day.tickets) for day in days)
    if changed := sum(day.changed for day in days):
        text += f"; {changed / loads:.0%} changed, {sum(day.changed_late for day in days) / loads:.1%} late"
    short = sum(day.delivered != other.delivered for day, other in zip(days, plain, strict=True))
    return f"{text}; OTHER VOLUMES on {short} days" if short else text


def measure(book: Book) -> None:
    plain = list(map(book.player("plain"), book.seeds))
    print(f"{book.stem}, {len(plain[0].tickets)} loads, mean of {len(plain)} days")
    print(f"  {'plain':20} {figures(plain)}", flush=True)
    for way in book.options.ways:
        days = list(map(book.player(way), book.seeds))
        print(f"  {way:20} {figures(days)}; {against(days, plain)}", flush=True)
    if seconds := book.replan_seconds:
        print(f"  a replan took {fmean(seconds):.2f} s, and at most {max(seconds):.2f} s")


def check(book: Book) -> None:
    """Set the compiled simulation against the player, under three readings of the rules."""
    for kind in ("plain", "robust"):
        path = book.plan_file(kind)
        plan = rmc.read_plan(path)
        paper = rmc.check(book.day, plan).score.cost
        calm = rmc.simulate(book.day.model_copy(update={"uncertainty": CALM}), plan, replays=1).as_driven.cost
        started = time.perf_counter()
        means = rmc.simulate(book.day, plan).as_driven
        seconds = time.perf_counter() - started
        print(f"  {kind}: {paper:,.0f} on paper, {calm / paper - 1:+.2%} with no spread; {means} in {seconds:.2f} s")
        claimed = json.loads(path.read_text()).get("as_driven", asdict(means))["cost"]
        for reading in ({}, {"first_come": True}, {"breaks": False}):
            days = [play_day(book.day, plan, ROUGH, seed, **reading) for seed in book.seeds]
            off = claimed / fmean(day.cost for day in days) - 1
            print(f"    the player {reading or ''}: {figures(days)}; as_driven is {off:+.2%} off", flush=True)


if __name__ == "__main__":
    options = arguments()
    options.folder.mkdir(parents=True, exist_ok=True)
    for name in options.books:
        book = Book(name, options)
        measure(book)
        if options.check:
            check(book)
