"""One live line on standard error while a solve runs, if that is a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rmc_cp.cli.summary import amount
from rmc_cp.result import Progress


@contextmanager
def live_progress() -> Iterator[Callable[[Progress], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress as bars
    from rich.console import Console

    columns = (bars.SpinnerColumn(), bars.TimeElapsedColumn(), bars.TextColumn("{task.description}"))
    display = bars.Progress(*columns, console=Console(stderr=True), transient=True, refresh_per_second=5)
    task = display.add_task("", start=False)

    def show(now: Progress) -> None:
        gap = "" if now.gap is None else f", gap {now.gap:.2%}"
        text = f"{amount(now.score.served)} m³, {now.score.metres / 1000:,.1f} km, {now.score.trucks} trucks"
        display.update(task, description=f"{text}{gap} ({now.source})")
        display.start_task(task)
        display.start()  # only now: a notice about compilation may come first

    try:
        yield show
    finally:
        display.stop()
