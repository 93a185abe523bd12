"""Remarks on what a replan was told: tickets that do not count, what it has assumed, and orders new to a pump."""

from collections.abc import Iterator

from rmc_cp.domain.plan import Plan
from rmc_cp.operations.replan.look_ahead import wants_look_ahead, why_no_look_ahead
from rmc_cp.operations.replan.past import Past
from rmc_cp.rules.referee import Verdict

_MOST_REMARKS = 50  # on tickets


def notes(past: Past, new: Plan, verdict: Verdict) -> Iterator[str]:
    remarks = past.facts.remarks
    for remark in remarks[:_MOST_REMARKS]:
        yield remark if remark.endswith("?") else f"{remark}."
    if len(remarks) > _MOST_REMARKS:
        yield f"{len(remarks) - _MOST_REMARKS:,} more tickets do not count, or not in full."
    if new.scenario != past.old.scenario:
        yield f"The rest of the day is planned under the scenario {new.scenario}, not {past.old.scenario}."
    if wants_look_ahead(past) and (cause := why_no_look_ahead(past)):
        yield f"The replan did not look ahead under the day's uncertainty, since {cause}."
    yield from _on_breakdowns(past, new.events[-1].trucks_down)
    for name in sorted(new.pumps.keys() - past.old.pumps.keys()):
        yield f"{name} gets the pump {new.pumps[name]}."
    for violation in verdict.beyond_repair:
        yield f"Beyond repair: {violation}."


def _on_breakdowns(past: Past, trucks: tuple[str, ...]) -> Iterator[str]:
    for load in past.begun.loads:
        if load.truck in trucks and load.pour_at >= past.now:
            on_board = f"{load.truck} is down with a load for {load.order} on board, which still counts as delivered."
            yield f"{on_board} If it will not be poured, report it as lost."
    for order in past.ordered.orders:
        begun = len(past.pours[order.id].loads) if order.id in past.pours else 0
        assigned = (order.assigned or {}).items()
        freed = [number for number, truck in assigned if truck in trucks and int(number) > begun]
        if freed:
            yield f"{order.id}: load {', '.join(freed)} is no longer assigned, since its truck is down."
