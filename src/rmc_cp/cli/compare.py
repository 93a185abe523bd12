"""`rmc compare`."""

import os
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from rmc_cp.cli import options as o
from rmc_cp.cli.output import Output, Writer
from rmc_cp.errors import InputError, collected_warnings, listed, warn
from rmc_cp.units import Units, amount, clock

if TYPE_CHECKING:
    from rmc_cp.operations.compare.comparing import GivenDay
    from rmc_cp.operations.compare.results import Comparison

_CUSTOMERS = 3  # that the summary names
_NOTES = 20  # that it prints
_ROWS_LEFT_OUT = (
    "Some rows of tickets are left out. A missing load makes its site seem to wait, which favours our plan."
)


class _Files(NamedTuple):
    """The inputs of one day. It has a `name` only if it is one of a folder's days."""

    name: str | None
    day: Path
    tickets: Path
    plan: Path | None


def compare(
    day_path: o.DayPath,
    tickets_path: Annotated[
        Path,
        typer.Argument(
            metavar="TICKETS",
            help="That day's tickets: CSV, a workbook, JSON or sample:NAME. For several days, DAY and TICKETS are "
            "folders whose files pair by name.",
        ),
    ],
    plan_path: Annotated[
        Path | None, typer.Option("--plan", help="The plan that was made for the day, or a folder.", metavar="PLAN")
    ] = None,
    out: o.Out = None,
    out_day: Annotated[
        Path | None, typer.Option(help="Write the day with what was measured; for several, a folder.", metavar="DAY")
    ] = None,
    report: o.Report = None,
    time_limit: Annotated[float, typer.Option(help="Wall time for our plan of each day.", metavar="SECONDS")] = 10,
    seed: o.Seed = 0,
    workers: o.Workers = None,
    iterations: o.Iterations = None,
) -> None:
    """Price a day's tickets, and set them beside what our own plan would have cost as driven."""
    from rmc_cp.cli.progress import counting
    from rmc_cp.domain.day import units_of
    from rmc_cp.io.days import write_day
    from rmc_cp.io.files import json_by_rows, write_atomically
    from rmc_cp.operations.compare.comparing import compare_days
    from rmc_cp.report.comparison import write_comparison

    with collected_warnings() as warnings:
        files = _paired(day_path, tickets_path, plan_path)
    for warning in warnings:
        warn(warning)
    inputs = [path for own in files for path in (own.day, own.tickets, own.plan)]
    output = Output(out, report, *inputs)
    day_files = _claim_days(out_day, files, output, [day_path, tickets_path, plan_path]) if out_day else []
    days = [_read(own, warnings) for own in files]
    with counting("days") if len(days) > 1 else nullcontext() as count:
        found = compare_days(days, time_limit, seed, workers, iterations, count)
    if any("left out" in warning for warning in warnings):
        found = replace(found, caveats=(_ROWS_LEFT_OUT, *found.caveats))
    units = units_of(days[0].day)
    summary = "\n".join(_summary(found, units))
    found = replace(found, notes=(*warnings, *found.notes))  # the terminal has shown those already
    text = json_by_rows(_as_data(found, days[0].day.volume_unit))
    writers: dict[Path | None, Writer | None] = {
        output.out: partial(write_atomically, content=text),
        report: partial(write_comparison, found, units),
    }
    writers |= {path: partial(write_day, own.measured_day) for path, own in zip(day_files, found.days, strict=False)}
    try:
        output.save(writers, lambda: text)
    finally:
        output.say(summary)


def _paired(day: Path, tickets: Path, plan: Path | None) -> list[_Files]:
    """Return the files of each day. A folder of tickets means several days."""
    if not os.path.isdir(tickets):
        return [_Files(None, day, tickets, plan)]
    exports = _by_name(tickets)
    if not exports:
        raise InputError(f"{tickets}: is a folder with no files of tickets")
    days = _by_name(day)
    plans = _by_name(plan) if plan else {}
    problems = [f"{exports[name]}: {day} has no day of that name" for name in exports if name not in days]
    problems += [f"{exports[name]}: {plan} has no plan of that name" for name in exports if plan and name not in plans]
    if problems:
        raise InputError(*problems)
    if unused := [path.name for name, path in days.items() if name not in exports]:
        warn(f"{day}: not compared, since {tickets} has no tickets of that name: {listed(unused)}")
    return [_Files(path.stem, days[name], path, plans.get(name)) for name, path in exports.items()]


def _by_name(folder: Path) -> dict[str, Path]:
    """Return what a folder holds, by name without the suffix. Hidden files and spreadsheets' locks are passed over."""
    if not os.path.isdir(folder):
        raise InputError(f"{folder}: must be a folder with a file for each day, since TICKETS is a folder")
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}") from None
    found: dict[str, Path] = {}
    for path in paths:
        if not path.name.lower().startswith((".", "~$", "thumbs.db", "desktop.ini")):
            first = found.setdefault((path.name if path.is_dir() else path.stem).lower(), path)
            if first != path:
                raise InputError(f"{folder}: {first.name} and {path.name} name the same day; keep one")
    return found


def _claim_days(out_day: Path, files: list[_Files], output: Output, given: list[Path | None]) -> list[Path]:
    """Return where each measured day goes. Raises InputError now for a place that would fail later."""
    from rmc_cp.io.files import ensure_writable, is_same_file

    if any(path and is_same_file(out_day, path) for path in given):
        raise InputError(f"{out_day}: is an input of this command, and would be overwritten")
    is_folder = os.path.isdir(out_day) or not out_day.suffix
    if files[0].name is not None:
        if not is_folder:
            raise InputError(f"{out_day}: --out-day must name a folder, since there are several days")
        try:
            out_day.mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(f"{out_day}: cannot be written: {error.strerror}") from None
        paths = [out_day / f"{own.name}.json" for own in files]
    elif is_folder:
        ensure_writable(out_day / "orders.csv" if os.path.isdir(out_day) else out_day)
        return [out_day]
    elif out_day.suffix.lower() in (".json", ".xlsx"):
        paths = [out_day]
    else:
        raise InputError(f"{out_day}: a day is written as .json, as .xlsx, or as a folder (no suffix) of CSV files")
    for path in paths:
        output.claim(path, "--out-day")
    return paths


def _read(files: _Files, warnings: list[str]) -> "GivenDay":
    """Read one day's files. What is said of its tickets is added to `warnings`, so that the page has it too."""
    import rmc_cp
    from rmc_cp.io.tickets import read_ticket_rows
    from rmc_cp.operations.compare.comparing import given_day

    day = rmc_cp.read_day(files.day)
    if files.name:
        day = day.model_copy(update={"name": files.name})
    with collected_warnings() as own:
        tickets = read_ticket_rows(files.tickets, day)
    for warning in own:
        warn(warning)
    warnings += own
    plan = rmc_cp.read_plan(files.plan) if files.plan else None
    return given_day(day, tickets, plan, files.tickets, files.plan)


def _as_data(found: "Comparison", volume_unit: str) -> dict[str, Any]:
    data = asdict(found)
    for row in data["days"]:
        del row["measured_day"], row["our_plan"]  # days and plans have formats of their own
    data["measured"]["traffic"] = [
        {"from": clock(own.start), "to": clock(own.end), "factor": own.factor, "drives": own.drives}
        for own in found.measured.traffic
    ]
    return data | {"uncertainty": dict(found.uncertainty), "volume_unit": volume_unit}


def _summary(found: "Comparison", units: Units) -> Iterator[str]:
    from rmc_cp.report.comparison import headline, sides_of, title_of, traffic_line

    yield f"{title_of(found)}: {found.driven.loads:,} loads, {amount(found.driven.volume)} {units.volume}"
    yield f"  {'':24}{'cost':>12}{units.length:>10}{'trucks':>8}{'cold joints':>13}{'over-age':>10}"
    for name, side in sides_of(found).items():
        figures = f"{side.cost:>12,.0f}{side.metres / units.metres_each:>10,.0f}{side.trucks:>8}"
        yield f"  {name:24}{figures}{amount(round(side.cold_joints, 1)):>13}{amount(round(side.over_age, 1)):>10}"
    for own in found.days if len(found.days) > 1 else ():
        costs = f"tickets {own.driven.cost:,.0f}, our plan {own.ours.cost:,.0f}"
        yield f"  {own.name}: {costs}, saving {own.saving.amount:,.0f}"
    yield headline(found)
    yield from (f"  {caveat}" for caveat in found.caveats)
    trade = found.figures
    yield (
        f"By the tickets: {amount(trade.volume_per_driver_hour)} {units.volume} a driver-hour, "
        f"{amount(trade.loads_per_truck)} loads a truck, {trade.loads_on_time:.0%} of the loads on time."
    )
    longest = (f"{stay.customer} ({stay.minutes:.0f} min)" for stay in trade.customers[:_CUSTOMERS])
    yield f"  Trucks stay longest with {', '.join(longest)}."
    measured = found.measured
    has_traffic = any(own.measured_day.travel.traffic for own in found.days)
    drives = "Net of traffic, drives" if has_traffic else "Drives"
    yield f"  {drives} take {measured.drive_factor:.2f} times their stated time, and pours {measured.pour_factor:.2f}."
    yield f"  {traffic_line(found)}"
    yield f"  Spreads: {', '.join(f'{name} {amount(value)}' for name, value in found.uncertainty)}."
    yield "Assumed, or not counted:"
    yield from (f"  {note}" for note in found.notes[:_NOTES])
    if len(found.notes) > _NOTES:
        yield f"  and {len(found.notes) - _NOTES:,} more, which --out and --report list"
