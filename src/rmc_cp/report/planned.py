"""Where each load of a running day was planned, although every replan writes the tickets' times into the plan."""

from typing import NamedTuple

from rmc_cp.domain.plan import Load, Plan, changes_between, planned_for


class Planned(NamedTuple):
    """The loads of the latest plan, and what the plans before it meant for those that have begun."""

    loads: tuple[Load, ...]
    begun: dict[tuple[str, str], Load | None]
    """By order and ticket, the load in the last plan in which it was still to come. None if no plan had it."""

    def followed_by(self, plan: Plan) -> "Planned":
        """Return what is planned once the next plan has taken over."""
        to_come = Plan(tuple(load for load in self.loads if not load.ticket)).by("order")
        begun = {}
        for order, loads in plan.by("order").items():
            new = planned_for(to_come.get(order, ()), (own for own in loads if (order, own.ticket) not in self.begun))
            for ticket in filter(None, (load.ticket for load in loads)):
                begun[order, ticket] = self.begun.get((order, ticket), new.get(ticket))
        return Planned(plan.loads, begun)

    def of(self, forecast: Plan) -> dict[Load, Load | None]:
        """Return the planned load for each load of a forecast from the latest plan, or None for an extra one."""
        begun = self.followed_by(forecast).begun
        changed = {load: was for was, load in changes_between(Plan(self.loads), forecast)}
        return {
            load: begun[load.order, load.ticket] if load.ticket else changed.get(load, load) for load in forecast.loads
        }
