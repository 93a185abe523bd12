"""`rmc check`."""

import typer

from rmc_cp.cli.options import DayPath, PlanPath


def check(day_path: DayPath, plan_path: PlanPath) -> None:
    """Check a plan against every rule. The exit status is 1 if it breaks any."""
    import rmc_cp
    from rmc_cp.cli.summary import figures

    day = rmc_cp.read_day(day_path)
    verdict = rmc_cp.check(day, rmc_cp.read_plan(plan_path))
    if not verdict.valid:
        print("The plan is not valid:")
        for violation in verdict.violations:
            print(f"  - {violation}")
        raise typer.Exit(1)
    print("The plan is valid.")
    print(figures(day, verdict.score))
