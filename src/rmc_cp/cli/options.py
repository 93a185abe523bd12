"""Arguments and options that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

from rmc_cp.errors import InputError

DayPath = Annotated[Path, typer.Argument(metavar="DAY", help="A JSON day or a Kinable .rmc file.")]
PlanPath = Annotated[Path, typer.Argument(metavar="PLAN", help="A plan for that day.")]
Objective = Annotated[
    str | None,
    typer.Option(
        help="distance, fleet, profit or volume. [default: distance; volume for .rmc files]", metavar="NAME"
    ),
]
TimeLimit = Annotated[float, typer.Option(help="Wall time for the whole solve.", metavar="SECONDS")]
Seed = Annotated[int, typer.Option(help="Seed of all random choices.", metavar="N")]
Workers = Annotated[int | None, typer.Option(help="Threads to use. [default: all cores]", metavar="N")]


def named_values(pairs: list[str] | None, option: str) -> dict[str, str]:
    """The values of a repeated NAME=VALUE option."""
    if malformed := [pair for pair in pairs or () if "=" not in pair]:
        raise InputError(*(f"{option} {pair}: expected NAME=VALUE" for pair in malformed))
    return {name: value for name, _, value in (pair.rpartition("=") for pair in pairs or ())}
