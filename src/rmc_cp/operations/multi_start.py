"""One day solved with several seeds, side by side."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from rmc_cp import solver
from rmc_cp.domain.day import Day
from rmc_cp.domain.result import Result
from rmc_cp.errors import InputError
from rmc_cp.runtime.processes import completed
from rmc_cp.runtime.threads import check_limits, cores


def solve_many(day: Day, seeds: Iterable[int], *, scheduler: str | None = None, **options: Any) -> Result:
    """Solve one day once for each seed, side by side. Ctrl-C keeps the best of the runs that have finished.

    Processes are spawned, so a script needs an `if __name__ == "__main__"` guard.

    Args:
        day: The day to plan.
        seeds: The random seeds, one for each run. There must be at least one.
        scheduler: The address of a Dask cluster. By default, the runs use local processes.
        options: The options of `solve`, which apply to each run. `workers` defaults to 1 here.

    Returns:
        The `Result` of the best run.

    Raises:
        InputError: For no seeds, an option that `solve` refuses, or a scheduler that does not answer.
    """
    if not (seeds := list(dict.fromkeys(seeds))):
        raise InputError("there must be at least one seed")
    options["workers"] = check_limits(0, 1 if options.get("workers") is None else options["workers"], None)
    jobs = max(cores() // options["workers"], 1)
    results = []
    interrupted = False
    try:
        for _, result in completed(partial(_solve, day, options), seeds, jobs=jobs, scheduler=scheduler):
            results.append(result)
    except KeyboardInterrupt:
        if not results:
            raise
        interrupted = True
    best = min(results, key=partial(_rank, day))
    note = f"Seed {best.seed} was the best of {len(results)}."
    return replace(best, interrupted=interrupted, notes=(*best.notes, note))


def _rank(day: Day, result: Result) -> tuple[Any, ...]:
    levels: tuple[float, ...] = result.score.rank(result.objective)
    if result.as_driven:
        levels = levels[0], result.as_driven.priced(day.costs)
    return levels, result.status != "optimal", result.score.metres, result.seed


def _solve(day: Day, options: dict[str, Any], seed: int) -> Result:
    return solver.solve(day, seed=seed, **options)
