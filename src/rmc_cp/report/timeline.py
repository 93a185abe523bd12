"""The report's charts and figures as plain data, for a screen that draws them itself."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from typing_extensions import TypedDict

from rmc_cp.domain.alerts import AlertKind
from rmc_cp.domain.day import Day, units_of
from rmc_cp.domain.objective import Score
from rmc_cp.domain.plan import Load, Plan, time_now
from rmc_cp.domain.tickets import Ticket, last_stamp
from rmc_cp.report import gantts
from rmc_cp.report.charts import Bar, Gantt
from rmc_cp.report.demand import Demand
from rmc_cp.report.plan_view import PlanView
from rmc_cp.report.planned import Planned
from rmc_cp.rules.referee import require_valid


class TimelineUnits(TypedDict):
    """How volumes and distances are shown."""

    volume: str
    length: str
    metres_each: float


class TimelineDemand(TypedDict):
    """The trucks that are needed and that are there. Each point is a time, and the count from then on."""

    needed: list[tuple[float, float]]
    with_left_out: list[tuple[float, float]]
    on_shift: list[tuple[float, float]]


class TimelineRow(TypedDict):
    """A row of a chart."""

    id: str
    title: str
    bars: list[tuple[str, int, int, int | None, str]]
    """Each is its kind, its start, its end, the index of its load if it has one, and its label."""


class TimelineCharts(TypedDict):
    """The rows of each chart."""

    trucks: list[TimelineRow]
    pumps: list[TimelineRow]
    orders: list[TimelineRow]
    plants: list[TimelineRow]


class TimelinePlanned(TypedDict):
    """A load as it was in the last plan in which it was still to come."""

    truck: str
    load_at: int
    pour_at: int


class TimelineTicket(TypedDict):
    """How far a load's ticket goes."""

    id: str
    last: str
    """The name of the last time on it, such as `arrived_at`."""
    until: int
    """That time."""


class TimelineLoad(TypedDict):
    """A load. Its times are those of its ticket as far as that goes, and the forecast after that."""

    order: str
    number: int
    """Its place among the order's loads, from 1."""
    of: int
    truck: str
    plant: str
    volume: float
    load_at: int
    pour_at: int
    overdue: int
    """The minutes by which it starts late, or keeps the site waiting."""
    assigned: bool
    ticket: TimelineTicket | None
    planned: TimelinePlanned | None
    """Null for a load that no plan had, in a proposal, and on a day that follows no tickets."""


class TimelineOrder(TypedDict):
    """An order, with the pump that the plan gives it."""

    id: str
    volume: float
    start: int
    customer: str | None
    mix: str | None
    note: str | None
    after: str | None
    pump: str | None


class TimelineTruck(TypedDict):
    """A truck, with the time from which it is down."""

    id: str
    capacity: float
    home: str
    driver: str | None
    guaranteed: bool
    down: int | None


class TimelinePump(TypedDict):
    """A pump, with the time from which it is down."""

    id: str
    reach: float
    home: str
    down: int | None


class TimelinePlant(TypedDict):
    """A plant, with the time from which it is down. `x` and `lat` tell which kind of position the day has."""

    id: str
    x: float | None
    lat: float | None
    down: int | None


class TimelineAlert(TypedDict):
    """An alert of the plan."""

    kind: AlertKind
    order: str | None
    truck: str | None
    message: str


class PlanTimeline(TypedDict):
    """A plan's figures, rows and bars. Times are minutes after midnight."""

    name: str
    units: TimelineUnits
    span: tuple[int, int]
    score: Score
    ordered: float
    demand: TimelineDemand | None
    traffic: list[tuple[float, float, float]]
    """The start, the end and the factor of each rush hour."""
    charts: TimelineCharts
    loads: list[TimelineLoad]
    orders: list[TimelineOrder]
    trucks: list[TimelineTruck]
    pumps: list[TimelinePump]
    plants: list[TimelinePlant]
    follows_tickets: bool
    replanned_at: int | None
    """The time of the forecast, or else of the last replan."""
    alerts: list[TimelineAlert]
    beyond_repair: list[str]


def timeline(day: Day, plan: Plan, planned: Planned | None = None) -> PlanTimeline:
    """Return a plan's figures, rows and bars. Raises InputError if the plan is not valid."""
    verdict = require_valid(day, plan)
    shown = PlanView(day, plan, verdict.score)
    units = units_of(day)
    return PlanTimeline(
        name=day.name,
        units=TimelineUnits(volume=units.volume, length=units.length, metres_each=units.metres_each),
        span=shown.span,
        score=verdict.score,
        ordered=round(sum(order.volume for order in day.orders), 2),
        demand=_demand(shown.demand[0]) if shown.demand else None,
        traffic=[(period.start, period.end, period.factor) for period in shown.rush_hours],
        charts=_charts(day, plan, shown),
        loads=list(_loads(shown, planned.of(plan) if planned else {})),
        orders=[
            TimelineOrder(
                id=own.id,
                volume=own.volume,
                start=own.start,
                customer=own.customer,
                mix=own.mix,
                note=own.note,
                after=own.after,
                pump=plan.pumps.get(own.id),
            )
            for own in day.orders
        ],
        trucks=[
            TimelineTruck(
                id=own.id,
                capacity=own.capacity,
                home=own.home,
                driver=own.driver,
                guaranteed=own.guaranteed,
                down=shown.down.get(own.id),
            )
            for own in day.trucks
        ],
        pumps=[
            TimelinePump(id=own.id, reach=own.reach, home=own.home, down=shown.pumps_down.get(own.id))
            for own in day.pumps
        ],
        plants=[TimelinePlant(id=own.id, x=own.x, lat=own.lat, down=shown.stopped.get(own.id)) for own in day.plants],
        follows_tickets=plan.tickets is not None,
        replanned_at=time_now(plan),
        alerts=[
            TimelineAlert(kind=own.kind, order=own.order, truck=own.truck, message=own.message) for own in plan.alerts
        ],
        beyond_repair=[str(violation) for violation in verdict.beyond_repair],
    )


def _demand(demand: Demand) -> TimelineDemand:
    return TimelineDemand(needed=demand.needed, with_left_out=demand.with_left_out, on_shift=demand.on_shift)


def _charts(day: Day, plan: Plan, shown: PlanView) -> TimelineCharts:
    index = {timed.load: number for number, timed in enumerate(t for own in shown.served for t in own.loads)}
    trucks = gantts.by_truck(day, shown.drivers)
    row_of = {row.id: number for number, row in enumerate(trucks.rows)}
    lost = [
        Bar(row_of[own.truck.id], "lost load", own.load.load_at, own.washed, "", f"{own.order.id} lost")
        for own in shown.lost_trips
    ]
    return TimelineCharts(
        trucks=_rows(Gantt(trucks.rows, [*trucks.bars, *lost], {}), index),
        pumps=_rows(gantts.by_pump(day, shown.pumps), index),
        orders=_rows(gantts.by_site(shown.day, shown.loads, plan.pumps), index),
        plants=_rows(gantts.by_plant(shown.day, shown.loads, shown.span), index),
    )


def _rows(chart: Gantt, index: Mapping[Load, int]) -> list[TimelineRow]:
    bars = defaultdict(list)
    for bar in chart.bars:
        if bar.end > bar.start:
            bars[bar.row].append((bar.kind, bar.start, bar.end, index[bar.load] if bar.load else None, bar.label))
    return [TimelineRow(id=row.id, title=row.title, bars=bars[number]) for number, row in enumerate(chart.rows)]


def _loads(shown: PlanView, planned: Mapping[Load, Load | None]) -> Iterator[TimelineLoad]:
    for own in shown.served:
        for number, (timed, overdue) in enumerate(zip(own.loads, [own.late, *own.waits], strict=True), 1):
            load = timed.load
            ticket = shown.facts.ticket_of(load)
            was = planned.get(load)
            yield TimelineLoad(
                order=load.order,
                number=number,
                of=len(own.loads),
                truck=load.truck,
                plant=load.plant,
                volume=load.volume,
                load_at=load.load_at,
                pour_at=load.pour_at,
                overdue=overdue,
                assigned=str(number) in (own.order.assigned or {}),
                ticket=_ticket(ticket) if ticket else None,
                planned=TimelinePlanned(truck=was.truck, load_at=was.load_at, pour_at=was.pour_at) if was else None,
            )


def _ticket(ticket: Ticket) -> TimelineTicket:
    last = last_stamp(ticket)
    return TimelineTicket(id=ticket.id, last=last, until=getattr(ticket, last))
