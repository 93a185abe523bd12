"""The changes that a dispatcher makes to a day."""

import json
from collections.abc import Sequence
from itertools import count
from typing import Any, NamedTuple

from rmc_cp.domain.day import Day, units_of
from rmc_cp.domain.events import Event
from rmc_cp.domain.plan import Plan
from rmc_cp.domain.tickets import Ticket
from rmc_cp.errors import InputError, collected_warnings, listed
from rmc_cp.io.days import day_json
from rmc_cp.io.edits import Edit, edited
from rmc_cp.io.files import json_by_rows
from rmc_cp.io.tickets import tickets_in
from rmc_cp.io.typed import typed_order
from rmc_cp.operations.editing import edit_day, move_load
from rmc_cp.operations.replan import replanning
from rmc_cp.operations.replan.news import past_of
from rmc_cp.operations.what_if import quoting
from rmc_cp.report.changes import Side, comparison
from rmc_cp.server.bodies import Drag, Edits, Enquiry, Events, Label
from rmc_cp.server.documents import day_of, opened, step_of
from rmc_cp.server.refusals import against_the_rules
from rmc_cp.server.store import Kind, Step
from rmc_cp.units import amount, clock


class Change(NamedTuple):
    """A step that can be proposed, and what it would change."""

    step: Step
    effects: dict[str, Any]
    """The effects on the figures, the drivers and the customers."""


class Decided(NamedTuple):
    """The stored step behind a forecast, with the day's tickets.

    A replan starts from this. It wins back what the news have cost, and beside the forecast nothing would be news.
    """

    step: Step
    tickets: Sequence[Ticket]


def relabel(base: Step, body: Label) -> Step:
    """Give the day another name, date or time zone. No rule reads those, so the plan and its proof still hold."""
    given = body.model_dump(exclude_unset=True) | {"name": body.name or base.name}
    day = day_of(base.day).model_copy(update=given)
    plan = base.plan and json_by_rows(json.loads(base.plan) | {"day": day.name})
    date = day.date.isoformat() if day.date else None
    what = f"Named {day.name[:100]}, with {f'the date {date}' if date else 'no date'}"
    return Step("edit", what, day.name, day_json(day), plan, date=date)


def edit(base: Step, body: Edits) -> Change:
    day, plan = opened(base)
    with collected_warnings() as warnings:
        new_day = edited(day, edit_day.keeping_what_is_loaded(day, plan, body.edits, body.now))
        named = {own.id for own in body.edits if own.table == "orders"}
        new = edit_day.mended(new_day, plan, body.now, day, named) if base.plan else None
    what = listed((f"{own.action} {own.name}" for own in body.edits), most=5)
    return change_of(Side(day, plan), "edit", what[0].upper() + what[1:], new_day, new, warnings)


def drag(base: Step, body: Drag) -> Change:
    day, plan = opened(base)
    found = move_load.move(day, plan, body.order, body.load, body.truck, body.now)
    load = f"load {body.load} of {body.order}"
    if isinstance(found, move_load.Refusal):
        raise against_the_rules(found.broken, f"{body.truck} cannot take {load}: {found.cause}")
    return change_of(Side(day, plan), "move", f"Move {load} to {body.truck}", *found)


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
        step, effects = change_of(before, "booking", what, offer.day, offer.plan, warnings)
        changes.append(Change(step, {"start": clock(offer.start), **effects}))
    return {"fits": bool(answer), "reason": answer.reason, "order": order.model_dump(mode="json")}, changes


def replan(base: Step, body: Events, decided: Decided | None) -> Change:
    """Take the cancelled orders out of the day, or cut them to what is loaded, and replan."""
    if body.now is None:
        raise InputError("the body: now is missing, and the day's clock does not run")
    day, plan = opened(base)
    cancelled = [Edit(table="orders", id=name, action="remove") for name in dict.fromkeys(body.cancelled)]
    with collected_warnings() as warnings:
        tickets = None if body.tickets is None else tickets_in(list(body.tickets), "tickets", day)
        begun = past_of(day, plan, Event(time=body.now), tickets).plan if cancelled else plan
        new_day = edited(day, edit_day.keeping_what_is_loaded(day, begun, cancelled, body.now))
    old = opened(decided.step)[1] if decided else plan
    known = [*decided.tickets, *(tickets or ())] if decided else tickets
    new = replanning.replan(new_day, old, tickets=known, **body.model_dump(exclude={"cancelled", "tickets"}))
    news = [f"{len(tickets)} ticket{'' if len(tickets) == 1 else 's'}"] if tickets else []
    news += [f"{name} is down" for name in (*body.trucks_down, *body.plants_down, *body.pumps_down)]
    news += [f"{name} is back" for name in (*body.trucks_back, *body.plants_back, *body.pumps_back)]
    news += [f"{name} has lost its load" for name in body.loads_lost]
    news += [f"{name} runs {minutes} min late" for name, minutes in (*body.delays.items(), *body.pump_delays.items())]
    news += [f"{name} is cancelled" for name in body.cancelled]
    what = f"Replan at {clock(body.now)}" + (f": {listed(news, most=5)}" if news else "")
    return change_of(Side(day, plan), "replan", what, new_day, new.plan, [*warnings, *new.notes])


def change_of(before: Side, kind: Kind, what: str, day: Day, new: Plan | None, warnings: Sequence[str] = ()) -> Change:
    step = step_of(kind, what, day, new, warnings)
    return Change(step, {"what": what, "warnings": warnings, **comparison(before, Side(*opened(step)))})
