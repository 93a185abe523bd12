"""`rmc quote`, `rmc fleet`, `rmc simulate` and `rmc replay`."""

from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from rmc_cp.cli import options as o
from rmc_cp.cli.output import Output

_SPREAD = "The standard deviation of each {} time, as a share of the planned one. By default the day's own, if any."


def quote(
    day_path: o.DayPath,
    plan_path: o.PlanPath,
    volume: Annotated[float, typer.Option(help="The concrete asked for, in the day's unit.", metavar="N")],
    start: Annotated[str, typer.Option(help="The first pour asked for.", metavar="HH:MM")],
    x: Annotated[float | None, typer.Option("--x", help="The site, with --y.", metavar="KM")] = None,
    y: Annotated[float | None, typer.Option("--y", metavar="KM")] = None,
    lat: Annotated[float | None, typer.Option(help="The site, with --lon.", metavar="DEGREES")] = None,
    lon: Annotated[float | None, typer.Option(metavar="DEGREES")] = None,
    site: Annotated[
        str | None, typer.Option(help="An order at the same site, in place of a position.", metavar="ID")
    ] = None,
    minutes: Annotated[
        list[str] | None,
        typer.Option(help="The drive from a plant, in place of a position. Repeatable.", metavar="PLANT=MINUTES"),
    ] = None,
    name: Annotated[str, typer.Option("--id", help="What to call the order.", metavar="ID")] = "new",
    pump_reach: Annotated[
        float | None, typer.Option(help="It needs a pump that reaches so far; 0 for any pump.", metavar="METRES")
    ] = None,
    pump: Annotated[str | None, typer.Option(help="It needs this pump.", metavar="ID")] = None,
    after: Annotated[
        str | None, typer.Option(help="An order that is poured first, as a footing before its wall.", metavar="ID")
    ] = None,
    term: Annotated[
        list[str] | None,
        typer.Option(
            help="Any other field of an order, such as late=30. Repeatable. "
            "[default: it pours as the day's orders most often do]",
            metavar="FIELD=VALUE",
        ),
    ] = None,
    now: Annotated[str | None, typer.Option(help="Leave the loads begun before then alone.", metavar="HH:MM")] = None,
    out: o.PlanOut = None,
    out_day: Annotated[Path | None, typer.Option(help="Write the day with the order added.", metavar="DAY")] = None,
) -> None:
    """Say whether a new order fits without dropping another, at what cost and distance, and if not, when."""
    import rmc_cp
    from rmc_cp.cli.summary import quote_summary
    from rmc_cp.io.plans import plan_json
    from rmc_cp.io.typed import typed_order

    day = rmc_cp.read_day(day_path)
    plan = rmc_cp.read_plan(plan_path)
    given: dict[str, str | float | None] = {
        "id": name,
        "volume": volume,
        "start": start,
        "x": x,
        "y": y,
        "lat": lat,
        "lon": lon,
        "pump_reach": pump_reach,
        "pump": pump,
        "after": after,
    }
    order = typed_order(day, {k: v for k, v in given.items() if v is not None} | _terms(term or []))
    output = Output(out, None, day_path)
    time = o.time_of(day, now, "--now") if now else None
    answer = rmc_cp.quote(day, plan, order, now=time, site=site, minutes=o.named_minutes(minutes, "--minutes"))
    output.say(quote_summary(day, order, plan, answer))
    if offer := answer.offer:
        writers = {out_day: partial(rmc_cp.write_day, offer.day), output.out: partial(rmc_cp.write_plan, offer.plan)}
        output.save(writers, partial(plan_json, offer.plan))


def _terms(pairs: list[str]) -> dict[str, str]:
    """Return the values of --term, by field. A value may hold an equals sign too, as in `assigned=2=T7`."""
    parts = [pair.partition("=") for pair in pairs]
    o.named_values([name + sign for name, sign, _ in parts], "--term")  # for its errors
    return {name: value for name, _, value in parts}


def fleet(
    day_path: o.DayPath, time_limit: o.TimeLimit = 30, seed: o.Seed = 0, workers: o.Workers = None, out: o.Out = None
) -> None:
    """Find the fewest trucks that serve every order, and the volume that fewer would serve."""
    import rmc_cp
    from rmc_cp.cli.summary import fleet_summary
    from rmc_cp.io.files import json_by_rows

    day = rmc_cp.read_day(day_path)
    output = Output(out, None, day_path)
    found = rmc_cp.fleet(day, time_limit=time_limit, seed=seed, workers=workers)
    output.say(fleet_summary(day, found))
    curve = [{"trucks": trucks, "served": served} for trucks, served in found.curve.items()]
    unserved = [{"order": order, "reason": reason} for order, reason in found.unserved.items()]
    figures = {"trucks": found.trucks, "bound": found.bound, "proved": found.proved, "roster": len(day.trucks)}
    output.write(json_by_rows(figures | {"curve": curve, "unserved": unserved}))


def simulate(
    context: typer.Context,
    day_path: o.DayPath,
    plan_path: o.PlanPath,
    replays: Annotated[
        int, typer.Option(help="How often to play the day. With --replan-every, the default is 5.", metavar="N")
    ] = 1000,
    seed: o.Seed = 0,
    driving: Annotated[float, typer.Option(help=_SPREAD.format("driving"), metavar="SHARE")] = 0.2,
    pouring: Annotated[float, typer.Option(help=_SPREAD.format("pouring"), metavar="SHARE")] = 0.15,
    loading: Annotated[float, typer.Option(help=_SPREAD.format("loading"), metavar="SHARE")] = 0.1,
    replan_every: Annotated[
        int | None,
        typer.Option(help="Replan this often from the tickets. [default: follow the plan all day]", metavar="MINUTES"),
    ] = None,
    time_limit: Annotated[float, typer.Option(help="Wall time for each replan.", metavar="SECONDS")] = 0.5,
    iterations: o.Iterations = None,
    out: o.Out = None,
    report: o.Report = None,
) -> None:
    """Play a plan out with random delays, for its cost as driven and each order's chance of a cold joint."""
    import rmc_cp
    from rmc_cp.cli.progress import counting
    from rmc_cp.cli.risk import simulation_json, simulation_summary
    from rmc_cp.io.files import json_by_rows
    from rmc_cp.report.risk import view_of

    day = rmc_cp.read_day(day_path)
    plan = rmc_cp.read_plan(plan_path)
    output = Output(out, report, day_path, plan_path)
    # The library's own defaults give way to the day's uncertainty, and to --replan-every.
    given = _given(context, replays=replays, driving=driving, pouring=pouring, loading=loading)
    with nullcontext() if replan_every is None else counting("days") as count:
        risk = rmc_cp.simulate(
            day,
            plan,
            seed=seed,
            replan_every=replan_every,
            time_limit=time_limit,
            iterations=iterations,
            on_progress=count,
            **given,
        )
    shown = view_of(day, plan, risk)
    content = json_by_rows(simulation_json(shown, seed, replan_every))
    try:
        output.write(content, lambda path: rmc_cp.write_report(day, plan, path, risk=risk))
    finally:
        output.say(simulation_summary(shown, replan_every))


def _given(context: typer.Context, **options: Any) -> dict[str, Any]:
    """Return those of the options that the user has typed."""
    sources = {name: context.get_parameter_source(name) for name in options}
    return {name: options[name] for name, source in sources.items() if source and source.name != "DEFAULT"}


def replay(
    day_path: o.DayPath,
    time_limit: Annotated[float, typer.Option(help="Wall time for each replan.", metavar="SECONDS")] = 1,
    solve_limit: Annotated[
        float, typer.Option(help="Wall time for the first plan, and for the one with hindsight.", metavar="SECONDS")
    ] = 10,
    tolerance: o.Tolerance = 0.05,
    objective: o.Objective = None,
    seed: o.Seed = 0,
    workers: o.Workers = None,
    iterations: o.Iterations = None,
    out: o.PlanOut = None,
    report: o.Report = None,
) -> None:
    """Replay a day as it happened: replan as each order is booked, and compare the outcome with hindsight."""
    import rmc_cp
    from rmc_cp.cli.comparison import replay_summary
    from rmc_cp.cli.progress import counting

    day = rmc_cp.read_day(day_path)
    output = Output(out, report, day_path)
    with counting("plans") as count:
        found = rmc_cp.replay(
            day,
            time_limit=time_limit,
            solve_limit=solve_limit,
            tolerance=tolerance,
            objective=objective,
            seed=seed,
            workers=workers,
            iterations=iterations,
            on_progress=count,
        )
    output.write_result(day, found.outcome, replay_summary(day, found))
