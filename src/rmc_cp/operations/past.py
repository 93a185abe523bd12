"""What a replan cannot change: the loads under way, with the delays that they have met."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise

from rmc_cp.core.load_table import terms_of
from rmc_cp.core.roads import Roads
from rmc_cp.domain.day import Day, Leg, Order
from rmc_cp.domain.events import Cancelled, Event, with_stand_ins
from rmc_cp.domain.plan import Load, Plan, volume_of
from rmc_cp.errors import InputError, suggestion
from rmc_cp.rules.referee import check
from rmc_cp.units import WEEK, clock, cubic_metres, hundredths

_ORDER_RULES = (2, 3, 5, 7)


@dataclass
class Pour:
    """An order that has a load under way."""

    loads: list[Load]
    """Up to the last that has begun. One before it may have yet to load, at a nearer plant."""
    rest: int
    """The volume still due after those, in hundredths."""
    lost: str | None = None
    """Why it cannot be finished, whatever is planned from now on."""


@dataclass
class Past:
    day: Day
    """With stand-ins for the orders that were cancelled part-way."""
    events: tuple[Event, ...]
    pours: dict[str, Pour] = field(default_factory=dict)

    @property
    def now(self) -> int:
        return self.events[-1].time

    @property
    def begun(self) -> list[Load]:
        return [load for pour in self.pours.values() for load in pour.loads if load.load_at < self.now]


def past_of(day: Day, plan: Plan, event: Event) -> Past:
    """Raises InputError if the event or a begun load names what the day lacks."""
    _check_names(day, plan, event)
    begun = {load.order for load in plan.loads if load.load_at < event.time}
    known = {order.id for order in with_stand_ins(day, plan.events).orders}
    gone = tuple(_stand_in(day, plan, name, event.time) for name in sorted(begun - known))
    events = (*plan.events, event.model_copy(update={"cancelled": gone}))
    past = Past(with_stand_ins(day, events), events)
    orders, ordered = {order.id: order for order in past.day.orders}, {order.id for order in day.orders}
    trucks = {truck.id: truck for truck in day.trucks}
    delayed = _delayed_loads(plan, event)
    moved = set()
    for name, loads in plan.by("order").items():
        if name not in begun:
            continue
        order, kept = orders[name], list[Load]()
        for load in loads[: max(n for n, load in enumerate(loads) if load.load_at < event.time) + 1]:
            pour_at = load.pour_at + delayed.get(load, 0)
            if name in moved:  # it waits its turn behind the late one
                pour_at = max(pour_at, kept[-1].pour_at + terms_of(order, trucks.get(kept[-1].truck)).step)
            if pour_at != load.pour_at:
                moved.add(name)
            kept.append(replace(load, pour_at=pour_at))
        pour = past.pours[name] = Pour(kept, hundredths(order.volume) - volume_of(kept))
        if name not in ordered or pour.rest < 0:
            pour.lost = "it was cancelled, or cut to less than is already loaded"
        elif pour.rest and hundredths(kept[-1].volume) < terms_of(order, trucks[kept[-1].truck]).full:
            pour.lost = "a part load, which must be its last, is already loaded; book the rest as a new order"
    for name, cause in _broken_pours(past, moved | set(plan.abandoned)):
        past.pours[name].lost = past.pours[name].lost or cause
    return past


def _check_names(day: Day, plan: Plan, event: Event) -> None:
    trucks, plants = {truck.id for truck in day.trucks}, {plant.id for plant in day.plants}
    problems = []
    if plan.events and event.time < plan.events[-1].time:
        problems.append(f"now is {clock(event.time)}, but the plan was last replanned at {clock(plan.events[-1].time)}")
    begun = [load for load in plan.loads if load.load_at < event.time]
    for kind, known, named in (
        ("truck", trucks, [*event.trucks_down, *(delay.truck for delay in event.delays)]),
        ("plant", plants, event.plants_down),
    ):
        problems += [f"the day has no {kind} {name!r}{suggestion(name, known)}" for name in named if name not in known]
        for name in sorted({getattr(load, kind) for load in begun} - known):
            problems.append(f"the day lacks {kind} {name!r}, which has already worked; keep it, and report it as down")
    if problems:
        raise InputError(*problems)


def _delayed_loads(plan: Plan, event: Event) -> dict[Load, int]:
    """The delay of a truck that has no load on its way holds up its next loading instead."""
    minutes = {delay.truck: delay.minutes for delay in event.delays}
    on_the_way = (load for load in plan.loads if load.load_at < event.time <= load.pour_at)
    return {load: minutes[load.truck] for load in on_the_way if load.truck in minutes}


def _broken_pours(past: Past, suspects: set[str]) -> Iterator[tuple[str, str]]:
    for name in suspects & past.pours.keys():
        loads = past.pours[name].loads
        for violation in check(past.day, Plan(tuple(loads))).violations:
            if violation.rule in _ORDER_RULES and (violation.rule != 5 or violation.loads[0].load_at < past.now):
                yield name, violation.message


def _stand_in(day: Day, plan: Plan, name: str, now: int) -> Cancelled:
    """The order has left the day, and its place with it. The plan's own times bound how far away it is."""
    roads, plants = Roads(day), {plant.id: plant for plant in day.plants}
    loads = [load for load in plan.by("order")[name] if load.plant in plants]
    apart = [after.pour_at - before.pour_at for before, after in pairwise(loads)]
    unload = max(min(apart, default=max((order.unload_minutes or 1 for order in day.orders), default=30)), 1)
    wash = max((order.wash_minutes for order in day.orders), default=0)
    minutes: dict[str, int] = {}
    for load in loads:
        haul = max(load.pour_at - load.load_at - plants[load.plant].load_minutes, 0)
        for plant in plants:
            if onward := roads.drive(load.plant, plant):
                minutes[plant] = min(minutes.get(plant, WEEK), haul + onward.minutes)
    trucks = {truck.id: truck for truck in day.trucks}
    volume = cubic_metres(max(volume_of(load for load in loads if load.load_at < now), 1))
    slack = {"start": loads[0].pour_at, "early": WEEK, "late": WEEK, "max_gap": WEEK, "max_age": None}

    def order(unload: int, wash: int) -> Order:
        return Order.model_validate(
            {"id": name, "volume": volume, "unload_minutes": unload, "wash_minutes": wash} | slack
        )

    back = dict(minutes)
    for truck, tour in plan.by("truck").items():  # what the plan did next is known to be possible
        for load, following in (pair for pair in pairwise(tour) if pair[0].order == name):
            spare = following.load_at - load.pour_at
            unload = max(min(unload, spare), 1)
            spare -= terms_of(order(unload, wash), trucks.get(truck)).unloading
            wash = max(min(wash, spare), 0)
            if following.plant in plants:
                drive = max(spare - wash, 0)
                back[following.plant] = min(back.get(following.plant, WEEK), drive)
    km_per_minute = (day.travel.speed_kmh or 30) / 60
    legs = [((plant, name), length) for plant, length in minutes.items()]
    legs += [((name, plant), length) for plant, length in back.items()]
    return Cancelled(
        order=order(unload, wash),
        legs=tuple(
            Leg.model_validate(
                {"from": ends[0], "to": ends[1], "km": round(length * km_per_minute, 3), "minutes": length}
            )
            for ends, length in legs
        ),
    )
