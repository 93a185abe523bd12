"""The few lines that a command prints about a plan."""

from collections.abc import Mapping

from rmc_cp.day import Day
from rmc_cp.objective import LEVELS, Score
from rmc_cp.result import Result

_LISTED = 20


def amount(value: float) -> str:
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def figures(day: Day, score: Score) -> str:
    ordered = sum(order.volume for order in day.orders)
    return (
        f"  served    {amount(score.served)} of {amount(ordered)} m³\n"
        f"  distance  {score.metres / 1000:,.3f} km\n"
        f"  trucks    {score.trucks} of {len(day.trucks)}"
        + ("" if score.profit is None else f"\n  profit    {score.profit:,.2f}")
    )


def standing(objective: str, score: Score, bound: Mapping[str, float], gap: float | None) -> str:
    """The status in words: proved, or how far off on the first level that is not."""
    open_levels = [level for level in LEVELS[objective] if bound.get(level) != getattr(score, level)]
    if not open_levels:
        return "optimal"
    if gap is None:
        return "feasible"
    limit = bound[open_levels[0]]
    claim = {
        "unserved": f"every plan leaves out at least {amount(limit)} m³, weighted by priority",
        "left_out": f"every plan leaves out at least {limit} orders",
        "profit": f"no plan that serves as many orders earns over {limit:,.2f}",
        "trucks": f"no plan that serves as much uses fewer than {limit} trucks",
        "metres": f"no plan that is as good otherwise drives under {limit / 1000:,.3f} km",
    }[open_levels[0]]
    return f"feasible, gap {f'{gap:.2%}' if gap >= 0.0001 else 'under 0.01%'} ({claim})"


def summary(day: Day, result: Result) -> str:
    ending = ", interrupted" if result.interrupted else ""
    lines = [
        f"{day.name}: {len(result.plan.loads)} loads planned by {result.method} in {result.seconds:.1f} s{ending}",
        figures(day, result.score),
        f"  status    {standing(result.objective, result.score, result.bound, result.gap)}",
    ]
    if result.unserved:
        lines.append(f"Left out ({len(result.unserved)} of {len(day.orders)} orders):")
        volumes = {order.id: order.volume for order in day.orders}
        for order, reason in list(result.unserved.items())[:_LISTED]:
            lines.append(f"  {order} ({amount(volumes[order])} m³): {reason}")
        if len(result.unserved) > _LISTED:
            lines.append(f"  and {len(result.unserved) - _LISTED} more; --out lists them all")
    return "\n".join(lines)
