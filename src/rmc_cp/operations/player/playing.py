"""One day driven under random durations, by a plan that a dispatcher may renew from the tickets."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import groupby

from rmc_cp.core.timetable import TimedLoad, timetable
from rmc_cp.domain.day import Day, Uncertainty
from rmc_cp.domain.plan import Load, Plan, changes_between, is_rerouted, volume_of
from rmc_cp.domain.tickets import Ticket
from rmc_cp.operations.player.history import NEVER, Job, Site
from rmc_cp.operations.player.luck import Luck
from rmc_cp.operations.player.outcome import Driven, outcome_of
from rmc_cp.operations.player.simulation import Simulation
from rmc_cp.units import WEEK, hundredths

Dispatcher = Callable[[Plan, int, list[Ticket]], Plan]
"""Takes the latest plan, the time and all tickets so far. In its answer, the loads with no `ticket` are to come."""

_SHORT_NOTICE = 30  # minutes before a loading


def play_day(
    day: Day,
    plan: Plan,
    uncertainty: Uncertainty,
    seed: int = 0,
    *,
    dispatcher: Dispatcher | None = None,
    every: int = 10,
    first_come: bool = False,
    breaks: bool = True,
) -> Driven:
    """Drive a plan from the morning on. One seed gives the same luck, whatever the plan and the dispatcher.

    The dispatcher is asked at each multiple of `every` minutes after the first call-in, or after the first plant opens
    if the plan is empty. That goes on while a load is to come, or a site could still take one that no plan has.

    `first_come` and `breaks` give other readings of the rules, to test whether a result depends on them. With
    `first_come`, trucks pour in the order of their arrival, and not of the plan. Without `breaks`, drivers skip them.

    Raises:
        ValueError: If the plan has tickets already, or the dispatcher's plan does not mark the begun loads.
    """
    if every < 1:
        raise ValueError("replans must be at least a minute apart")
    simulation = Simulation(day, Luck(day, uncertainty, seed), first_come=first_come)
    follow(simulation, plan, breaks)
    changed = set()
    changed_late = set()
    if dispatcher:
        latest = plan
        for now in range((_first_call_in(day, plan) // every + 1) * every, WEEK, every):
            simulation.run_until(now)
            if not _jobs_to_come(simulation) and not any(_wants_more(site, now) for site in simulation.sites.values()):
                break
            latest = dispatcher(latest, now, simulation.tickets())
            for old, new in _rerouted(_jobs_to_come(simulation), latest):
                changed.add((new.order, old.number))
                if min(old.load.load_at, new.load_at) <= now + _SHORT_NOTICE:
                    changed_late.add((new.order, old.number))
            follow(simulation, latest, breaks)
    simulation.run_until(NEVER)
    return replace(outcome_of(simulation, plan), changed=len(changed), changed_late=len(changed_late))


def follow(simulation: Simulation, plan: Plan, breaks: bool = True) -> None:
    """Tell the sites and the drivers of a new plan. Raises ValueError unless it marks the loads that have begun."""
    turns = {load.ticket: load.pour_at for load in plan.loads if load.ticket is not None}
    if len(turns) != len(simulation.trips):
        raise ValueError(f"{len(simulation.trips)} loads have begun, but {len(turns)} of the plan's have a ticket")
    for trip in simulation.trips:
        trip.turn = turns.get(trip.id, trip.turn)
    simulation.links.follow(plan, simulation.now)
    numbers: dict[Load, int] = {}
    for name, loads in plan.by("order").items():
        site = simulation.sites[name]
        simulation.open_site(site, min(site.order.start, loads[0].pour_at))
        numbers |= _numbers(site, loads)
    jobs = {}
    for name, group in groupby(timetable(simulation.day, plan), lambda timed: timed.truck.id):
        tour = list(group)
        rests = _rested_since(tour) if breaks else {}
        to_come = (timed.load for timed in tour if timed.load.ticket is None)
        jobs[name] = [Job(load, numbers[load], rests.get(load, -NEVER)) for load in to_come]
    for name, driver in simulation.drivers.items():
        simulation.assign(driver, jobs.get(name, ()))


def _numbers(site: Site, loads: Sequence[Load]) -> dict[Load, int]:
    """Deal an order's unused draws to its loads to come, in the planned order of loading."""
    to_come = sorted((load for load in loads if load.ticket is None), key=lambda load: load.load_at)
    return dict(zip(to_come, site.unused_numbers(), strict=False))


def _rested_since(tour: Sequence[TimedLoad]) -> dict[Load, int]:
    """Return, for each load that follows a planned break, the time since which a driver must have rested to skip it.

    Breaks are taken only where the plan has a wait that is long enough, and only if the next such chance would come too
    late. Any other wait is slack, which a late truck gives up.
    """
    last = tour[-1]
    if last.truck.break_after is None:
        return {}
    since = {}
    next_chance = last.washed + (last.way_home or last.haul).minutes + last.truck.end_minutes
    for timed in reversed(tour):
        if timed.wait.is_break:
            since[timed.load] = next_chance - last.truck.break_after
            next_chance = timed.wait.begins
    return since


def _first_call_in(day: Day, plan: Plan) -> int:
    first_opening = min((plant.open for plant in day.plants), default=0)
    return min((timed.sets_out - timed.truck.start_minutes for timed in timetable(day, plan)), default=first_opening)


def _jobs_to_come(simulation: Simulation) -> list[Job]:
    return [job for driver in simulation.drivers.values() for job in driver.jobs]


def _wants_more(site: Site, now: int) -> bool:
    """Whether the order is short of concrete, and a further load could still be in time."""
    order = site.order
    if volume_of(trip.job.load for trip in site.trips) >= hundredths(order.volume):
        return False
    last_chance = site.pours[-1].next_due + order.max_gap if site.pours else order.start + order.late
    return bool(site.coming) or now <= last_chance


def _rerouted(jobs: Sequence[Job], plan: Plan) -> list[tuple[Job, Load]]:
    """Return each job that the plan gives another truck or plant, with the load that takes its place."""
    by_load = {job.load: job for job in jobs}
    to_come = Plan(tuple(load for load in plan.loads if load.ticket is None))
    changes = changes_between(Plan(tuple(by_load)), to_come)
    return [(by_load[old], new) for old, new in changes if old and new and is_rerouted(old, new)]
