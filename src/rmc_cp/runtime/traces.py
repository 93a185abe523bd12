"""Independent runs of a heuristic, one to a thread, against one clock."""

import time
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from rmc_cp.runtime.arrays import StopFlag
from rmc_cp.runtime.threads import supervise


class Trace(NamedTuple):
    seconds: float
    iterations: int
    history: tuple[tuple[float, float], ...]
    """The seconds at which the best value fell, and to what."""


def run_traced(runs: Sequence[Iterator[tuple[int, float]]], time_limit: float, stop_flags: Sequence[StopFlag]) -> Trace:
    """Each run yields the iterations that it has just done and its best value, and ends soon after its flag is set."""
    started = time.monotonic()
    marks: list[tuple[float, float]] = []

    def follow(run: Iterator[tuple[int, float]]) -> Callable[[], int]:
        def job() -> int:
            done, best = 0, float("inf")
            for iterations, value in run:
                done += iterations
                if value < best:
                    best = value
                    marks.append((time.monotonic() - started, value))
            return done

        return job

    def stop() -> None:
        for flag in stop_flags:
            flag.fill(1)

    counts, _ = supervise(list(map(follow, runs)), started + time_limit, stop)
    history: list[tuple[float, float]] = []
    for seconds, value in sorted(marks):
        if not history or value < history[-1][1]:
            history.append((seconds, value))
    return Trace(time.monotonic() - started, sum(counts), tuple(history))
