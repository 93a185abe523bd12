"""A day: its plants, trucks and orders, and how trucks travel between them."""

import hashlib
import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from rmc_cp.domain.consistency import conflicts
from rmc_cp.domain.fields import (
    Assignments,
    Bays,
    Id,
    Limit,
    Minutes,
    Number,
    PositiveMinutes,
    Priority,
    Record,
    Slack,
    Text,
    Time,
    Volume,
    VolumeOrZero,
    with_fields_in_docstring,
)
from rmc_cp.units import KM_PER_MILE, SYMBOLS, Units, VolumeUnit

Coordinate = Annotated[Number, Field(ge=-100_000, le=100_000)]
Rate = Annotated[Number, Field(ge=0, le=10_000_000)]
Consumption = Annotated[Number, Field(ge=0, le=100)]


def _span(value: object) -> object:
    return re.split(r"\s*[-–]\s*", value) if isinstance(value, str) else value


def _in_order(span: tuple[int, int]) -> tuple[int, int]:
    if span[1] < span[0]:
        raise ValueError("must not end before it starts; hours go on past 24:00")
    return span


Span = Annotated[tuple[Time, Time], BeforeValidator(_span), AfterValidator(_in_order)]


class Place(Record):
    id: Id
    """Its name. No other plant or order has the same."""
    x: Coordinate | None = None
    """Position to the east, in km."""
    y: Coordinate | None = None
    """Position to the north, in km."""
    lat: Annotated[Number, Field(ge=-90, le=90)] | None = None
    """Latitude in degrees, in place of x and y."""
    lon: Annotated[Number, Field(ge=-180, le=180)] | None = None
    """Longitude in degrees, in place of x and y."""


@with_fields_in_docstring
class Plant(Place):
    """A batching plant, which loads trucks in slots.

    Times are minutes after midnight, and may be given as "HH:MM". None lifts a limit.
    """

    open: Time = 0
    """The first loading slot starts then."""
    close: Time | None = None
    """The last loading has ended by then."""
    load_minutes: Minutes
    """Length of one loading slot. 0 loads any number of trucks at once, at any minute."""
    bays: Bays = 1
    """Trucks that can load in one slot."""
    prepare_minutes: Minutes = 0
    """Slump check and rinse after loading. The truck has left the bay, and the concrete ages."""
    pauses: Annotated[tuple[Span, ...], Field(max_length=1_000)] = ()
    """The start and end of each time in which it does not load."""
    material_cost: Rate = 0
    """The cost of each m³ that is loaded here."""


@with_fields_in_docstring
class Truck(Record):
    """A mixer truck and its driver's shift. It carries one load at a time.

    Times are minutes after midnight, and may be given as "HH:MM". None lifts a limit.
    """

    id: Id
    """Its name. No other truck has the same."""
    capacity: Volume
    """A full load, in m³."""
    home: Id
    """The plant where its day starts and ends."""
    shift_start: Time = 0
    """It leaves home no earlier."""
    shift_end: Time | None = None
    """It is back home no later."""
    max_drive_minutes: Limit | None = None
    """The most that it may drive in the day."""
    unload_minutes: PositiveMinutes | None = None
    """Its own time to pour a load, which replaces the order's."""
    type: Id | None = None
    """A word such as conveyor, for the orders' `truck_types`."""
    max_work_minutes: Limit | None = None
    """The longest working day, from leaving home until it is back."""
    break_after: Limit | None = None
    """The longest stretch of work without a break."""
    break_minutes: Minutes = 30
    """The shortest wait, empty at a plant, that counts as a break."""
    cost_per_day: Rate = 0
    """Paid if it carries any load, as for a hired truck."""


@with_fields_in_docstring
class Order(Place):
    """Concrete for one site, to be poured without a stop. It is served whole or not at all.

    Times are minutes after midnight, and may be given as "HH:MM". None lifts a limit.
    """

    volume: Volume
    """The concrete ordered, in m³."""
    start: Time
    """The requested time of the first pour."""
    early: Slack = 0
    """Minutes by which the first pour may come before `start`."""
    late: Slack = 0
    """Minutes by which the first pour may come after `start`."""
    unload_minutes: PositiveMinutes | None = None
    """Time to pour one load. With `pour_rate` it is the least time, and only then may it be left out."""
    spacing: Minutes = 0
    """Requested minutes from the start of one pour to the start of the next."""
    max_gap: Slack = 0
    """Minutes that the site can wait for an overdue load before a cold joint forms."""
    wash_minutes: Minutes = 0
    """Time that a truck spends washing at the site after each pour."""
    max_age: Limit | None = 90
    """The most minutes from the start of loading to the end of the pour."""
    finish_by: Time | None = None
    """The last pour has ended by then."""
    priority: Priority = 1
    """The weight of each m³ if the order is left out, and of each minute that it is kept waiting."""
    plants: tuple[Id, ...] | None = None
    """The plants that can make its mix. All of them, if not given."""
    single_plant: Annotated[bool, Field(strict=True)] = False
    """Whether all its loads must come from one plant."""
    price: Annotated[Number, Field(ge=0, le=10**11)] | None = None
    """What it earns, in place of the day's rates."""
    load_size: Volume | None = None
    """The most m³ that the customer takes in one load."""
    pour_rate: Volume | None = None
    """The m³ that the site can pour in an hour, so that a larger load takes longer."""
    min_load: VolumeOrZero = 0
    """A last load below this many m³ is filled up from the one before."""
    booked_at: Time = 0
    """When the order came in. No loading for it starts earlier."""
    truck_types: tuple[Id, ...] | None = None
    """The types of truck that may serve it. All trucks, if not given."""
    assigned: Assignments | None = None
    """The truck that must carry a load, by the load's number from 1."""
    customer: Text | None = None
    """Who ordered it, for the drivers' sheets."""
    mix: Text | None = None
    """The concrete's recipe, for the drivers' sheets."""
    note: Text | None = None
    """Anything else for the drivers' sheets."""


@with_fields_in_docstring
class Leg(Record, populate_by_name=True, serialize_by_alias=True):
    """One drive, given outright. In files, `origin` and `destination` are called `from` and `to`."""

    origin: Id = Field(alias="from")
    """The plant or order where the leg starts."""
    destination: Id = Field(alias="to")
    """The plant or order where it ends."""
    km: Annotated[Number, Field(ge=0, le=100_000)]
    """Its length by road."""
    minutes: Limit
    """The time to drive it."""


@with_fields_in_docstring
class Travel(Record):
    """How far and how long trucks drive: by listed legs, or else by the straight line."""

    speed_kmh: Annotated[Number, Field(gt=0, le=100_000)] | None = None
    """The speed on legs that are not listed."""
    detour: Annotated[Number, Field(gt=0, le=100)] = 1
    """Road km for each straight-line km, on legs that are not listed."""
    legs: tuple[Leg, ...] = ()
    """Legs given outright. Each serves the way back too, unless that is listed."""


@with_fields_in_docstring
class Economics(Record):
    """The prices and consumptions behind the objective `profit`, in any one currency."""

    price_per_m3: Rate = 100
    """What each m³ earns."""
    price_per_km: Rate = 1.5
    """What each m³ earns for each km from the site's nearest plant."""
    fuel_price: Rate = 1.6
    """The price of a litre."""
    litres_per_km_loaded: Consumption = 0.55
    """Consumption from plant to site."""
    litres_per_km_empty: Consumption = 0.35
    """Consumption on every other leg."""
    litres_per_idle_minute: Consumption = 0.05
    """Consumption while waiting and washing at a site."""
    maintenance: Consumption = 1.1
    """The factor that adds wear to the cost of fuel."""
    peak_factor: Consumption = 1.2
    """The factor on the litres of a leg that starts in peak hours."""
    peak_hours: tuple[Span, ...] = ((6 * 60, 9 * 60), (16 * 60, 20 * 60))
    """The start and end of each peak, which comes round every day."""


@with_fields_in_docstring
class Costs(Record):
    """The rates behind the objective `cost`, in any one currency."""

    per_km: Rate = 1.2
    """For every km driven."""
    per_hour: Rate = 45
    """For each hour of a used truck's working day."""
    min_paid_minutes: Minutes = 240
    """A shorter working day is paid as if it were this long."""
    overtime_per_hour: Rate = 22.5
    """On top of `per_hour`, for each hour past `overtime_after`."""
    overtime_after: Slack = 480
    """The minutes of a working day after which overtime begins."""
    late_per_minute: Rate = 3
    """For each minute that a first pour starts after `start`, times the order's priority."""
    wait_per_minute: Rate = 1.5
    """For each minute that a later pour starts after it is due, times the order's priority."""


@with_fields_in_docstring
class Day(Record):
    """Everything that there is to plan. docs/formats.md describes each field."""

    format: Literal["rmc-day/1"] = "rmc-day/1"
    """The version of the format."""
    name: Annotated[str, Field(strict=True, max_length=1000)]
    """What plans and reports call the day."""
    travel: Travel
    """The drives between its places."""
    plants: Annotated[tuple[Plant, ...], Field(max_length=1_000)]
    """Where trucks load, and start and end their day."""
    trucks: Annotated[tuple[Truck, ...], Field(max_length=20_000)]
    """The trucks that can work that day."""
    orders: tuple[Order, ...]
    """The order book: at most 20,000 loads of the largest truck."""
    economics: Economics | None = None
    """Prices for the objective profit. With them, every score has a profit."""
    objective: Literal["distance", "fleet", "profit", "volume", "cost"] = "distance"
    """What to optimise when the caller does not say: cost, distance, fleet, profit or volume."""
    costs: Costs | None = None
    """Rates for the objective cost. With them, every score has a cost."""
    volume_unit: VolumeUnit = "m3"
    """m3 or yd3. With yd3, all that is said to be in m³, in the day and its plans, is in cubic yards."""
    show_miles: Annotated[bool, Field(strict=True)] = False
    """Whether summaries and reports give distances in miles. The fields stay in km."""

    @model_validator(mode="after")
    def _records_agree(self) -> Self:
        if found := conflicts(self.model_dump()):
            raise ValueError("; ".join(f"{'.'.join(map(str, path))} {cause}" for path, cause in found))
        return self


def units_of(day: Day) -> Units:
    return Units(SYMBOLS[day.volume_unit], *(("mi", 1000 * KM_PER_MILE) if day.show_miles else ()))


def digest(day: Day) -> str:
    """The same for two days that differ in nothing but their names."""
    return hashlib.sha256(day.model_dump_json(exclude={"name"}, exclude_defaults=True).encode()).hexdigest()[:16]
