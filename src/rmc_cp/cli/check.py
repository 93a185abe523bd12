"""`rmc check` and `rmc report`."""

from pathlib import Path
from typing import Annotated

import typer

from rmc_cp.cli import options as o
from rmc_cp.cli.output import Output


def check(
    day_path: o.DayPath,
    plan_path: o.PlanPath,
    gap: Annotated[
        bool, typer.Option("--gap", help="Also bound the optimum, and say how far off the plan can be.")
    ] = False,
    objective: o.Objective = None,
    time_limit: Annotated[float, typer.Option(help="Wall time for the bound.", metavar="SECONDS")] = 30,
    workers: o.Workers = None,
) -> None:
    """Check a plan against every rule. The exit status is 1 if it breaks any."""
    import rmc_cp
    from rmc_cp.cli.summary import alert_lines, figures, grade_summary
    from rmc_cp.domain.objective import checked_objective

    day = rmc_cp.read_day(day_path)
    plan = rmc_cp.read_plan(plan_path)
    verdict = rmc_cp.check(day, plan, objective)
    if not verdict.valid:
        print("The plan is not valid:", *(f"  - {violation}" for violation in verdict.violations), sep="\n")
        raise typer.Exit(1)
    print("The plan is valid.", figures(day, plan, verdict.score), sep="\n")
    if plan.abandoned:
        print(f"  abandoned {', '.join(plan.abandoned)}")
    for line in alert_lines(plan):
        print(line)
    for violation in verdict.beyond_repair:
        print(f"Beyond repair when replanned: {violation}")
    if gap:
        from rmc_cp.cli.risk import risk_unless_interrupted

        graded = rmc_cp.grade(day, plan, objective=objective, time_limit=time_limit, workers=workers)
        print(grade_summary(day, graded))
        if risk := risk_unless_interrupted(day, graded):
            print(*risk.lines(), sep="\n")
    elif plan.loads and checked_objective(day, objective or plan.objective) == "cost":
        # The simulation would take longer to load than the whole check takes, and a file's own figures may be stale.
        print("That cost is on paper. `rmc simulate` gives the likely cost as driven, and the risk of cold joints.")


def report(
    day_path: o.DayPath,
    plan_path: o.PlanPath,
    out: Annotated[
        Path, typer.Option("--out", "--report", help="The page, or a .xlsx workbook.", metavar="FILE.html")
    ] = Path("report.html"),
    objective: o.Objective = None,
    time_limit: Annotated[float, typer.Option(help="Wall time for bounding the optimum.", metavar="SECONDS")] = 5,
) -> None:
    """Write a plan as one page that works offline: costs, charts, reasons, and lists to print."""
    import rmc_cp

    day = rmc_cp.read_day(day_path)
    plan = rmc_cp.read_plan(plan_path)
    Output(None, out, day_path, plan_path)  # refuses a path that cannot be written
    graded = plan if plan.events else rmc_cp.grade(day, plan, objective=objective, time_limit=time_limit)
    rmc_cp.write_report(day, graded, out)
    print(f"Wrote {out}")
