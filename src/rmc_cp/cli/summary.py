"""The few lines that a command prints about a plan."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING

from rmc_cp.domain.day import Day, Order, units_of
from rmc_cp.domain.objective import LEVELS, CostParts, Score
from rmc_cp.domain.plan import Load, Plan, is_rerouted, pump_changes
from rmc_cp.domain.result import Grade, Result, Start, open_claim
from rmc_cp.report.words import pump_needed
from rmc_cp.units import Units, amount, clock

if TYPE_CHECKING:
    from rmc_cp import Fleet, Offer, Quote, Replan

_LISTED = 20  # alerts, or orders that are left out


def figures(day: Day, plan: Plan, score: Score) -> str:
    ordered = sum(order.volume for order in day.orders)
    units = units_of(day)
    in_km = f" ({Units().distance(score.metres)})" if day.show_miles else ""
    return (
        f"  served    {amount(score.served)} of {amount(ordered)} {units.volume}\n"
        f"  distance  {units.distance(score.metres)}{in_km}\n"
        f"  trucks    {score.trucks} of {len(day.trucks)}{_guaranteed_without_a_load(day, plan)}"
        + (f"\n  pumps     {_pumps_used(plan)} of {len(day.pumps)}" if day.pumps else "")
        + ("" if score.profit is None else f"\n  profit    {score.profit:,.2f}")
        + ("" if score.cost_parts is None else f"\n  cost      {score.cost:,.2f}{_by_part(score.cost_parts)}")
    )


def _guaranteed_without_a_load(day: Day, plan: Plan) -> str:
    used = {load.truck for load in plan.loads}
    count = sum(truck.guaranteed and truck.id not in used for truck in day.trucks)
    return f", and {count} guaranteed driver{'s' if count > 1 else ''} without a load" if count else ""


def _pumps_used(plan: Plan) -> int:
    left_part_way = {left.pump for event in plan.events for left in event.pumps_left if left.pump}
    return len(left_part_way.union(plan.pumps.values()))


def _by_part(parts: CostParts) -> str:
    listed = ", ".join(f"{name} {money:,.2f}" for name, money in asdict(parts).items() if money)
    return listed and f" ({listed})"


def _standing(result: Result, units: Units) -> str:
    """Return the status in words: proved, or how far off on the first level that is not proved."""
    if result.status == "optimal" or result.gap is None:
        return result.status
    gap = "under 0.01%" if 0 < result.gap < 0.0001 else f"{result.gap:.2%}"
    return f"feasible, gap {gap} ({open_claim(result, units)})"


def _level(level: str, value: float, units: Units) -> str:
    return {
        "unserved": f"{amount(value)} {units.volume} left out",
        "left_out": f"{value} orders left out",
        "trucks": f"{value} trucks",
        "metres": units.distance(value),
    }.get(level, f"a {level} of {value:,.2f}")


def _grade(grade: Grade, units: Units) -> str:
    reference = f"the {'optimum' if grade.is_optimum else 'bound'}, {_level(grade.level, grade.reference, units)}"
    side = {"unserved": "less served than", "left_out": "less served than", "profit": "under"}.get(grade.level, "over")
    return f"{grade.excess:.2%} {side} {reference}" if grade.excess else f"at {reference}"


def _credits(result: Result | Start) -> str:
    parts = (("plan", result.plan_by), ("bound", result.bound_by))
    return ", ".join(f"{what} from {name}" for what, name in parts if name)


def summary(day: Day, result: Result) -> str:
    ending = ", interrupted" if result.interrupted else ""
    units = units_of(day)
    caveat = ", on paper; the plan is robust" if result.as_driven else ""
    lines = [
        f"{day.name}: {len(result.plan.loads)} loads planned by {result.method} in {result.seconds:.1f} s{ending}",
        figures(day, result.plan, result.score),
        f"  status    {_standing(result, units)}{caveat}",
    ]
    if credits := _credits(result):
        lines.append(f"  by        {credits}")
    if start := result.start:
        plans = f"{start.plans} plan{'' if start.plans == 1 else 's'} from {start.method} in {start.seconds:.1f} s"
        levels = (_level(level, getattr(start.score, level), units) for level in LEVELS[result.objective])
        lines.append(f"  start     {plans}, the best with {' and '.join(levels)}")
        lines[-1] += f" ({credits})" if (credits := _credits(start)) else ""
    if result.grade:
        lines.append(f"  grade     {_grade(result.grade, units)}")
    if result.unserved:
        lines.append(f"Left out ({len(result.unserved)} of {len(day.orders)} orders):")
        volumes = {order.id: order.volume for order in day.orders}
        for order, reason in list(result.unserved.items())[:_LISTED]:
            lines.append(f"  {order} ({amount(volumes[order])} {units.volume}): {reason}")
        if len(result.unserved) > _LISTED:
            lines.append(f"  and {len(result.unserved) - _LISTED} more; --out lists them all")
    return "\n".join(lines)


def grade_summary(day: Day, result: Result) -> str:
    bounds = ", ".join(f"{level} {amount(limit)}" for level, limit in result.bound.items())
    return f"  bound     {bounds}\n  gap       {result.gap:.2%}\n  status    {_standing(result, units_of(day))}"


def replan_summary(day: Day, result: "Replan") -> str:
    """Return the alerts, then the figures, then what changes: the pumps, the loads' trucks or plants, their times."""
    lines = [*alert_lines(result.plan), summary(day, result), *_pump_lines(result.pump_changes)]
    if not result.changes:
        return "\n".join([*lines, "No load changes." if result.pump_changes else "Nothing changes for any driver."])
    in_time = sorted(result.changes, key=lambda pair: min(load.load_at for load in pair if load))
    retimed = [(old, new) for old, new in in_time if old and new and not is_rerouted(old, new)]
    others = [(old, new) for old, new in in_time if not (old and new) or is_rerouted(old, new)]
    count = f"{len(in_time)} loads change" if len(in_time) > 1 else "1 load changes"
    lines.append(f"{count}; {result.kept:.0%} of the later loads stay on their trucks.")
    unit = units_of(day).volume
    for title, changes in (("New, dropped, or on another truck or plant:", others), ("At other times:", retimed)):
        lines += [title] if changes else []
        for old, new in changes:
            order = next(load.order for load in (old, new) if load)
            lines.append(f"  {order}: {_load(old, unit) if old else 'new'} -> {_load(new, unit) if new else 'dropped'}")
    return "\n".join(lines)


def alert_lines(plan: Plan) -> list[str]:
    lines = [f"{alert.kind.replace('_', ' ').upper()}: {alert.message}" for alert in plan.alerts[:_LISTED]]
    if len(plan.alerts) > _LISTED:
        lines.append(f"and {len(plan.alerts) - _LISTED} more alerts, which the plan's file lists")
    return lines


def _load(load: Load, unit: str) -> str:
    volume = f"{amount(load.volume)} {unit}"
    return f"{load.truck} loads {volume} at {load.plant} {clock(load.load_at)}, pours {clock(load.pour_at)}"


def quote_summary(day: Day, order: Order, plan: Plan, answer: "Quote") -> str:
    units = units_of(day)
    asked = f"{amount(order.volume)} {units.volume} at {clock(order.start)}"
    terms = f"({', '.join(_pouring(order, units.volume))})"
    if offer := answer.offer:
        moved = len(set(plan.loads) - set(offer.plan.loads))
        lines = [f"Yes: {asked} fits {terms}, for {_extra(offer, units)}. {moved} other loads change."]
        lines += [f"  {_load(load, units.volume)}" for load in offer.plan.by("order")[order.id]]
        lines += [f"  with pump {offer.plan.pumps[order.id]}"] if order.id in offer.plan.pumps else []
        return "\n".join(lines + _pump_lines(pump_changes(plan, offer.plan)))
    lines = [f"No: no way was found to fit {asked} {terms}: {answer.reason}."]
    lines.append("The nearest starts that work:" if answer.alternatives else "No start within 12 hours works either.")
    return "\n".join(lines + [f"  {clock(o.start)}  {_extra(o, units)}" for o in answer.alternatives])


def _pump_lines(changes: Mapping[str, tuple[str, str]]) -> list[str]:
    lines = [f"  {order}: {old} -> {new}" for order, (old, new) in changes.items()]
    return ["With another pump:", *lines] if lines else []


def _pouring(order: Order, unit: str) -> Iterator[str]:
    if order.load_size:
        yield f"loads of up to {amount(order.load_size)} {unit}"
    if order.pour_rate:
        yield f"{amount(order.pour_rate)} {unit} an hour"
    if order.unload_minutes:
        yield f"unloading {'at least ' if order.pour_rate else ''}{order.unload_minutes} min"
    yield f"spacing {order.spacing} min, gaps up to {order.max_gap} min"
    if pump := pump_needed(order):
        yield f"with {pump}"
    if order.after:
        yield f"after {order.after}"


def _extra(offer: "Offer", units: Units) -> str:
    farther = units.distance(offer.extra_metres, "+,.1f")
    return farther if offer.extra_cost is None else f"{offer.extra_cost:+,.2f} in cost and {farther}"


def fleet_summary(day: Day, found: "Fleet") -> str:
    whom = f"all but {len(found.unserved)} of the orders" if found.unserved else "every order"
    if found.proved:
        proof = "proved minimum"
    elif found.bound:
        proof = f"at least {found.bound} are needed"
    else:
        proof = "not proved"
    lines = [f"{day.name}: {found.trucks} trucks serve {whom} ({proof}). The roster has {len(day.trucks)}."]
    if found.day is not day:
        lines.append("Trucks limit this day: the count includes copies of the roster's trucks.")
    if found.unserved:
        lines.append("More trucks like the roster's did not serve these orders:")
        lines += [f"  {order}: {reason}" for order, reason in found.unserved.items()]
    ordered = sum(order.volume for order in day.orders) or 1
    lines.append(f"trucks  served {units_of(day).volume}")
    lines += [
        f"{n:>6}  {amount(v):>9}  {v / ordered:>4.0%}  {'#' * round(30 * v / ordered)}" for n, v in found.curve.items()
    ]
    return "\n".join(lines)
