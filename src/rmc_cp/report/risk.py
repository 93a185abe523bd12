"""A plan's risk, in the figures and the words that summaries, reports and the dispatcher's screen share."""

from dataclasses import asdict, dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING

from rmc_cp.domain.day import Day
from rmc_cp.domain.objective import CostParts, checked_objective
from rmc_cp.domain.plan import Plan
from rmc_cp.domain.result import Result
from rmc_cp.domain.scenario import FREE
from rmc_cp.errors import InputError, warn
from rmc_cp.io.plans import plan_of
from rmc_cp.report.plan_view import PlanView
from rmc_cp.rules.referee import require_valid

if TYPE_CHECKING:
    from rmc_cp.operations.what_if.risk import OrderRisk, Risk

# A report's own simulation plays about so many loads in all. The more loads a day has, the less its cost strays.
_LOADS_PLAYED = 250_000
_FEWEST_DAYS = 20  # fewer say too little of the cost's range
_MOST_DAYS = 1000

_POURS_NAMED = 3
_LEAST_CHANCE = 0.05  # of a cold joint or a late start, for a pour to be named
_REAL_RISK = 0.25  # cold joints and over-age loads in a day, from which a robust plan is suggested


@dataclass(frozen=True)
class RiskView:
    """What is shown of a plan's risk."""

    day: Day
    result: Result | Plan
    risk: "Risk"
    paper_cost: float
    paper_parts: CostParts
    happened: frozenset[str]
    """The orders of a running day that have their cold joint already."""
    is_detailed: bool
    """Whether the user ran the simulation, and so is shown the cost by part and every order."""

    @property
    def orders(self) -> list[tuple[str, "OrderRisk"]]:
        """Every order that is served, the riskiest first."""
        return sorted(self.risk.orders.items(), key=lambda entry: (-entry[1].cold_joint, -entry[1].over_age))

    @property
    def pours(self) -> list[tuple[str, "OrderRisk"]]:
        """The few orders that are most likely to get a cold joint from now on."""
        likely = [(name, own) for name, own in self.orders if own.cold_joint >= _LEAST_CHANCE]
        return [(name, own) for name, own in likely if name not in self.happened][:_POURS_NAMED]

    @property
    def held_up(self) -> list[tuple[str, "OrderRisk"]]:
        """The few orders that a pump or a linked order is most likely to make start late."""
        likely = [(name, own) for name, own in self.orders if own.late_remedy and own.late_start >= _LEAST_CHANCE]
        return sorted(likely, key=lambda entry: -entry[1].late_start)[:_POURS_NAMED]

    @property
    def named(self) -> list[tuple[str, "OrderRisk"]]:
        """The orders of `pours` and of `held_up`, each once."""
        return list(dict(self.pours + self.held_up).items())

    def remedy_for(self, order: str) -> str | None:
        """Return what would help against a cold joint and a late start, unless that has happened or is unlikely."""
        own = self.risk.orders[order]
        remedies = [
            own.remedy if own.cold_joint >= _LEAST_CHANCE and order not in self.happened else None,
            own.late_remedy if own.late_start >= _LEAST_CHANCE else None,
        ]
        return " ".join(filter(None, remedies)) or None

    @property
    def parts(self) -> list[tuple[str, float, float]]:
        """Each part of the cost that is not nil: its name, and its amounts on paper and as driven."""
        driven = asdict(self.risk.cost_parts)
        return [
            (name, money, driven[name]) for name, money in asdict(self.paper_parts).items() if money or driven[name]
        ]

    @property
    def cost_text(self) -> str:
        cost = self.risk.as_driven.cost
        low, high = self.risk.cost_range
        change = f" ({cost / self.paper_cost - 1:+.1%})" if self.paper_cost else ""
        text = f"The likely cost as driven is {cost:,.2f}, against {self.paper_cost:,.2f} on paper{change}."
        if round(low) == round(high) or self.risk.replays < _FEWEST_DAYS:
            return text
        return f"{text} Nine days in ten cost {low:,.0f} to {high:,.0f}."

    @property
    def mishaps_text(self) -> str:
        means = self.risk.as_driven
        text = f"Expect {means.cold_joints:,.2f} cold joints and {means.over_age:,.2f} over-age loads in the day."
        if not self.happened:
            return text
        count = len(self.happened)
        return f"{text} Of those cold joints, {count} {'has' if count == 1 else 'have'} happened already."

    @property
    def changes_text(self) -> str | None:
        if self.risk.changed is None:
            return None
        return (
            f"Replans gave {self.risk.changed:.1%} of the loads another truck or plant, "
            f"and {self.risk.changed_late:.1%} in their last half hour."
        )

    @property
    def suggests_robust(self) -> bool:
        """Whether the risk is real, and a robust solve could take this plan's place."""
        plan = plan_of(self.result)
        is_robust = isinstance(self.result, Result) and self.result.as_driven is not None
        if is_robust or plan.events or plan.scenario != FREE:
            return False
        return self.risk.as_driven.cold_joints + self.risk.as_driven.over_age >= _REAL_RISK

    @property
    def hint_text(self) -> str | None:
        if not self.suggests_robust:
            return None
        if isinstance(self.result, Result) and self.result.method != "given":
            return "To lower this risk, plan with --robust."
        return "To lower this risk, plan with --robust, unless this plan was made so."  # a file's claims are not read

    @property
    def spreads_text(self) -> str:
        spreads = self.risk.uncertainty
        named = [f"{name} {spread:.0%}" for name, spread in self.risk.spreads.items()]
        if spreads.site_pace:
            named.append(f"a site's pace {spreads.site_pace:.0%}")
        source = "" if self.day.uncertainty else " are assumed, since the day states no uncertainty"
        text = f"The spreads{source}: {', '.join(named)}."
        if not spreads.unready_share:
            return text
        return (
            f"{text} {spreads.unready_share:.0%} of the sites are ready late, by about {spreads.unready_minutes:g} min."
        )

    def lines(self) -> list[str]:
        """Return the whole of it in a few lines of plain text."""
        pours = [
            f"  {name} ({own.cold_joint:.0%}){f': {own.remedy}' if own.remedy else ''}" for name, own in self.pours
        ]
        lines = [self.cost_text, self.mishaps_text, self.changes_text]
        lines += ["Most likely to get a cold joint:", *pours] if pours else []
        held_up = [f"  {name} ({own.late_start:.0%}): {own.late_remedy}" for name, own in self.held_up]
        lines += ["Most likely to start late, for a pump or a linked order:", *held_up] if held_up else []
        lines += [self.hint_text, self.spreads_text]
        return [line for line in lines if line]


def shows_risk(day: Day, plan: Plan) -> bool:
    """Return whether reports and summaries simulate the plan unasked."""
    return bool(plan.loads) and checked_objective(day, plan.objective) == "cost"


def quick_risk(day: Day, result: Result | Plan) -> RiskView | None:
    """Return the risk of a valid plan from a short simulation with a fixed seed, if the plan is one for `cost`."""
    plan = plan_of(result)
    if not shows_risk(day, plan):
        return None
    days = _LOADS_PLAYED // max(len(plan.loads), len(day.orders), len(day.trucks))
    try:
        from rmc_cp.operations.what_if.risk import simulate  # only now, since it loads the compiled code

        risk = simulate(day, plan, replays=min(max(days, _FEWEST_DAYS), _MOST_DAYS))
    except InputError:
        raise  # the plan is not valid
    except Exception as error:  # the plan and its report are worth having without it
        warn(f"the plan's risk is not shown, since its simulation failed: {error!r}")
        return None
    if isinstance(result, Result) and result.as_driven:
        risk = replace(risk, as_driven=result.as_driven)  # as in the plan's file
    return view_of(day, result, risk, is_detailed=False)


def view_of(day: Day, result: Result | Plan, risk: "Risk", *, is_detailed: bool = True) -> RiskView:
    plan = plan_of(result)
    is_priced = isinstance(result, Result) and result.score.cost is not None
    score = result.score if isinstance(result, Result) and is_priced else require_valid(day, plan, "cost").score
    assert score.cost is not None and score.cost_parts
    happened = _cold_joints_by(plan.events[-1].time, PlanView(day, plan, score)) if plan.events else frozenset()
    return RiskView(day, result, risk, score.cost, score.cost_parts, happened, is_detailed)


def _cold_joints_by(now: int, shown: PlanView) -> frozenset[str]:
    """Return the orders that have waited past their `max_gap` by now."""
    return frozenset(
        served.order.id
        for served in shown.served
        for before, after in pairwise(served.loads)
        if min(after.load.pour_at, now) > before.next_due + served.order.max_gap
    )
