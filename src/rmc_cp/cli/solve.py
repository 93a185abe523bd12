"""`rmc solve` and `rmc replan`."""

import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer

from rmc_cp.cli import options as o
from rmc_cp.cli.output import Output


def solve(
    day_path: o.DayPath,
    method: o.Method = "auto",
    objective: o.Objective = None,
    scenario: Annotated[str, typer.Option(help="free, fixed-plant, window-N or best-case.", metavar="NAME")] = "free",
    time_limit: o.TimeLimit = 30,
    seed: o.Seed = 0,
    workers: o.Workers = None,
    iterations: o.Iterations = None,
    warm_start: o.WarmStart = None,
    warm_share: o.WarmShare = 0.3,
    buffer: o.Buffer = 0,
    robust: Annotated[
        bool, typer.Option("--robust", help="Seek the least mean cost as driven, with cold joints priced in.")
    ] = False,
    formulation: Annotated[
        str | None,
        typer.Option(help="For exact: arcs, duties, flow or tours. [default: what suits the day]", metavar="NAME"),
    ] = None,
    polish: Annotated[bool, typer.Option("--polish", help="Hand the method's plan to the search.")] = False,
    grade: Annotated[
        float,
        typer.Option(
            help="Then take this long to prove the optimum or bound it, and grade the plan.", metavar="SECONDS"
        ),
    ] = 0,
    param: o.Param = None,
    seeds: Annotated[
        int, typer.Option(help="Keep the best of this many solves, from --seed on.", metavar="N", min=1, max=100_000)
    ] = 1,
    scheduler: o.Scheduler = None,
    out: o.PlanOut = None,
    report: o.Report = None,
    export_model: Annotated[
        Path | None,
        typer.Option(help="First write the day's CP-SAT model: binary if .pb, or else text.", metavar="FILE"),
    ] = None,
    solver_log: Annotated[
        Path | None, typer.Option(help="Write each model's size and CP-SAT's log here.", metavar="FILE")
    ] = None,
) -> None:
    """Plan a day. Ctrl-C stops early and keeps the best plan so far."""
    import rmc_cp
    from rmc_cp.cli.progress import live_progress
    from rmc_cp.cli.summary import summary
    from rmc_cp.domain.day import units_of
    from rmc_cp.io.files import write_atomically
    from rmc_cp.models.solver_log import kept

    day = rmc_cp.read_day(day_path)
    options: dict[str, Any] = {
        "method": "exact" if formulation and method == "auto" else method,
        "objective": objective,
        "scenario": scenario,
        "time_limit": time_limit,
        "workers": workers,
        "iterations": iterations,
        "polish": polish,
        "buffer": buffer,
        "robust": robust,
        "warm_start": o.start_of(warm_start),
        "warm_share": warm_share,
        "grade": grade,
        "parameters": o.named_values(param, "--param") | ({"formulation": formulation} if formulation else {}),
    }
    output = Output(out, report, day_path)
    if export_model:
        from rmc_cp.operations.export_model import write_model

        output.claim(export_model, "--export-model")
        chosen = options["parameters"].get("formulation")
        name = write_model(day, export_model, objective, scenario, buffer, chosen)
        print(f"Wrote {export_model}. {name}", file=sys.stderr)
    if solver_log:
        output.claim(solver_log, "--solver-log")
        if seeds > 1 or scheduler:
            raise rmc_cp.InputError("--solver-log follows one solve, so it cannot go with --seeds or --scheduler")
    with kept() if solver_log else nullcontext() as log:
        if seeds > 1 or scheduler:
            result = rmc_cp.solve_many(day, range(seed, seed + seeds), scheduler=scheduler, **options)
        else:
            with live_progress(units_of(day)) as show:
                result = rmc_cp.solve(day, seed=seed, on_progress=show, **options)
    output.write_result(day, result, summary(day, result))
    if solver_log and log:
        write_atomically(solver_log, log.getvalue() or "No exact model was built, and CP-SAT did not run.\n")


def replan(
    day_path: o.DayPath,
    plan_path: o.PlanPath,
    now: Annotated[str, typer.Option(help="The time. Nothing new is loaded before then.", metavar="HH:MM")],
    tickets: Annotated[
        Path | None,
        typer.Option(
            help="What has happened, as JSON, CSV or a workbook. [default: what the plan says]", metavar="FILE"
        ),
    ] = None,
    truck_down: Annotated[
        list[str] | None, typer.Option(help="A truck that takes no more loads. Repeatable.", metavar="ID")
    ] = None,
    plant_down: Annotated[
        list[str] | None, typer.Option(help="A plant that loads no more. Repeatable.", metavar="ID")
    ] = None,
    truck_back: Annotated[
        list[str] | None, typer.Option(help="A truck that was down, and works again. Repeatable.", metavar="ID")
    ] = None,
    plant_back: Annotated[
        list[str] | None, typer.Option(help="A plant that was down, and loads again. Repeatable.", metavar="ID")
    ] = None,
    load_lost: Annotated[
        list[str] | None, typer.Option(help="A truck whose load will not be poured. Repeatable.", metavar="TRUCK")
    ] = None,
    delay: Annotated[
        list[str] | None, typer.Option(help="A truck that runs late. Repeatable.", metavar="TRUCK=MINUTES")
    ] = None,
    pump_down: Annotated[
        list[str] | None, typer.Option(help="A pump that pours no more. Repeatable.", metavar="ID")
    ] = None,
    pump_back: Annotated[
        list[str] | None, typer.Option(help="A pump that was down, and works again. Repeatable.", metavar="ID")
    ] = None,
    pump_delay: Annotated[
        list[str] | None, typer.Option(help="A pump that runs late. Repeatable.", metavar="PUMP=MINUTES")
    ] = None,
    tolerance: o.Tolerance = 0.05,
    method: o.Method = "auto",
    objective: o.Objective = None,
    time_limit: o.TimeLimit = 30,
    seed: o.Seed = 0,
    workers: o.Workers = None,
    iterations: o.Iterations = None,
    warm_start: o.WarmStart = None,
    warm_share: o.WarmShare = 0.3,
    buffer: o.Buffer = 0,
    param: o.Param = None,
    out: o.PlanOut = None,
    report: o.Report = None,
) -> None:
    """Plan the rest of a day that has changed, with few changes for drivers."""
    import rmc_cp
    from rmc_cp.cli.summary import replan_summary

    day = rmc_cp.read_day(day_path)
    delays = o.named_minutes(delay, "--delay")
    pump_delays = o.named_minutes(pump_delay, "--pump-delay")
    output = Output(out, report, day_path, tickets)
    result = rmc_cp.replan(
        day,
        rmc_cp.read_plan(plan_path),
        now=o.time_of(day, now, "--now"),
        tickets=rmc_cp.read_tickets(tickets, day) if tickets else None,
        trucks_down=truck_down or (),
        plants_down=plant_down or (),
        trucks_back=truck_back or (),
        plants_back=plant_back or (),
        loads_lost=load_lost or (),
        delays=delays,
        pumps_down=pump_down or (),
        pumps_back=pump_back or (),
        pump_delays=pump_delays,
        tolerance=tolerance,
        method=method,
        objective=objective,
        time_limit=time_limit,
        seed=seed,
        workers=workers,
        iterations=iterations,
        buffer=buffer,
        warm_start=o.start_of(warm_start),
        warm_share=warm_share,
        parameters=o.named_values(param, "--param"),
    )
    output.write_result(day, result, replan_summary(day, result))
