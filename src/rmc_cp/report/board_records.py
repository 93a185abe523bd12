"""What the board holds. Times are "HH:MM", and a `load` is a place in the board's `loads`, counted from 0."""

from typing import Literal

from typing_extensions import TypedDict

from rmc_cp.domain.alerts import AlertKind

Stage = Literal["to_come", "loading", "on_the_road", "waiting", "pouring", "poured", "lost"]
TruckState = Literal[
    "at_home",
    "to_plant",
    "at_plant",
    "loading",
    "on_the_road",
    "waiting",
    "pouring",
    "washing",
    "to_home",
    "lost",
    "down",
]


class BoardLoad(TypedDict):
    """A load that the board names. Its `order`, `truck`, `trip` and `ticket` say which one a stamp is for."""

    order: str
    number: int | None
    """Its turn at the site, counted from 1. A lost load has none."""
    truck: str
    trip: int | None
    """Its number among the truck's loads that are not lost, counted from 1."""
    ticket: str | None
    plant: str
    volume: float
    load_at: str
    stage: Stage
    overdue: int
    """The minutes since it should have been loaded, if it still has no ticket."""
    change: str | None
    """In words, how the forecast had to depart from the decided plan: by another truck or plant, or a further load."""


class BoardAlert(TypedDict):
    """An alert, with its remedy."""

    kind: AlertKind
    order: str | None
    truck: str | None
    trouble: str
    remedy: str
    is_over: bool
    """Whether it is too late to avoid it."""
    action: Literal["replan", "stamp"] | None
    """What may cure it, besides a telephone call."""
    load: int | None
    """The load to stamp."""


class BoardPlant(TypedDict):
    """What a plant loads next."""

    id: str
    is_stopped: bool
    loads: list[int]
    """Its loads within the hour, or else its next one."""


class BoardMargin(TypedDict):
    """How near a pour comes to a limit, by the forecast."""

    limit: Literal["cold_joint", "over_age"]
    minutes: int
    """The minutes to spare. Below 0, the limit is passed."""
    truck: str


class BoardPour(TypedDict):
    """An order that is under way, or whose first loading is within the hour."""

    order: str
    ordered: float
    poured: float
    on_the_way: float
    """The volume that is in trucks."""
    to_come: float
    load: int
    """The load that pours now, or else next."""
    pour_at: str
    """The start of that load's pour."""
    margin: BoardMargin | None
    """The least margin of its loads that have begun, or begin within the hour."""


class BoardTruck(TypedDict):
    """Where a truck is, and what it does next."""

    id: str
    state: TruckState
    place: str
    """The plant or the site where it is, or that it is heading for."""
    step: str | None
    """Its next step in words, if it has one."""
    step_at: str | None
    step_in: int | None
    """The minutes until then."""
    load: int | None
    """The load that it has, or else its next."""


class Board(TypedDict):
    """The next hour of a day. Each list has the most urgent first, and all are empty unless the day is under way."""

    now: str | None
    follows_tickets: bool
    """If not, the board takes the day to run by its plan."""
    alerts: list[BoardAlert]
    """The alerts, but for those that came to pass over an hour ago."""
    warnings: list[str]
    """What is wrong with each ticket that does not count."""
    plants: list[BoardPlant]
    pours: list[BoardPour]
    trucks: list[BoardTruck]
    loads: list[BoardLoad]
    """The loads that the other lists name, and those that were lost in the last hour."""
