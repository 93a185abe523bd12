"""Measure replans, quotes and fleet sizes, which do not fit the form instances × methods × seeds."""

import os
import time
from pathlib import Path
from statistics import fmean

import rmc_cp as rmc


def timed(function, *arguments, **options):
    started = time.monotonic()
    return function(*arguments, **options), time.monotonic() - started


def new_order(day, number, start):
    """Return an order of 24 m³ at the site of the day's order `number`."""
    return rmc.Order.model_validate(dict(day.orders[number]) | {"id": f"new {number}", "start": start, "volume": 24})


def replans(name, limits):
    """Replan at 10:00, when the two trucks with the most loads to come are down and three orders are new."""
    day = rmc.read_day(f"sample:{name}")
    plan = rmc.solve(day, time_limit=3).plan
    to_come = {truck: sum(load.load_at >= 600 for load in loads) for truck, loads in plan.by("truck").items()}
    orders = (*day.orders, *(new_order(day, number, 660 + 30 * number) for number in range(3)))
    changed = day.model_copy(update={"orders": orders})
    down = sorted(to_come, key=to_come.get)[-2:]
    for limit in limits:
        new = rmc.replan(changed, plan, now="10:00", trucks_down=down, time_limit=limit)
        print(f"replan {name}, limit {limit} s: {new.seconds:.2f} s, {new.kept:.1%} kept, {new.score}")
    return day, plan


def with_one_more(day, number, now):
    """Return the day with a copy of its order `number`, booked at `now` and wanted an hour later."""
    site = day.orders[number]
    order = site.model_copy(update={"id": "new", "booked_at": now, "start": now + 60})
    ends = [(leg, end) for leg in day.travel.legs for end in ("origin", "destination") if getattr(leg, end) == site.id]
    legs = (*day.travel.legs, *(leg.model_copy(update={end: "new"}) for leg, end in ends))
    return day.model_copy(
        update={"orders": (*day.orders, order), "travel": day.travel.model_copy(update={"legs": legs})}
    )


def quick_replans(day, limits=(1, 30)):
    """Compare a short replan with a long one, for new orders of several sizes at several times of the day."""
    plan = rmc.solve(day, time_limit=10).plan
    by_volume = sorted(range(len(day.orders)), key=lambda number: day.orders[number].volume)
    for now, share in ((420, 0.5), (480, 1), (600, 0.75), (600, 0), (720, 1), (840, 0.75)):
        changed = with_one_more(day, by_volume[round(share * (len(by_volume) - 1))], now)
        quick, slow = (rmc.replan(changed, plan, now=now, time_limit=limit) for limit in limits)
        print(f"replan {day.name} at minute {now} with {changed.orders[-1].volume} m³ more:", end=" ")
        print(f"{quick.score.cost / slow.score.cost - 1:+.2%} in {limits[0]} s against {limits[1]} s")
        for new in (quick, slow):
            figures = f"cost {new.score.cost:,.2f}, unserved {new.score.unserved}, gap {new.gap:.1%}"
            print(f"  {new.seconds:.2f} s: {figures}, {len(new.changes)} loads change, {new.kept:.1%} kept")


def replay(day):
    found = rmc.replay(day)
    outcome, hindsight = found.outcome.score, found.hindsight.score
    print(
        f"replay {day.name}: {len(found.replans)} replans, {outcome.cost / hindsight.cost - 1:+.1%} on hindsight,",
        end=" ",
    )
    print(f"unserved {outcome.unserved} against {hindsight.unserved}")


def quotes(day, plan):
    answers = [timed(rmc.quote, day, plan, new_order(day, number, 390 + 20 * number)) for number in range(20)]
    yes = sum(bool(answer) for answer, _ in answers)
    seconds = [seconds for _, seconds in answers]
    print(f"20 quotes: {yes} yes; mean {fmean(seconds):.2f} s, longest {max(seconds):.2f} s")


def fleets():
    for name in ("fixed-19", "fixed-43", "fixed-100"):
        found, seconds = timed(rmc.fleet, rmc.read_day(f"sample:{name}"))
        print(f"fleet {name}: {found.trucks} trucks, bound {found.bound}, {seconds:.1f} s with the curve")


if __name__ == "__main__":
    day, plan = replans("flex-198", (3, 60))
    quotes(day, plan)
    replans("flex-short-125", (3, 20))
    replans("flex-500", (1,))
    fleets()
    if folder := os.environ.get("RMC_DATA"):
        real = rmc.read_day(Path(folder) / "real/o80-02d.json")
        quick_replans(real)
        replay(real)
