"""The models of answers. Those that the library works out, such as a timeline, are declared where they are made."""

import datetime
from typing import Annotated, Any, Literal, NotRequired

from typing_extensions import TypedDict

from rmc_cp.domain.day import Order
from rmc_cp.domain.objective import CostParts
from rmc_cp.domain.result import AsDriven, Grade
from rmc_cp.domain.tickets import Ticket
from rmc_cp.io.plans import PlanRecord
from rmc_cp.io.shapes import shaped_as
from rmc_cp.report.changes import AlertData, Effects
from rmc_cp.server.live.clock import ClockState
from rmc_cp.server.store import Kind
from rmc_cp.units import VolumeUnit


class Health(TypedDict):
    """A server that answers, and can read its store."""

    status: Literal["ok"]
    version: str
    """The release of rmc-cp."""
    run: str
    """It changes when the server restarts."""


class Stored(TypedDict):
    """A change that has become a day's next version."""

    id: str
    """The day's id."""
    version: int
    what: str
    """The change in a few words."""
    warnings: list[str]


class DayEntry(TypedDict):
    """A day in the list of days."""

    id: str
    name: str
    date: datetime.date | None
    version: int
    added_at: datetime.datetime
    changed_at: datetime.datetime
    solve: str | None
    """The id of its latest solve."""


class VersionEntry(TypedDict):
    """A version in a day's history."""

    version: int
    made_at: datetime.datetime
    kind: Kind
    what: str
    undoes_to: int | None
    """The version that an undo of this one brings back."""
    warnings: list[str]
    author: str | None
    """Who made it, as the header Rmc-Author said."""
    now: int | None
    """The day's time when it was stored, in minutes after midnight, if the day was under way."""


class PlanFigures(TypedDict):
    """The name of a plan's objective, and its figures as in a `Score`."""

    name: str
    unserved: float
    served: float
    metres: int
    trucks: int
    left_out: int
    profit: NotRequired[float]
    cost: NotRequired[float]
    cost_parts: NotRequired[CostParts]


class WarmStart(TypedDict):
    """What the first method of a solve handed over: so many `plans`, with the figures of the best."""

    method: str
    seconds: float
    plans: int
    plan_by: NotRequired[str]
    bound_by: NotRequired[str]
    unserved: float
    metres: int
    trucks: NotRequired[int]
    left_out: NotRequired[int]
    profit: NotRequired[float]
    cost: NotRequired[float]


class UnservedOrder(TypedDict):
    """An order that a plan leaves out."""

    order: str
    reason: str


class Plan(PlanRecord):
    """A plan as rmc-plan/1, with all that the server says of it."""

    day: str
    """The day's name."""
    method: str
    seed: int
    status: Literal["optimal", "feasible"]
    seconds: float
    objective: PlanFigures
    volume_unit: VolumeUnit = "m3"
    profit: float | None = None
    bound: dict[str, float]
    """For each level of the objective, a value that no valid plan beats."""
    gap: float | None
    plan_by: str | None = None
    """The method or the model that found the plan."""
    bound_by: str | None = None
    """The model that proved the bound."""
    start: WarmStart | None = None
    grade: Grade | None = None
    as_driven: AsDriven | None = None
    unserved: list[UnservedOrder]


class NewSolve(TypedDict):
    """A solve that has joined the queue."""

    id: str


class Solve(TypedDict):
    """A run of the planner."""

    id: str
    day: str
    """The day's id."""
    base: int
    """The version that it plans."""
    time_limit: float
    state: Literal["queued", "running", "done", "failed"]
    status: int | None
    """How it ended, as an HTTP status."""
    problems: list[str]
    version: int | None
    """The version that its plan became."""
    plan: Plan | None
    """The best plan so far."""


class Proposal(Effects):
    """A change that is not stored until it is accepted."""

    id: str
    base: int
    """The version that it was made from."""
    what: str
    warnings: list[str]


class Offer(Proposal):
    """A proposal that books a new order."""

    start: str
    """The time of its first pour."""


class Quote(TypedDict):
    """Whether a new order fits. If so it has one offer, and if not, any offers are at other times."""

    fits: bool
    reason: str | None
    order: Order
    offers: list[Offer]


class Clock(TypedDict):
    """A day's clock."""

    now: str | None
    """The day's time as "HH:MM". It is null unless the day is under way."""
    state: ClockState
    date: Annotated[str, shaped_as(datetime.date)] | None
    time_zone: str | None


class Status(TypedDict):
    """What a client polls for."""

    version: int
    tag: str
    """The ETag, without its quotes. It changes with the day or its forecast."""
    clock: Clock
    tickets: int | None
    """How many tickets count. It is null if the day follows none."""
    warnings: list[str]
    """About the tickets that do not count."""
    proposal: str | None
    """The id of the standing proposal."""
    solve: str | None
    """The id of the latest solve."""
    accept_up_to: int | None
    run: str
    """It changes when the server restarts, which ends all proposals."""


class TicketList(TypedDict):
    """A day's tickets, each as it was last sent."""

    tickets: list[Annotated[dict[str, Any], shaped_as(Ticket)]]


class Receipt(TypedDict):
    """The answer to tickets, once they are on disk."""

    stored: int
    """How many of them could be read."""
    now: str | None
    """The day's time as "HH:MM"."""
    alerts: list[AlertData]
    """All the alerts of the forecast."""
    warnings: list[str]
    """About the tickets that could not be read, or do not count."""
    proposal: str | None
    """The id of the standing proposal. One that answers these very tickets comes later."""


class Cell(TypedDict, total=False):
    """A cell at fault. That of an edit has `table`, `id` and `field`, and that of a sheet has the others."""

    table: str
    id: str
    field: str | None
    problem: int
    """Its place in `problems`, from 0."""
    sheet: str
    row: int
    column: int | None


class Sheet(TypedDict):
    """The text of a sheet that has mistakes."""

    name: str
    rows: list[list[str]]


class Problems(TypedDict):
    """The answer to a request that is refused."""

    problems: list[str]
    rules: NotRequired[list[int]]
    """The numbers of the rules that a plan or a move breaks."""
    cells: NotRequired[list[Cell]]
    sheets: NotRequired[list[Sheet]]
