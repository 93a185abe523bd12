"""A day from its files, or from a sample."""

from collections.abc import Sequence
from typing import NamedTuple

from rmc_cp.errors import collected_warnings, listed
from rmc_cp.io.days import read_day
from rmc_cp.io.uploads import Correction, read_upload
from rmc_cp.operations.editing import edit_day
from rmc_cp.server.documents import opened, step_of
from rmc_cp.server.store import Step


class Upload(NamedTuple):
    """The files of a day, each as a name and a content, and the cells to correct in them."""

    files: Sequence[tuple[str, bytes]]
    corrections: Sequence[Correction] = ()


def upload(sent: Upload, base: Step | None = None, now: int | None = None) -> Step:
    """Read a day from its files. If it replaces a `base` that has a plan, that plan is repaired to fit."""
    with collected_warnings() as warnings:
        day = read_upload(*sent)
    plan = edit_day.mended(day, opened(base)[1], now) if base and base.plan else None
    return step_of("upload", f"Read {listed(name[:100] for name, _ in sent.files)}", day, plan, warnings)


def sample(name: str) -> Step:
    return step_of("upload", f"Opened the synthetic sample {name}", read_day(f"sample:{name}"), None)
