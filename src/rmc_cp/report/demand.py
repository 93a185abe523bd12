"""Trucks needed against trucks on shift, through the day."""

import math
from collections import Counter, defaultdict
from itertools import accumulate, pairwise

from rmc_cp.core.timetable import Run
from rmc_cp.domain.day import Day, Order
from rmc_cp.domain.travel import Roads
from rmc_cp.report.canvas import Canvas, round_ticks
from rmc_cp.report.charts import BLUE, INK, RED, WIDTH, Figure

Span = tuple[int, int]


def requested_pours(day: Day, order: Order) -> range:
    """As they would be with the largest trucks."""
    loads = math.ceil(order.volume / max((truck.capacity for truck in day.trucks), default=order.volume))
    step = max(order.spacing, order.unload_minutes)
    return range(order.start, order.start + loads * step, step)


def busy_spans(runs: list[Run]) -> dict[str, list[Span]]:
    """By plant: from the start of each loading until the truck is back at a plant."""
    spans = defaultdict(list)
    for run, following in pairwise([*runs, *runs[:1]]):
        spans[run.plant.id].append((run.load.load_at, run.washed + (run.way_home or following.approach).minutes))
    return spans


def unmet_spans(day: Day, runs: list[Run]) -> dict[str, list[Span]]:
    """The same for the orders left out, each at its nearest plant."""
    roads, served, spans = Roads(day), {run.order.id for run in runs}, defaultdict[str, list[Span]](list)
    for order in (order for order in day.orders if order.id not in served):
        allowed = (plant for plant in day.plants if order.plants is None or plant.id in order.plants)
        options = [
            (drive.minutes, plant.load_minutes, plant.id)
            for plant in allowed
            if (drive := roads.drive(plant.id, order.id))
        ]
        if options:
            haul, loading, plant = min(options)
            after = order.unload_minutes + order.wash_minutes + haul
            spans[plant] += [(pour - haul - loading, pour + after) for pour in requested_pours(day, order)]
    return spans


def trucks_needed(day: Day, runs: list[Run], span: Span) -> list[Figure]:
    busy, unmet, shifts = busy_spans(runs), unmet_spans(day, runs), defaultdict(list)
    for truck in day.trucks:
        shifts[truck.home].append((truck.shift_start, span[1] + 5 if truck.shift_end is None else truck.shift_end))
    panels = [(plant.id, busy[plant.id], unmet[plant.id], shifts[plant.id]) for plant in day.plants]
    panels = [panel for panel in panels if any(panel[1:])]
    if len(panels) > 1:
        every = [[span for spans in kind.values() for span in spans] for kind in (busy, unmet, shifts)]
        panels.insert(0, ("All plants", every[0], every[1], every[2]))
    return [_panel(*panel, span) for panel in panels]


def _panel(name: str, busy: list[Span], unmet: list[Span], shifts: list[Span], span: Span) -> Figure:
    wanted, needed, on_shift = (_counts(spans, span) for spans in (busy + unmet, busy, shifts))
    canvas = Canvas(WIDTH // 2, 190, span, (0, 1.1 * max(count for _, count in wanted + on_shift) + 0.5), left=40)
    canvas.time_axis()
    canvas.y_axis(round_ticks(canvas.ys, least_step=1))
    if unmet:
        canvas.steps(wanted, RED, fill="#F5D7BF")
    canvas.steps(needed, BLUE, fill="#A9CFE5")
    canvas.steps(on_shift, INK, kind="dashed")
    legend = {"needed": BLUE} | ({"with the orders left out": RED} if unmet else {}) | {"on shift": INK}
    return Figure(canvas.svg(), legend, name, WIDTH // 2)


def _counts(spans: list[Span], whole: Span) -> list[tuple[float, float]]:
    change = Counter(start for start, _ in spans)
    change.subtract(end for _, end in spans)
    times = sorted({*change, *whole})
    counts = zip(times, accumulate(change[time] for time in times), strict=True)
    return [(time, count) for time, count in counts if whole[0] <= time <= whole[1]]
