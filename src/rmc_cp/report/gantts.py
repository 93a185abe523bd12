"""A plan's Gantt charts."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import groupby

from rmc_cp.core.timetable import Run
from rmc_cp.domain.day import Day
from rmc_cp.report.charts import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, YELLOW, Bar, Figure, gantt
from rmc_cp.report.demand import requested_pours
from rmc_cp.units import amount

Span = tuple[int, int]


def _about(run: Run) -> str:
    return f"{run.truck.id} takes {amount(run.load.volume)} m³ from {run.plant.id} to {run.order.id}"


def by_truck(runs: list[Run], span: Span) -> list[Figure]:
    trucks = {run.truck.id: run.truck for run in sorted(runs, key=lambda run: run.truck.home)}
    row = {name: index for index, name in enumerate(trucks)}

    def bars(run: Run) -> Iterator[Bar]:
        at, about = row[run.truck.id], _about(run)
        yield Bar(at, "driving empty", run.sets_out, run.at_plant, f"{run.truck.id} to {run.plant.id}")
        yield Bar(at, "waiting", run.at_plant, run.load.load_at, f"{run.truck.id} at {run.plant.id}")
        yield Bar(at, "loading", run.load.load_at, run.loaded, about)
        yield Bar(at, "driving loaded", run.loaded, run.at_site, about)
        yield Bar(at, "waiting", run.at_site, run.load.pour_at, about)
        yield Bar(at, "pouring", run.load.pour_at, run.poured, about, run.order.id)
        yield Bar(at, "washing", run.poured, run.washed, about)
        if run.way_home:
            yield Bar(
                at,
                "driving empty",
                run.washed,
                run.washed + run.way_home.minutes,
                f"{run.truck.id} home to {run.truck.home}",
            )

    colours = {
        "loading": ORANGE,
        "driving loaded": BLUE,
        "pouring": GREEN,
        "washing": PURPLE,
        "driving empty": SKY,
        "waiting": GREY,
    }
    names = [f"{truck.id} ({truck.home})" for truck in trucks.values()]
    return gantt(names, (bar for run in runs for bar in bars(run)), colours, span)


def by_site(day: Day, runs: list[Run], span: Span) -> list[Figure]:
    pours = defaultdict(list)
    for run in sorted(runs, key=lambda run: run.load.pour_at):
        pours[run.order.id].append(run)
    orders = sorted(day.orders, key=lambda order: pours[order.id][0].load.pour_at if pours[order.id] else order.start)
    bars = []
    for row, order in enumerate(orders):
        if not (own := pours[order.id]):
            bars.append(
                Bar(
                    row,
                    "left out",
                    order.start,
                    requested_pours(day, order)[-1] + order.unload_minutes,
                    f"{order.id}, as requested",
                )
            )
            continue
        bars.append(Bar(row, "site waits", order.start, own[0].load.pour_at, f"{order.id} starts later than requested"))
        for run, following in zip(own, [*own[1:], None], strict=True):
            bars.append(Bar(row, "pouring", run.load.pour_at, run.poured, _about(run), run.truck.id))
            due = max(run.load.pour_at + order.spacing, run.poured)
            bars += (
                [Bar(row, "site waits", due, following.load.pour_at, f"{order.id}'s next load is due")]
                if following
                else []
            )
    names = [f"{order.id} ({amount(order.volume)} m³)" for order in orders]
    return gantt(names, bars, {"pouring": GREEN, "site waits": YELLOW, "left out": RED}, span)


def by_plant(day: Day, runs: list[Run], span: Span) -> list[Figure]:
    names, bars = list[str](), []
    for plant in day.plants:
        own = sorted((run for run in runs if run.plant is plant), key=lambda run: run.load.load_at)
        bays = max(Counter(run.load.load_at for run in own).values(), default=0)
        for time, sharing in groupby(own, key=lambda run: run.load.load_at):
            bars += [
                Bar(len(names) + bay, "loading", time, max(run.loaded, time + 1), _about(run))
                for bay, run in enumerate(sharing)
            ]
        names += [plant.id if bays == 1 else f"{plant.id}, bay {bay + 1}" for bay in range(bays)]
    return gantt(names, bars, {"loading": ORANGE}, span)
