"""The page of `rmc compare`: what the tickets cost, beside our own plan, and the trade's figures."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from rmc_cp.operations.compare.estimates import ENOUGH
from rmc_cp.operations.compare.figures import ON_TIME
from rmc_cp.operations.compare.results import Comparison, Side
from rmc_cp.report.canvas import Canvas, padded, round_ticks
from rmc_cp.report.charts import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, SKY, WIDTH, YELLOW, Figure, rows_canvas
from rmc_cp.report.page import write_page
from rmc_cp.units import Units, amount, clock

_PARTS = {
    "drivers": ("Drivers", BLUE),
    "overtime": ("Overtime", SKY),
    "driving": ("Driving", GREEN),
    "late": ("Late starts", RED),
    "waiting": ("Sites waiting", ORANGE),
    "hire": ("Hired trucks", PURPLE),
    "material": ("Material", YELLOW),
}
_PHASES = {
    "loading": ("Loading and preparing", PURPLE),
    "to_site": ("Driving to the site", GREEN),
    "waiting_at_site": ("Waiting at the site", ORANGE),
    "pouring": ("Pouring", BLUE),
    "washing": ("Washing", SKY),
    "to_plant": ("Driving back", GREEN),
    "between_loads": ("Between loads", GREY),
}
_CUSTOMERS = 12  # in the chart
_ROW = 34  # pixels
_BAR = 22  # pixels
_ROOM_FOR_A_LABEL = 1.14  # times the longest bar
_LABEL_GAP = 8  # pixels


def write_comparison(found: Comparison, units: Units, path: Path) -> None:
    write_page(
        path,
        "comparison.html",
        title=f"{title_of(found)}: tickets and plan compared",
        found=found,
        units=units,
        headline=headline(found),
        traffic=traffic_line(found),
        sides=sides_of(found),
        parts={field: name for field, (name, _) in _PARTS.items()},
        charts={"costs": _costs(found), "days": _days(found), "phases": _phases(found), "stays": _stays(found)},
        on_time=ON_TIME,
        enough=ENOUGH,
    )


def title_of(found: Comparison) -> str:
    return found.days[0].name if len(found.days) == 1 else f"{len(found.days)} days"


def sides_of(found: Comparison) -> dict[str, Side]:
    sides = {
        "Tickets": found.driven,
        "Given plan, on paper": found.plan_on_paper,
        "Given plan, as driven": found.plan_as_driven,
        "Our plan, as driven": found.ours,
    }
    return {name: side for name, side in sides.items() if side}


def headline(found: Comparison) -> str:
    """Return the saving in words, with its interval."""
    saving = found.saving
    share = abs(saving.amount) / (found.driven.cost or 1)
    outcome = f"saved {saving.amount:,.0f}" if saving.amount >= 0 else f"cost {-saving.amount:,.0f} more"
    interval = f"Nine in ten simulations give a saving between {saving.low:,.0f} and {saving.high:,.0f}"
    doubt = ", so the difference may be luck" if saving.low < 0 < saving.high else ""
    return f"Our plan would have {outcome} ({share:.1%}). {interval}{doubt}."


def traffic_line(found: Comparison) -> str:
    """Return in words what the tickets show of the traffic by hour."""
    periods = [
        f"{f'× {own.factor:.2f}' if own.factor > 1 else 'none'} from {clock(own.start)} to {clock(own.end)} "
        f"({own.drives:,} drives)"
        for own in found.measured.traffic
    ]
    if periods:
        return f"Traffic by the tickets: {', '.join(periods)}. Other hours are as the day states."
    if any(own.measured_day.travel.traffic for own in found.days):
        return "The tickets do not contradict the traffic that the day states."
    return "The tickets show no rush hour beyond chance."


def _costs(found: Comparison) -> Figure:
    sides = sides_of(found)
    canvas = _bars_canvas(list(sides), max(side.cost_range[1] for side in sides.values()))
    used = {
        field: style for field, style in _PARTS.items() if any(getattr(s.cost_parts, field) for s in sides.values())
    }
    legend = dict(used.values())
    for row, side in enumerate(sides.values()):
        _stack(canvas, row, {name: getattr(side.cost_parts, field) for field, (name, _) in used.items()}, legend)
        _interval(canvas, row, *side.cost_range)
        _label(canvas, row, side.cost_range[1], f"{side.cost:,.0f}")
    return Figure(canvas.svg(), legend)


def _days(found: Comparison) -> Figure:
    ends = [end for own in found.days for end in (own.saving.low, own.saving.high)]
    canvas = rows_canvas([own.name for own in found.days], padded([0, *ends]), WIDTH, _ROW)
    canvas.x_axis(round_ticks(canvas.xs, 8))
    for row, own in enumerate(found.days):
        saved = own.saving.amount
        _bar(canvas, row, min(saved, 0), max(saved, 0), GREEN if saved > 0 else RED, f"{own.name}: {saved:,.0f}")
        _interval(canvas, row, own.saving.low, own.saving.high)
    return Figure(canvas.svg(), {}, "Saving")


def _phases(found: Comparison) -> Figure:
    minutes = found.figures.phases
    canvas = _bars_canvas([name for name, _ in _PHASES.values()], max(minutes.values()))
    for row, (phase, (name, colour)) in enumerate(_PHASES.items()):
        _stack(canvas, row, {name: minutes[phase]}, {name: colour})
        _label(canvas, row, minutes[phase], f"{minutes[phase]:.0f} min")
    return Figure(canvas.svg(), {}, "Minutes for each load")


def _stays(found: Comparison) -> Figure:
    stays = found.figures.customers[:_CUSTOMERS]
    canvas = _bars_canvas([stay.customer for stay in stays], max(max(stay.minutes, stay.stated) for stay in stays))
    legend = {"Waiting": ORANGE, "Pouring": BLUE, "Washing": SKY}
    for row, stay in enumerate(stays):
        _stack(canvas, row, dict(zip(legend, (stay.waiting, stay.pouring, stay.washing), strict=True)), legend)
        _tick(canvas, row, stay.stated, _ROW - 4)
        loads = "1 load" if stay.loads == 1 else f"{stay.loads:,} loads"
        _label(canvas, row, max(stay.minutes, stay.stated), f"{stay.minutes:.0f} min, {loads}")
    return Figure(canvas.svg(), legend | {"Stated in the orders": INK}, "Minutes at the site for each load")


def _bars_canvas(names: Sequence[str], longest: float) -> Canvas:
    canvas = rows_canvas(names, (0, _ROOM_FOR_A_LABEL * longest or 1), WIDTH, _ROW)
    canvas.x_axis(round_ticks(canvas.xs, 8))
    return canvas


def _stack(canvas: Canvas, row: int, values: Mapping[str, float], colours: Mapping[str, str]) -> None:
    start = 0.0
    for name, value in values.items():
        _bar(canvas, row, start, start + value, colours[name], f"{name}: {amount(value)}")
        start += value


def _bar(canvas: Canvas, row: int, start: float, end: float, colour: str, tip: str) -> None:
    left = canvas.x(start)
    canvas.add(
        "rect", tip=tip, x=left, y=canvas.y(row) - _BAR / 2, width=canvas.x(end) - left, height=_BAR, fill=colour
    )


def _interval(canvas: Canvas, row: int, low: float, high: float) -> None:
    if low < high:
        middle = canvas.y(row)
        canvas.add("line", x1=canvas.x(low), x2=canvas.x(high), y1=middle, y2=middle, stroke=INK, stroke_width=2)
        _tick(canvas, row, low, _BAR / 2)
        _tick(canvas, row, high, _BAR / 2)


def _tick(canvas: Canvas, row: int, value: float, height: float) -> None:
    x = canvas.x(value)
    top = canvas.y(row) - height / 2
    canvas.add("line", x1=x, x2=x, y1=top, y2=top + height, stroke=INK, stroke_width=2)


def _label(canvas: Canvas, row: int, value: float, text: str) -> None:
    canvas.add("text", text, x=canvas.x(value) + _LABEL_GAP, y=canvas.y(row))
