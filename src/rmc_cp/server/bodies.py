"""What the routes are sent. Times are "HH:MM", or minutes after midnight."""

from typing import Annotated, Any

from pydantic import Field

from rmc_cp.domain.fields import Id, Minutes, Number, Record, Time
from rmc_cp.io.edits import Edit
from rmc_cp.io.uploads import Correction

MOST_SECONDS = 600
MOST_SECONDS_FOR_A_REPLAN = 30
"""Its request waits for it."""

Whole = Annotated[int, Field(strict=True, ge=-(2**62), le=2**62)]
Seconds = Annotated[Number, Field(ge=0, le=MOST_SECONDS)]


class SolveOptions(Record):
    """Those of the library's `solve`, with its defaults."""

    method: Id = "auto"
    objective: Id | None = None
    scenario: Id = "free"
    time_limit: Seconds = 30
    seed: Whole = 0
    workers: Whole | None = None
    iterations: Whole | None = None
    polish: Annotated[bool, Field(strict=True)] = False
    buffer: Whole = 0
    warm_start: Any = None
    """`current` for the day's plan, `method:NAME`, or a plan itself. Never the name of a file."""
    warm_share: Number = 0.3
    grade: Seconds = 0
    parameters: dict[str, Any] | None = None


class Corrections(Record):
    corrections: Annotated[tuple[Correction, ...], Field(max_length=5000)]


class Timed(Record):
    now: Time | None = None
    """Loads begun before then stay as they are. By default the last replan's time, or before the day begins."""


class Edits(Timed):
    """Changes to the day's orders, trucks and plants."""

    edits: Annotated[tuple[Edit, ...], Field(min_length=1, max_length=5000)]


class Drag(Timed):
    """A load for another truck."""

    order: Id
    load: Whole
    """Its number within the order, from 1."""
    truck: Id


class Enquiry(Timed):
    """An order that a customer asks for."""

    order: dict[str, Any]
    """Its fields. Unless they say, it pours as the day's orders most often do, and gets an id that is free."""
    site: Id | None = None
    """The id of an order at the same site, in place of a position."""


class Events(Record):
    """What has happened."""

    now: Time
    trucks_down: tuple[Id, ...] = ()
    plants_down: tuple[Id, ...] = ()
    delays: dict[Id, Minutes] = Field(default_factory=dict)
    """By truck, the minutes that it runs late."""
    cancelled: tuple[Id, ...] = ()
    """The ids of orders."""
    tolerance: Number = 0.05
    time_limit: Annotated[Number, Field(ge=0, le=MOST_SECONDS_FOR_A_REPLAN)] = 2


class Undo(Record):
    to: Annotated[int, Field(strict=True, ge=1, le=2**62)] | None = None
    """The version to bring back. By default, the one before the last step that is not undone yet."""


class Problems(Record, extra="allow"):
    """The answer to a request that is refused."""

    problems: tuple[str, ...]
