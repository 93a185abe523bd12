"""What a plan's tickets and events say has happened. The referee, the replan and the reports all read it here."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import pairwise

from rmc_cp.domain.day import Day
from rmc_cp.domain.plan import Load, Plan, has_begun, time_now
from rmc_cp.domain.tickets import STAMPS, Ticket
from rmc_cp.errors import suggestion
from rmc_cp.units import WEEK, clock

_PATIENCE = {"left_plant_at": 15, "poured_at": 60, "left_site_at": 15}
"""The minutes that a time may be overdue before it counts as unrecorded. An arrival and a pour never do."""
_MOST_HINTS = 20  # at a similar id, since each takes a search


class Facts:
    """The tickets that count, the call-ins that are fixed, and what is down or late, as of a plan's last replan."""

    def __init__(self, day: Day, plan: Plan) -> None:
        """The `day` must have its stand-ins for cancelled orders."""
        self._day = day
        self._plan = plan
        self.now = time_now(plan) or 0
        self.remarks: list[str] = []
        """What is wrong with each ticket that does not count, or not in full."""
        self.tickets = {ticket.id: ticket for ticket in self._counted(_with_losses(plan))}
        """The tickets that count, by id. None is void, and their times are in order and not after now."""
        self.called_in = {own.truck: own.time for event in plan.events for own in event.called_in}
        """The fixed call-in of each truck that has one."""
        self._fixed_at = {own.truck: event.time for event in plan.events for own in event.called_in}
        self.trucks_down = _outages((e.time, e.trucks_down, e.trucks_back) for e in plan.events)
        """The start and the end of each truck's outages. One that is not over ends after the week."""
        self.plants_down = _outages((e.time, e.plants_down, e.plants_back) for e in plan.events)
        self.pumps_down = _outages((e.time, e.pumps_down, e.pumps_back) for e in plan.events)
        self.pumps_left: dict[str, list[tuple[int, str | None]]] = {}
        """By order, each time at which it lost a pump part-way, with that pump."""
        for event in plan.events:
            for left in event.pumps_left:
                self.pumps_left.setdefault(left.order, []).append((event.time, left.pump))

    def has_begun(self, load: Load) -> bool:
        return has_begun(self._plan, load)

    def has_poured(self, load: Load, by: int | None = None) -> bool:
        """Return whether the load's pour had started by the replan at that time, or else by the last."""
        by = self.now if by is None else by
        ticket = self.ticket_of(load)
        if load.pour_at != by or ticket is None:
            return load.pour_at < by
        return ticket.pour_at is not None or self._happened_by(ticket, "pour_at") is not None

    def ticket_of(self, load: Load) -> Ticket | None:
        return None if load.ticket is None else self.tickets.get(load.ticket)

    def is_lost(self, load: Load) -> bool:
        ticket = self.ticket_of(load)
        return ticket is not None and ticket.status == "lost"

    def is_down(self, truck: str) -> bool:
        return truck in self.trucks_down and self.trucks_down[truck][-1][1] > self.now

    def is_stopped(self, plant: str) -> bool:
        return plant in self.plants_down and self.plants_down[plant][-1][1] > self.now

    def is_pump_down(self, pump: str) -> bool:
        return pump in self.pumps_down and self.pumps_down[pump][-1][1] > self.now

    def pump_delays(self, pump: str, loads: Iterable[Load]) -> list[tuple[int, int]]:
        """Return the time and the minutes of each report that the pump is late.

        A later pour on a ticket of its `loads` overrules a report.
        """
        tickets = filter(None, map(self.ticket_of, loads))
        heard_of = max((ticket.pour_at or 0 for ticket in tickets), default=0)
        events = (event for event in self._plan.events if event.time >= heard_of)
        return [(event.time, delay.minutes) for event in events for delay in event.pump_delays if delay.pump == pump]

    def minutes_on_call(self, truck: str) -> int:
        """Return the working day of a driver who was called in and has no load: it lasted until that was fixed."""
        return max(self._fixed_at[truck] - self.called_in[truck], 0)

    def lost_loads(self, lead: Callable[[Ticket], int]) -> Iterator[Load]:
        """Yield the trip of each lost load, whose `pour_at` is when it was given up. `lead` gives its way there."""
        for ticket in self.tickets.values():
            if ticket.status == "lost":
                arrives = min(ticket.load_at + lead(ticket), self._happened_by(ticket, "poured_at") or WEEK)
                given_up = ticket.poured_at or ticket.pour_at or ticket.arrived_at or arrives
                yield Load(ticket.order, ticket.truck, ticket.plant, ticket.load_at, given_up, ticket.volume, ticket.id)

    def ends(self, load: Load, unloading: int, wash: int) -> tuple[int, int]:
        """Return when the load's pour ends and when its truck leaves the site: by its ticket, or else as expected."""
        ticket = self.ticket_of(load)
        if ticket is None:
            return load.pour_at + unloading, load.pour_at + unloading + wash
        poured = (
            load.pour_at if ticket.status == "lost" else self.time_of(ticket, "poured_at", load.pour_at + unloading)
        )
        return poured, self.time_of(ticket, "left_site_at", poured + wash)

    def time_of(self, ticket: Ticket, stamp: str, expected: int) -> int:
        """Return the ticket's time of that name, or else the `expected` one. One still to come is not before now."""
        known: int | None = getattr(ticket, stamp)
        if known is not None:
            return known
        if self.is_awaited(ticket, stamp) and expected + _PATIENCE.get(stamp, WEEK) >= self.now:
            return max(expected, self.now)
        by = self._happened_by(ticket, stamp)
        return expected if by is None else min(expected, by)

    def is_awaited(self, ticket: Ticket, stamp: str) -> bool:
        """Whether a missing time means that it has not happened yet, and not that it went unrecorded."""
        if getattr(ticket, stamp) is not None or self._happened_by(ticket, stamp) is not None:
            return False
        return stamp not in self._never_recorded and not self._is_passed(ticket, stamp)

    def delays(self, truck: str) -> list[tuple[int, int]]:
        """Return the time and the minutes of each report that the truck is late. Its later tickets overrule those."""
        return self._delays.get(truck, [])

    @cached_property
    def _delays(self) -> dict[str, list[tuple[int, int]]]:
        heard_of = defaultdict[str, int](int)
        for ticket in self.tickets.values():
            heard_of[ticket.truck] = max(heard_of[ticket.truck], *_times(ticket).values())
        reports = defaultdict(list)
        for event in self._plan.events:
            for delay in event.delays:
                if event.time >= heard_of[delay.truck]:
                    reports[delay.truck].append((event.time, delay.minutes))
        return reports

    def _happened_by(self, ticket: Ticket, stamp: str) -> int | None:
        """Return the first later time on the ticket, or else the truck's next loading, if there is either."""
        for later in STAMPS[STAMPS.index(stamp) + 1 :]:
            time: int | None = getattr(ticket, later)
            if time is not None:
                return time
        return self._next_loadings.get(ticket.id)

    @cached_property
    def _next_loadings(self) -> dict[str, int]:
        by_truck = sorted(self.tickets.values(), key=lambda ticket: (ticket.truck, ticket.load_at))
        return {one.id: other.load_at for one, other in pairwise(by_truck) if one.truck == other.truck}

    @cached_property
    def _never_recorded(self) -> set[str]:
        """The times that the tickets leave out as a rule: none has one, although one is known to be past it."""
        tickets = [ticket for ticket in self.tickets.values() if ticket.status == "ok"]
        if self._plan.tickets is None:
            return set(STAMPS)
        absent = {stamp for stamp in STAMPS if all(getattr(ticket, stamp) is None for ticket in tickets)}
        passed = {stamp for stamp in absent if any(self._happened_by(ticket, stamp) is not None for ticket in tickets)}
        return passed | (absent & {"left_plant_at"})  # a truck is not thought to be stuck at its plant on no evidence

    def _is_passed(self, ticket: Ticket, stamp: str) -> bool:
        """Whether the site's later pours show that the load is past that time."""
        poured = self._poured_at.get(ticket.order, ())
        if ticket.pour_at is not None:
            return stamp == "poured_at" and any(pour_at > ticket.pour_at for _, pour_at in poured)
        has_set = ticket.load_at + self._max_ages[ticket.order] < self.now
        return has_set and any(load_at > ticket.load_at for load_at, _ in poured)

    @cached_property
    def _poured_at(self) -> dict[str, list[tuple[int, int]]]:
        """By order, the loading and the pour of each load that is known to have been poured."""
        poured = defaultdict(list)
        for ticket in self.tickets.values():
            if ticket.pour_at is not None:
                poured[ticket.order].append((ticket.load_at, ticket.pour_at))
        return poured

    @cached_property
    def _max_ages(self) -> dict[str, int]:
        return {order.id: WEEK if order.max_age is None else order.max_age for order in self._day.orders}

    def _counted(self, tickets: list[Ticket]) -> Iterator[Ticket]:
        if not tickets:
            return
        day = self._day
        known = {
            "order": {order.id for order in day.orders},
            "truck": {truck.id for truck in day.trucks},
            "plant": {plant.id for plant in day.plants},
        }
        for ticket in tickets:
            unknown = next((kind for kind, names in known.items() if getattr(ticket, kind) not in names), None)
            if unknown:
                name = getattr(ticket, unknown)
                hint = suggestion(name, known[unknown]) if len(self.remarks) < _MOST_HINTS else ""
                self.remarks.append(f"Ticket {ticket.id} does not count: the day has no {unknown} {name!r}{hint}")
            elif ticket.load_at > self.now:
                self.remarks.append(f"Ticket {ticket.id} does not count yet: it loads at {clock(ticket.load_at)}")
            else:
                yield self._without_faults(ticket, known["plant"])

    def _without_faults(self, ticket: Ticket, plants: set[str]) -> Ticket:
        times = _times(ticket)
        wrong = _out_of_order(times)
        if wrong:
            named = " and ".join(f"{stamp} {clock(times[stamp])}" for stamp in wrong)
            self.remarks.append(f"Ticket {ticket.id} has times out of order, and counts without its {named}")
        if ticket.back_to is not None and ticket.back_to not in plants:
            self.remarks.append(
                f"Ticket {ticket.id} counts without its back_to: the day has no plant {ticket.back_to!r}"
            )
            wrong.append("back_to")
        wrong += [stamp for stamp, time in times.items() if time > self.now]
        return ticket.model_copy(update=dict.fromkeys(wrong)) if wrong else ticket


def _with_losses(plan: Plan) -> list[Ticket]:
    """Return the tickets that are not void, with the losses reported by truck, unless those poured after all."""
    reported = {ticket.id: ticket for event in plan.events for ticket in event.lost}
    if plan.tickets is None:
        return list(reported.values())
    latest = {ticket.id: ticket for ticket in plan.tickets}
    tickets = [ticket for ticket in latest.values() if ticket.status != "void"]
    for number, ticket in enumerate(tickets):
        if ticket.id in reported and ticket.poured_at is None:
            tickets[number] = ticket.model_copy(update={"status": "lost"})
    return tickets


def _times(ticket: Ticket) -> dict[str, int]:
    return {stamp: time for stamp in STAMPS if (time := getattr(ticket, stamp)) is not None}


def _out_of_order(times: dict[str, int]) -> list[str]:
    """Return the fewest times to leave out, so that the others rise from the loading on."""
    if all(one <= other for one, other in pairwise(times.values())):
        return []
    chains = [["load_at"]]
    for stamp in list(times)[1:]:
        chains += [[*chain, stamp] for chain in chains if times[chain[-1]] <= times[stamp]]
    longest = max(chains, key=len)
    return [stamp for stamp in times if stamp not in longest]


def _outages(reports: Iterable[tuple[int, Iterable[str], Iterable[str]]]) -> dict[str, list[tuple[int, int]]]:
    """Turn the time of each report, with what went down and what came back, into periods by id."""
    periods = defaultdict[str, list[tuple[int, int]]](list)
    since: dict[str, int] = {}
    for time, down, back in reports:
        for name in back:
            if name in since:
                periods[name].append((since.pop(name), time))
        for name in down:
            since.setdefault(name, time)
    for name, time in since.items():
        periods[name].append((time, WEEK + 1))
    return dict(periods)
