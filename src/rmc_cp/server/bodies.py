"""The bodies of requests. Times are "HH:MM", or minutes after midnight."""

from typing import Annotated, Any, NotRequired

from pydantic import Field
from typing_extensions import TypedDict

from rmc_cp.domain.calendar import Date, TimeZone
from rmc_cp.domain.fields import Id, Minutes, Number, Record, Time
from rmc_cp.domain.tickets import Ticket
from rmc_cp.io.edits import Edit
from rmc_cp.io.plans import PlanRecord
from rmc_cp.io.shapes import shaped_as
from rmc_cp.io.uploads import Correction

MOST_SECONDS = 600
MOST_SECONDS_FOR_A_REPLAN = 30
"""A replan's limit is shorter, since its request waits for the answer."""

Whole = Annotated[int, Field(strict=True, ge=-(2**62), le=2**62)]
Seconds = Annotated[Number, Field(ge=0, le=MOST_SECONDS)]
SentTicket = Annotated[Any, shaped_as(Ticket)]
"""It is read later, and leniently, so that one bad ticket does not refuse the others."""


class SolveOptions(Record):
    """The options of the library's `solve`, with its defaults."""

    method: Id = "auto"
    objective: Id | None = None
    scenario: Id = "free"
    time_limit: Seconds = 30
    seed: Whole = 0
    workers: Whole | None = None
    iterations: Whole | None = None
    polish: Annotated[bool, Field(strict=True)] = False
    buffer: Whole = 0
    warm_start: Annotated[Any, shaped_as(str | PlanRecord | None)] = None
    """`current` for the day's plan, `method:NAME`, or a plan itself. Never the name of a file."""
    warm_share: Number = 0.3
    grade: Seconds = 0
    parameters: dict[str, Any] | None = None
    robust: Annotated[bool, Field(strict=True)] = False
    carry_on: Annotated[bool, Field(strict=True)] = False
    """Whether to go on from the new plan if the day is changed meanwhile. A solve of a day under way always does."""


class DayForm(TypedDict):
    """A day's files."""

    file: list[bytes]
    """A workbook, a JSON day, or a day's CSV files. Any file of roads comes with them."""
    corrections: NotRequired[str]
    """A JSON list of the cells to correct, each with its `sheet`, `row`, `column` and `value`."""


class Corrections(Record):
    """The cells to correct in the sheets that are sent with a form."""

    corrections: Annotated[tuple[Correction, ...], Field(max_length=5000)]


class Timed(Record):
    """A request that may say what time it is."""

    now: Time | None = None
    """Loads begun before this time stay. By default, that of the last replan, if any. The day's clock overrules it."""


class Edits(Timed):
    """Changes to the day's orders, trucks, plants and pumps."""

    edits: Annotated[tuple[Edit, ...], Field(min_length=1, max_length=5000)]


class Drag(Timed):
    """A load to move to another truck."""

    order: Id
    load: Whole
    """The load's number within its order, from 1."""
    truck: Id


class Enquiry(Timed):
    """An order that a customer asks for."""

    order: dict[str, Any]
    """The order's fields. Unless they say otherwise, it pours as the day's orders most often do, and gets a free id."""
    site: Id | None = None
    """The id of an order at the same site, in place of a position."""
    minutes: dict[Id, Minutes] | None = None
    """The minutes to drive to a new site from the nearest plants, in place of a position."""


class Events(Timed):
    """The events that call for a replan. It needs `now`, unless the day is under way."""

    trucks_down: tuple[Id, ...] = ()
    plants_down: tuple[Id, ...] = ()
    trucks_back: tuple[Id, ...] = ()
    plants_back: tuple[Id, ...] = ()
    loads_lost: tuple[Id, ...] = ()
    """The ids of the trucks whose loads will not be poured."""
    tickets: tuple[SentTicket, ...] | None = None
    """Tickets to add to the plan's. One that cannot be read is named in the warnings, and the others count."""
    delays: dict[Id, Minutes] = Field(default_factory=dict)
    """For each truck that is delayed, the minutes that it runs late."""
    pumps_down: tuple[Id, ...] = ()
    pumps_back: tuple[Id, ...] = ()
    pump_delays: dict[Id, Minutes] = Field(default_factory=dict)
    """For each pump that is delayed, the minutes that it runs late."""
    cancelled: tuple[Id, ...] = ()
    """The ids of the orders that are cancelled."""
    tolerance: Number = 0.05
    time_limit: Annotated[Number, Field(ge=0, le=MOST_SECONDS_FOR_A_REPLAN)] = 2


class Undo(Record):
    """A request to bring back an earlier version."""

    to: Annotated[int, Field(strict=True, ge=1, le=2**62)] | None = None
    """The version to bring back. By default, the one before the last step that is not undone yet."""


class Label(Record):
    """A day's new name, date or time zone. A field that is left out stays as it is, and null clears a date or zone."""

    name: Annotated[str, Field(strict=True, min_length=1, max_length=1000)] | None = None
    date: Date | None = None
    time_zone: TimeZone | None = None


class Hold(Record):
    """A setting of the day's clock."""

    now: Time | None
    """The time at which to hold the clock, or null to let it follow the day's date."""


class Tickets(Record):
    """Tickets to add to the day's."""

    tickets: Annotated[tuple[SentTicket, ...], Field(max_length=100_000)]
    """One that cannot be read is named in the warnings, and the others count."""


class Settings(Record):
    """What the server may do with a day by itself."""

    accept_up_to: Annotated[int, Field(strict=True, ge=0, le=100_000)] | None = None
    """The most loads that a replan may add, or give another truck or plant, for the server to accept it. With null, it
    accepts none. It never accepts one that brings an order less, or raises a new alert."""
