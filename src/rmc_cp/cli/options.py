"""Arguments and options that several commands take."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rmc_cp.errors import InputError

if TYPE_CHECKING:
    from rmc_cp import Day, Plan

DayPath = Annotated[
    Path,
    typer.Argument(metavar="DAY", help="A JSON day, a workbook, a folder of CSV files, a .rmc file, or sample:NAME."),
]
PlanPath = Annotated[Path, typer.Argument(metavar="PLAN", help="A plan for that day: JSON, a workbook or CSV.")]
Method = Annotated[
    str,
    typer.Option(
        help="auto, exact, search, robust-ga, sequential-ga, bee, annealing, dpso, manual or random.", metavar="NAME"
    ),
]
Objective = Annotated[
    str | None,
    typer.Option(
        help="cost, distance, fleet, profit or volume. [default: the plan's or the day's own]", metavar="NAME"
    ),
]
TimeLimit = Annotated[float, typer.Option(help="Wall time for the whole solve.", metavar="SECONDS")]
Seed = Annotated[int, typer.Option(help="Seed of all random choices.", metavar="N")]
Workers = Annotated[int | None, typer.Option(help="Threads to use. [default: all cores]", metavar="N")]
Iterations = Annotated[
    int | None,
    typer.Option(help="Stop after this many steps of each worker. The result is then repeatable.", metavar="N"),
]
WarmStart = Annotated[
    str | None,
    typer.Option(
        help="Start from this plan, or as much of it as fits; or with method:NAME, from that method's plans.",
        metavar="PLAN",
    ),
]
WarmShare = Annotated[
    float, typer.Option(help="The share of the time limit for --warm-start method:NAME.", metavar="SHARE")
]
Buffer = Annotated[int, typer.Option(help="Have every truck at its site this long before its pour.", metavar="MINUTES")]
Tolerance = Annotated[float, typer.Option(help="What fewer changes are worth; 0 takes every saving.", metavar="SHARE")]
Param = Annotated[
    list[str] | None,
    typer.Option(help="Set one of the method's parameters, such as variant=paper. Repeatable.", metavar="NAME=VALUE"),
]
PlanOut = Annotated[
    Path | None, typer.Option(help="Write the plan as .json, .xlsx or .csv; - prints the JSON.", metavar="FILE")
]
Out = Annotated[Path | None, typer.Option(help="Write the result here; - prints it.", metavar="FILE")]
Report = Annotated[Path | None, typer.Option(help="Write a page of charts here.", metavar="FILE.html")]
Scheduler = Annotated[str | None, typer.Option(help="Run on the Dask cluster at this address.", metavar="ADDRESS")]


def named_values(pairs: list[str] | None, option: str) -> dict[str, str]:
    """Return the values of a repeated NAME=VALUE option, by name."""
    if malformed := [pair for pair in pairs or () if "=" not in pair]:
        raise InputError(*(f"{option} {pair}: expected NAME=VALUE" for pair in malformed))
    values = {name: value for name, _, value in (pair.rpartition("=") for pair in pairs or ())}
    if len(values) < len(pairs or ()):
        raise InputError(f"{option}: one name is given twice")
    return values


def start_of(warm_start: str | None) -> "Plan | str | None":
    """Read the plan that --warm-start names. A method's name is returned as it is."""
    import rmc_cp

    return rmc_cp.read_plan(warm_start) if warm_start and not warm_start.startswith("method:") else warm_start or None


def time_of(day: "Day", text: str, option: str) -> int:
    """Return the minutes after midnight of an option's time. On a day that runs through the night, 01:00 is 25:00."""
    from rmc_cp.io.day_sheets.overnight import in_the_night
    from rmc_cp.io.tables.times import moment

    try:
        at = moment(text)
        if at.dates or at.zone is not None:
            raise ValueError("but must be a time with no date or zone")
    except ValueError as error:
        raise InputError(f"{option} is {text!r}, {error}") from None
    return in_the_night(day, at.minutes, option)


def named_minutes(pairs: list[str] | None, option: str) -> dict[str, int]:
    """Return the minutes of each NAME=MINUTES, by name."""
    values = named_values(pairs, option)
    wrong = {name: text for name, text in values.items() if not (text.isdecimal() and len(text) < 9)}
    if wrong:
        raise InputError(*(f"{option} {name}={text}: expected whole minutes" for name, text in wrong.items()))
    return {name: int(text) for name, text in values.items()}
