"""What is printed and written of a plan's risk: a few lines under a summary, and the results of `rmc simulate`."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from rmc_cp.domain.day import Day
from rmc_cp.domain.result import Result
from rmc_cp.errors import warn
from rmc_cp.io.plans import as_driven_json
from rmc_cp.report.risk import RiskView, quick_risk

_LISTED = 20  # orders


def risk_unless_interrupted(day: Day, result: Result) -> RiskView | None:
    """Return the plan's risk, if it shows one. Ctrl-C skips only this, and the command goes on."""
    try:
        return quick_risk(day, result)
    except KeyboardInterrupt:
        warn("the plan's risk is not shown, since its simulation was interrupted")
        return None


def simulation_summary(shown: RiskView, replan_every: int | None) -> str:
    days = f"{shown.risk.replays:,} simulated day{'' if shown.risk.replays == 1 else 's'}"
    how = "with no replans" if replan_every is None else f"with a replan every {replan_every} min"
    return "\n".join([f"{shown.day.name}: {days}, {how}", *_costs(shown), *_chances(shown), *shown.lines()])


def _costs(shown: RiskView) -> Iterator[str]:
    yield f"{'':<12}{'on paper':>14}{'as driven':>14}"
    total = f"{'cost':<12}{shown.paper_cost:>14,.2f}{shown.risk.as_driven.cost:>14,.2f}"
    yield f"{total}  with a standard deviation of {shown.risk.cost_spread:,.2f}"
    for name, on_paper, driven in shown.parts:
        yield f"  {name:<10}{on_paper:>14,.2f}{driven:>14,.2f}"


def _chances(shown: RiskView) -> Iterator[str]:
    orders = shown.orders
    width = max(map(len, ["order", *dict(orders[:_LISTED])]))
    yield f"{'order':<{width}}  cold joint  over-age  late start  worst delay"
    for name, own in orders[:_LISTED]:
        cold_joint = "happened" if name in shown.happened else f"{own.cold_joint:.1%}"
        yield f"{name:<{width}}  {cold_joint:>10}  {own.over_age:>8.1%}  {own.late_start:>10.1%}  {own.delay:>7.1f} min"
    if len(orders) > _LISTED:
        yield f"and {len(orders) - _LISTED:,} more; --out and --report list them all"


def simulation_json(shown: RiskView, seed: int, replan_every: int | None) -> dict[str, Any]:
    risk = shown.risk
    replans = {"replan_every": replan_every, "changed": risk.changed, "changed_late": risk.changed_late}
    return {
        "replays": risk.replays,
        "seed": seed,
        **risk.spreads,
        "uncertainty": risk.uncertainty.model_dump(),
        "as_driven": as_driven_json(risk.as_driven),
        "cost_on_paper": shown.paper_cost,
        "cost_parts": asdict(risk.cost_parts),
        "cost_spread": risk.cost_spread,
        "cost_range": risk.cost_range,
        "metres": risk.metres,
        **({} if replan_every is None else replans),
        "orders": [_order_json(name, asdict(own)) for name, own in risk.orders.items()],
    }


def _order_json(name: str, figures: dict[str, Any]) -> dict[str, Any]:
    if figures["late_remedy"] is None:
        del figures["late_remedy"]
    return {"order": name, **figures}
