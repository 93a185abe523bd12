"""`rmc solve`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from rmc_cp.cli.options import DayPath, Objective, Seed, TimeLimit, Workers, named_values


def solve(
    day_path: DayPath,
    method: Annotated[
        str,
        typer.Option(
            help="auto, exact, search, robust-ga, sequential-ga, bee, annealing, dpso, manual or random.",
            metavar="NAME",
        ),
    ] = "auto",
    objective: Objective = None,
    scenario: Annotated[
        str, typer.Option(help="free, fixed-plant, window-N or best-case.", metavar="NAME")
    ] = "free",
    time_limit: TimeLimit = 30,
    seed: Seed = 0,
    workers: Workers = None,
    iterations: Annotated[
        int | None,
        typer.Option(
            help="Stop after this many steps of each worker. The plan is then repeatable.", metavar="N"
        ),
    ] = None,
    warm_start: Annotated[
        Path | None, typer.Option(help="Start from this plan, or from as much of it as fits.", metavar="PLAN")
    ] = None,
    formulation: Annotated[
        str | None,
        typer.Option(help="For exact: arcs or flow. [default: what suits the day]", metavar="NAME"),
    ] = None,
    polish: Annotated[bool, typer.Option("--polish", help="Hand the method's plan to the search.")] = False,
    param: Annotated[
        list[str] | None,
        typer.Option(help="Set one of the method's parameters. Repeatable.", metavar="NAME=VALUE"),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="Write the plan here; - prints it.", metavar="FILE")
    ] = None,
) -> None:
    """Plan a day. Ctrl-C stops early and keeps the best plan so far."""
    import rmc_cp
    from rmc_cp.cli.progress import live_progress
    from rmc_cp.cli.summary import summary
    from rmc_cp.io.files import ensure_writable
    from rmc_cp.io.plans import plan_json

    day = rmc_cp.read_day(day_path)
    start = rmc_cp.read_plan(warm_start) if warm_start else None
    parameters = named_values(param, "--param") | ({"formulation": formulation} if formulation else {})
    to_stdout = str(out) == "-"
    if out and not to_stdout:
        ensure_writable(out, day_path)
    with live_progress() as show:
        result = rmc_cp.solve(
            day,
            method=method,
            objective=objective,
            scenario=scenario,
            time_limit=time_limit,
            seed=seed,
            workers=workers,
            iterations=iterations,
            polish=polish,
            warm_start=start,
            parameters=parameters,
            on_progress=show,
        )
    for note in result.notes:
        print(note, file=sys.stderr)
    if to_stdout:
        sys.stdout.buffer.write(plan_json(result).encode())
    elif out:
        rmc_cp.write_plan(result, out)
    print(summary(day, result), file=sys.stderr if to_stdout else sys.stdout)
