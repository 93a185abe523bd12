"""A valid plan with all that pages and workbooks show of it."""

from functools import cached_property

from rmc_cp.core.pump_timetable import pump_timetable
from rmc_cp.core.roads import Roads
from rmc_cp.core.timetable import Timekeeper
from rmc_cp.domain.day import Day
from rmc_cp.domain.events import with_stand_ins
from rmc_cp.domain.facts import Facts
from rmc_cp.domain.objective import Score
from rmc_cp.domain.plan import Plan
from rmc_cp.domain.scenario import under_scenario
from rmc_cp.report import accounts, demand
from rmc_cp.report.batching import Batch, batching_lists
from rmc_cp.report.charts import Span
from rmc_cp.report.pump_days import pump_days


class PlanView:
    """A valid plan's timed loads, its drivers' and pumps' days, and its served orders."""

    def __init__(self, day: Day, plan: Plan, score: Score) -> None:
        self.day = with_stand_ins(under_scenario(day, plan.scenario), plan.events)
        """The day with the scenario's windows, and with the sites of orders that were cancelled part-way."""
        self.facts = Facts(self.day, plan)
        self._trips = Timekeeper(self.day, self.facts, Roads(self.day)).trips(plan)
        self.loads = [timed for timed in self._trips if not self.facts.is_lost(timed.load)]
        self.lost_trips = [timed for timed in self._trips if self.facts.is_lost(timed.load)]
        self.rates = accounts.rates_of(day, score)
        self.drivers = accounts.working_days(self._trips, self.facts, self.rates)
        self.served = accounts.served_orders(self.loads, plan.pumps, self.facts, self.rates)
        self.pumps = pump_days(pump_timetable(self.day, plan, self.loads), self.served)
        self.rush_hours = [period for period in day.travel.traffic if period.factor > 1]
        self.down = {name: own[-1][0] for name, own in self.facts.trucks_down.items() if self.facts.is_down(name)}
        """For each truck that is down, the time from which it takes no load."""
        self.stopped = {name: own[-1][0] for name, own in self.facts.plants_down.items() if self.facts.is_stopped(name)}
        """Likewise for each plant."""
        outages = self.facts.pumps_down
        self.pumps_down = {name: own[-1][0] for name, own in outages.items() if self.facts.is_pump_down(name)}
        """Likewise for each pump."""
        self.lost = [ticket for ticket in self.facts.tickets.values() if ticket.status == "lost"]
        used = {driver.truck.id for driver in self.drivers}
        self.unused = [truck for truck in day.trucks if truck.id not in used]
        self.idle = accounts.idle_drivers(self.unused, self.facts, self.rates)

    @cached_property
    def batches(self) -> dict[str, list[Batch]]:
        return batching_lists(self.day, self._trips, self.served, self.facts)

    @cached_property
    def span(self) -> Span:
        """The time that covers all that trucks and pumps do, and all that the orders left out would add."""
        times = [time for own in self.loads for time in (own.sets_out, own.washed + (own.way_home or own.haul).minutes)]
        times += [time for driver in self.drivers for time in (driver.call_in, driver.ends)]
        times += [time for own in self.pumps for time in (own.leaves, own.ends)]
        times += [
            time for spans in demand.unmet_spans(self.day, self.loads).values() for span in spans for time in span
        ]
        return min(times, default=6 * 60), max(times, default=18 * 60)

    @cached_property
    def demand(self) -> list[demand.Demand]:
        return demand.by_plant(self.day, self.loads, self.span, self.drivers if self.rates else None, self.down)
