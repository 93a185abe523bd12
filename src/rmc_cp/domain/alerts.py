"""An alert: something that has gone wrong on a running day, or is going to."""

from typing import Annotated, Literal

from pydantic import Field

from rmc_cp.domain.fields import Id, Record, Time, with_fields_in_docstring

AlertKind = Literal["cold_joint", "late_start", "over_age", "hours", "left_out", "no_ticket"]


@with_fields_in_docstring
class Alert(Record, extra="ignore"):
    """A warning to the dispatcher. The referee excuses the lateness that a replanned plan's alerts name."""

    kind: AlertKind
    """`cold_joint`, `late_start` (past `late` or `finish_by`), `over_age`, `hours`, `left_out` or `no_ticket`."""
    order: Id | None = None
    """The id of the order concerned."""
    truck: Id | None = None
    """The id of the truck concerned."""
    minutes: Annotated[int, Field(ge=0)] | None = None
    """The minutes by which the limit is passed. No more than that is excused."""
    at: Time | None = None
    """When it happens."""
    message: str = ""
    """What goes wrong, when, and what would help."""
