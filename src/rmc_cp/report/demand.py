"""Trucks needed against trucks on shift, through the day."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from rmc_cp.core.load_table import Terms, terms_of
from rmc_cp.core.roads import Roads
from rmc_cp.core.timetable import TimedLoad
from rmc_cp.domain.day import Day, Order, Traffic
from rmc_cp.report.accounts import WorkingDay
from rmc_cp.report.canvas import Canvas, Point, round_ticks
from rmc_cp.report.charts import BLUE, INK, RED, WIDTH, Figure, Span, shade
from rmc_cp.units import hundredths

_LONGEST_HAUL = 6 * 60  # a misplaced site would stretch every chart over weeks


class Demand(NamedTuple):
    """The trucks that one plant needs and has, or all plants together. Each point is a count from that time on."""

    name: str
    needed: list[Point]
    with_left_out: list[Point]
    """The trucks needed if the orders left out were served too. It is empty if no order is left out."""
    on_shift: list[Point]


def requested_pours(day: Day, order: Order) -> tuple[range, Terms]:
    """Return the order's pour times as requested, were the largest trucks to serve it, and a load's terms on those."""
    terms = terms_of(order, max(day.trucks, key=lambda truck: truck.capacity, default=None))
    loads = math.ceil(hundredths(order.volume) / terms.full)
    return range(order.start, order.start + loads * terms.headway, terms.headway), terms


def busy_spans(loads: list[TimedLoad]) -> dict[str, list[Span]]:
    """Return, by plant, the span from the start of each loading until the truck is back at a plant."""
    spans = defaultdict(list)
    for timed, following in pairwise([*loads, *loads[:1]]):
        spans[timed.plant.id].append(
            (timed.load.load_at, timed.washed + (timed.way_home or following.approach).minutes)
        )
    return spans


def unmet_spans(day: Day, loads: list[TimedLoad]) -> dict[str, list[Span]]:
    """Return the busy spans that the orders left out would add, each at its nearest plant, unless that is far."""
    roads = Roads(day)
    served = {timed.order.id for timed in loads}
    spans = defaultdict[str, list[Span]](list)
    for order in (order for order in day.orders if order.id not in served):
        allowed = (plant for plant in day.plants if order.plants is None or plant.id in order.plants)
        options = [
            (drive.minutes, plant.load_minutes + plant.prepare_minutes, plant.id)
            for plant in allowed
            if (drive := roads.drive(plant.id, order.id)) and drive.minutes <= _LONGEST_HAUL
        ]
        if options:
            haul, loading, plant = min(options)
            pours, terms = requested_pours(day, order)
            for pour in pours:
                leaves = roads.traffic.departure(pour, haul)
                spans[plant].append((leaves - loading, roads.traffic.arrival(pour + terms.service, haul)))
    return spans


def by_plant(
    day: Day, loads: list[TimedLoad], span: Span, called_in: list[WorkingDay] | None, down: Mapping[str, int]
) -> list[Demand]:
    """Return the demand at each plant, after that of all plants together if there are several.

    A truck's shift ends at the time from which it is `down`.
    Where drivers are paid by the hour, only those `called_in` are on shift: the rest would dwarf the curves.
    """
    busy = busy_spans(loads)
    unmet = unmet_spans(day, loads)
    shifts = defaultdict(list)
    for driver in called_in or ():
        shifts[driver.truck.home].append((driver.call_in, driver.ends))
    for truck in day.trucks if called_in is None else ():
        end = min(time for time in (span[1] + 5, truck.shift_end, down.get(truck.id)) if time is not None)
        shifts[truck.home].append((truck.shift_start, max(end, truck.shift_start)))
    panels = [(plant.id, busy[plant.id], unmet[plant.id], shifts[plant.id]) for plant in day.plants]
    panels = [panel for panel in panels if any(panel[1:])]
    if len(panels) > 1:
        every = [[span for spans in kind.values() for span in spans] for kind in (busy, unmet, shifts)]
        panels.insert(0, ("All plants", every[0], every[1], every[2]))
    return [
        Demand(name, _counts(own, span), _counts(own + more, span) if more else [], _counts(working, span))
        for name, own, more, working in panels
    ]


def figure(demand: Demand, span: Span, rush_hours: Sequence[Traffic]) -> Figure:
    name, needed, unmet, on_shift = demand
    wanted = unmet or needed
    canvas = Canvas(WIDTH // 2, 190, span, (0, 1.1 * max(count for _, count in wanted + on_shift) + 0.5), left=40)
    shaded = shade(canvas, rush_hours)
    canvas.time_axis()
    canvas.y_axis(round_ticks(canvas.ys, least_step=1))
    if unmet:
        canvas.steps(wanted, RED, fill="#F5D7BF")
    canvas.steps(needed, BLUE, fill="#A9CFE5")
    canvas.steps(on_shift, INK, kind="dashed")
    legend = {"needed": BLUE} | ({"with the orders left out": RED} if unmet else {}) | {"on shift": INK}
    return Figure(canvas.svg(), legend | shaded, name, WIDTH // 2)


def _counts(spans: list[Span], whole: Span) -> list[Point]:
    """Return how many spans are open, at each time within `whole` at which one starts or ends."""
    change = Counter(start for start, _ in spans)
    change.subtract(end for _, end in spans)
    times = sorted({*change, *whole})
    counts = zip(times, accumulate(change[time] for time in times), strict=True)
    return [(time, count) for time, count in counts if whole[0] <= time <= whole[1]]
