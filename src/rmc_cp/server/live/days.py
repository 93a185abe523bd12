"""A day as it stands now, and the changes to it. Every version but a day's first is stored through here."""

import logging
import threading
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from rmc_cp.domain.plan import time_now
from rmc_cp.domain.tickets import STAMPS, Ticket
from rmc_cp.errors import InputError, listed
from rmc_cp.server.documents import day_of, opened
from rmc_cp.server.jobs import forecasting
from rmc_cp.server.jobs.changing import Decided
from rmc_cp.server.live import overtaking, stamps
from rmc_cp.server.live.clock import Clock, clock_of
from rmc_cp.server.refusals import Refused, stale
from rmc_cp.server.store import Head, Step, Store, Version
from rmc_cp.server.workers import Pool
from rmc_cp.units import clock


class Snapshot(NamedTuple):
    """A day at one moment."""

    version: Version
    step: Step
    """The version's step. If the day follows tickets, its plan is the forecast, and its warnings are about them."""
    clock: Clock = Clock("none")
    now: int | None = None
    """The time before which nothing changes. It is None unless the clock runs or is held, or tickets were sent."""
    mark: int = 0
    """How often the tickets had changed."""
    decided: Decided | None = None
    """If the step is a forecast, what it was made from."""

    @property
    def day_id(self) -> str:
        return self.version.day_id

    @property
    def number(self) -> int:
        return self.version.number

    @property
    def tag(self) -> str:
        """The version's number, and for a forecast what else it depends on."""
        return str(self.number) if self.step is self.version.step else f"{self.number}.{self.mark}.{self.now}"


class LiveDays:
    """The store's days, each with its clock and its forecast."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._forecaster = Pool(1)  # of its own, so that a ticket never waits for a replan
        self._forecaster.warm_up(forecasting.warm_up)
        self._locks = defaultdict[str, threading.Lock](threading.Lock)
        self._latest: dict[str, Snapshot] = {}

    def close(self) -> None:
        self._forecaster.close()

    def present(self, day_id: str) -> Snapshot:
        """Return the day as it stands now. Those who ask at the same time share one forecast."""
        self._store.head(day_id)
        with self._locks[day_id]:
            head = self._store.head(day_id)
            version = self._store.version(day_id, head.number)
            time = clock_of(day_of(version.step.day), head)
            known = self._latest.get(day_id)
            if known and (known.number, known.mark, known.clock) == (head.number, head.mark, time):
                return known
            try:
                snapshot = self._snapshot(version, head, time)
            except (InputError, Refused) as error:  # the tickets are safe, and the day must stay open
                logging.getLogger("rmc_cp").error("the forecast of day %s failed: %s", day_id, error.problems[0])
                step = version.step._replace(warnings=[f"The forecast failed: {error.problems[0]}"])
                return Snapshot(version, step, time, time.now, version.mark)
            if snapshot.now is not None:
                self._latest[day_id] = snapshot
            return snapshot

    def tickets(self, day_id: str) -> list[Ticket]:
        """Return all the day's tickets: those that its plan came with, and those that were sent."""
        return self._tickets(self._store.version(day_id))

    def add_tickets(self, day_id: str, tickets: Sequence[Ticket]) -> Snapshot:
        """Store the tickets, and return the day with the forecast that follows them."""
        news = (*stamps.replaced(self.tickets(day_id), tickets), *tickets)
        self._store.add_tickets(day_id, {ticket.id: ticket.model_dump_json(exclude_none=True) for ticket in news})
        return self.present(day_id)

    def hold(self, day_id: str, now: int | None) -> None:
        """Hold the clock at that time, or with None let it follow the day's date."""
        replanned = time_now(opened(self._store.version(day_id).step)[1])
        if now is not None and replanned is not None and now < replanned:
            raise Refused(409, f"the day was replanned at {clock(replanned)}; undo that to set the clock further back")
        self._store.set(day_id, "held", now)

    def change(self, base: Snapshot, step: Step, author: str | None, solve_id: str | None = None) -> Version:
        """Store a step that was made from `base`. Raises Refused if another came first, or time has overtaken it."""
        present = self._unchanged(base)
        if step.kind == "plan" and present.version.step.plan is None:  # it tells what was planned, however late
            return self._store.add_version(Version(base.day_id, base.number + 1, base.number, step, author))
        _refuse(present, self.why_too_late(base, step, present))
        version = Version(base.day_id, base.number + 1, base.number, step, author, present.now, base.mark)
        return self._store.add_version(version, solve_id)

    def relabel(self, base: Snapshot, step: Step, author: str | None) -> Version:
        """Store a step that has the very plan of the latest version, and so cannot come too late."""
        version = base.version._replace(number=base.number + 1, undoes_to=base.number, step=step)
        return self._store.add_version(version._replace(author=author, now=base.now))

    @staticmethod
    def why_too_late(base: Snapshot, step: Step, present: Snapshot) -> list[str]:
        """Return what has happened since `base` that the step would rewrite."""
        if present.now is None:
            return []
        if step.kind == "plan":
            return list(overtaking.of_a_sent_plan(opened(present.step), opened(step)[1], present.now))
        plan = opened(present.step)[1]
        return list(overtaking.of_a_change(opened(base.step), opened(step), plan, base.now or 0, present.now))

    def undo(self, base: Snapshot, to: int | None, author: str | None) -> Version:
        """Bring back that version, or else the one before the last step that is not undone yet."""
        number = to or base.version.undoes_to
        if not number:
            raise Refused(409, "there is nothing to undo")
        earlier = self._store.version(base.day_id, number)
        present = self._unchanged(base)
        if present.now is not None:
            since = min((entry["now"] or 0 for entry in self._store.history(base.day_id)[number:]), default=0)
            restored = self._snapshot(earlier, self._store.head(base.day_id), present.clock).step
            _refuse(present, overtaking.of_an_undo(opened(present.step), opened(restored), since, present.now))
        step = earlier.step._replace(kind="undo", what=f"Went back to version {number}", warnings=())
        undoes_to = base.number if to else earlier.undoes_to
        version = Version(base.day_id, base.number + 1, undoes_to, step, author, present.now, earlier.mark)
        return self._store.add_version(version)

    def delete(self, base: Snapshot) -> None:
        self._store.delete_day(base.day_id, base.number)
        self._latest.pop(base.day_id, None)

    def _unchanged(self, base: Snapshot) -> Snapshot:
        present = self.present(base.day_id)
        if present.number != base.number:
            raise stale()
        return present

    def _tickets(self, version: Version) -> list[Ticket]:
        held = opened(version.step)[1].tickets or ()
        sent = map(Ticket.model_validate_json, self._store.tickets(version.day_id, after=version.mark))
        return list({ticket.id: ticket for ticket in (*held, *sent)}.values())

    def _snapshot(self, version: Version, head: Head, time: Clock) -> Snapshot:
        if time.now is None and not head.mark:
            return Snapshot(version, version.step, time)
        plan = opened(version.step)[1]
        tickets = self._tickets(version)
        replanned = time_now(plan)
        now = max(_last_heard(tickets) if time.now is None else time.now, replanned or 0)
        follows_tickets = head.mark > 0 or plan.tickets is not None
        if not follows_tickets or (plan.tickets is not None and (head.mark, now) == (version.mark, replanned)):
            return Snapshot(version, version.step, time, now, head.mark)
        step = self._forecaster.call(forecasting.forecast, version.step, tickets, now)
        return Snapshot(version, step, time, now, head.mark, Decided(version.step, tickets))


def _last_heard(tickets: Iterable[Ticket]) -> int:
    """Return the latest time on any ticket, which stands in for the clock of a day that has none."""
    times = (getattr(ticket, stamp) or 0 for ticket in tickets if ticket.status != "void" for stamp in STAMPS)
    return max(times, default=0)


def _refuse(present: Snapshot, reasons: Iterable[str]) -> None:
    found = list(dict.fromkeys(reasons))
    if found:
        raise Refused(409, f"it is {clock(present.now or 0)}, and too late for that: {listed(found, most=3)}")
