"""A day from its files or from a sample, and bringing in the orders that its files left out."""

from collections.abc import Sequence
from typing import NamedTuple

from rmc_cp.errors import collected_warnings, listed
from rmc_cp.io.day_sheets.skipped import SkippedRow, with_orders
from rmc_cp.io.days import read_day
from rmc_cp.io.uploads import Correction, read_upload
from rmc_cp.operations.editing import edit_day
from rmc_cp.report.changes import Side
from rmc_cp.server.documents import opened, step_of
from rmc_cp.server.jobs.changing import Change, change_of
from rmc_cp.server.store import Step


class Upload(NamedTuple):
    """The files of a day, each as a name and a content, and the cells to correct in them."""

    files: Sequence[tuple[str, bytes]]
    corrections: Sequence[Correction] = ()


def upload(sent: Upload, base: Step | None = None, now: int | None = None) -> tuple[Step, list[SkippedRow]]:
    """Read a day from its files, and the orders that are left out of it. Any plan of a `base` is repaired to fit."""
    with collected_warnings() as warnings:
        day, skipped = read_upload(*sent)
        plan = None
        if base and base.plan:
            old_day, old_plan = opened(base)
            plan = edit_day.mended(day, old_plan, now, old_day)
    return step_of("upload", f"Read {listed(name[:100] for name, _ in sent.files)}", day, plan, warnings), skipped


def sample(name: str) -> Step:
    return step_of("upload", f"Opened the synthetic sample {name}", read_day(f"sample:{name}"), None)


def bring_in(base: Step, skipped: Sequence[SkippedRow], now: int | None) -> Change:
    """Add the orders to the day, and repair any plan as after an edit."""
    day, plan = opened(base)
    new_day = with_orders(day, skipped)
    with collected_warnings() as warnings:
        new = edit_day.mended(new_day, plan, now, day) if base.plan else None
    what = f"Bring in {listed((order['id'] for order in skipped), most=5)}"
    return change_of(Side(day, plan), "edit", what, new_day, new, warnings)
