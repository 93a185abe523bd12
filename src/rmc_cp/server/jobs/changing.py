"""A new day, and the changes that a dispatcher makes to one."""

from collections.abc import Sequence
from itertools import count
from typing import Any, NamedTuple

from rmc_cp.domain.day import Day, units_of
from rmc_cp.domain.events import Event
from rmc_cp.domain.plan import Plan
from rmc_cp.errors import collected_warnings, listed
from rmc_cp.io.days import read_day
from rmc_cp.io.edits import Edit, edited
from rmc_cp.io.tickets import tickets_in
from rmc_cp.io.typed import typed_order
from rmc_cp.io.uploads import Correction, read_upload
from rmc_cp.operations.editing import edit_day, move_load
from rmc_cp.operations.replan import replanning
from rmc_cp.operations.replan.news import past_of
from rmc_cp.operations.what_if import quoting
from rmc_cp.report.changes import Side, comparison
from rmc_cp.server.bodies import Drag, Edits, Enquiry, Events
from rmc_cp.server.documents import opened, step_of
from rmc_cp.server.refusals import against_the_rules
from rmc_cp.server.store import Kind, Step
from rmc_cp.units import amount, clock


class Upload(NamedTuple):
    """The files of a day, each as a name and a content, and the cells to correct in them."""

    files: Sequence[tuple[str, bytes]]
    corrections: Sequence[Correction] = ()


class Change(NamedTuple):
    """A step that can be proposed, and what it would change."""

    step: Step
    effects: dict[str, Any]
    """The effects on the figures, the drivers and the customers."""


def upload(sent: Upload, base: Step | None = None, now: int | None = None) -> Step:
    """Read a day from its files. If it replaces a `base` that has a plan, that plan is repaired to fit."""
    with collected_warnings() as warnings:
        day = read_upload(*sent)
    plan = edit_day.mended(day, opened(base)[1], now) if base and base.plan else None
    return step_of("upload", f"Read {listed(name[:100] for name, _ in sent.files)}", day, plan, warnings)


def sample(name: str) -> Step:
    return step_of("upload", f"Opened the synthetic sample {name}", read_day(f"sample:{name}"), None)


def edit(base: Step, body: Edits) -> Change:
    day, plan = opened(base)
    with collected_warnings() as warnings:
        new_day = edited(day, edit_day.keeping_what_is_loaded(day, plan, body.edits, body.now))
    what = listed((f"{own.action} {own.name}" for own in body.edits), most=5)
    new = edit_day.mended(new_day, plan, body.now) if base.plan else None
    return _change(Side(day, plan), "edit", what[0].upper() + what[1:], new_day, new, warnings)


def drag(base: Step, body: Drag) -> Change:
    day, plan = opened(base)
    found = move_load.move(day, plan, body.order, body.load, body.truck, body.now)
    load = f"load {body.load} of {body.order}"
    if isinstance(found, move_load.Refusal):
        raise against_the_rules(found.broken, f"{body.truck} cannot take {load}: {found.cause}")
    return _change(Side(day, plan), "move", f"Move {load} to {body.truck}", *found)


def quote(base: Step, body: Enquiry) -> tuple[dict[str, Any], list[Change]]:
    """Return whether the order fits, and a change for each start that can be offered."""
    day, plan = opened(base)
    taken = {place.id for place in (*day.plants, *day.orders)}
    free = next(name for name in (f"N{number}" for number in count(1)) if name not in taken)
    with collected_warnings() as warnings:
        order = typed_order(day, body.order | ({} if body.order.get("id") else {"id": free}))
    answer = quoting.quote(day, plan, order, now=body.now, site=body.site, minutes=body.minutes)
    before = Side(day, plan)
    changes = []
    for offer in filter(None, (answer.offer, *answer.alternatives)):
        what = f"New order {order.id}: {amount(order.volume)} {units_of(day).volume} at {clock(offer.start)}"
        step, effects = _change(before, "booking", what, offer.day, offer.plan, warnings)
        changes.append(Change(step, {"start": clock(offer.start), **effects}))
    return {"fits": bool(answer), "reason": answer.reason, "order": order.model_dump(mode="json")}, changes


def replan(base: Step, body: Events) -> Change:
    """Take the cancelled orders out of the day, or cut them to what is loaded, and replan."""
    day, plan = opened(base)
    cancelled = [Edit(table="orders", id=name, action="remove") for name in dict.fromkeys(body.cancelled)]
    with collected_warnings() as warnings:
        tickets = None if body.tickets is None else tickets_in(list(body.tickets), "tickets", day)
        begun = past_of(day, plan, Event(time=body.now), tickets).plan if cancelled else plan
        new_day = edited(day, edit_day.keeping_what_is_loaded(day, begun, cancelled, body.now))
    new = replanning.replan(new_day, plan, tickets=tickets, **body.model_dump(exclude={"cancelled", "tickets"}))
    news = [f"{len(tickets)} ticket{'' if len(tickets) == 1 else 's'}"] if tickets else []
    news += [f"{name} is down" for name in (*body.trucks_down, *body.plants_down, *body.pumps_down)]
    news += [f"{name} is back" for name in (*body.trucks_back, *body.plants_back, *body.pumps_back)]
    news += [f"{name} has lost its load" for name in body.loads_lost]
    news += [f"{name} runs {minutes} min late" for name, minutes in (*body.delays.items(), *body.pump_delays.items())]
    news += [f"{name} is cancelled" for name in body.cancelled]
    what = f"Replan at {clock(body.now)}" + (f": {listed(news, most=5)}" if news else "")
    return _change(Side(day, plan), "replan", what, new_day, new.plan, [*warnings, *new.notes])


def _change(before: Side, kind: Kind, what: str, day: Day, new: Plan | None, warnings: Sequence[str] = ()) -> Change:
    step = step_of(kind, what, day, new, warnings)
    return Change(step, {"what": what, "warnings": warnings, **comparison(before, Side(*opened(step)))})
