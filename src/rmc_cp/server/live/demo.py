"""A synthetic day that plays itself: a thread moves its held clock, and sends the tickets of a simulation.

The simulated drivers do as the forecast says, so an accepted proposal or an edit takes effect. To the rest of the
server, the demo is a ticketing system like any other.
"""

import logging
import math
import threading
import time
from typing import Literal

from typing_extensions import TypedDict

from rmc_cp.domain.events import with_stand_ins
from rmc_cp.domain.tickets import Ticket
from rmc_cp.operations.player.luck import ROUGH, Luck
from rmc_cp.operations.player.playing import follow
from rmc_cp.operations.player.simulation import Simulation
from rmc_cp.report.changes import troubles
from rmc_cp.server.documents import opened
from rmc_cp.server.live.days import LiveDays, Snapshot
from rmc_cp.server.live.standing import Standing
from rmc_cp.server.proposals import Proposals
from rmc_cp.server.refusals import Refused, busy
from rmc_cp.server.solves import Solves
from rmc_cp.server.store import Step, Store

MOST_DEMOS = 3
"""The most demos that may play at once."""
_SEED = 4  # of a morning on which something soon goes wrong
_SECONDS_FOR_A_MINUTE = 0.5
_SECONDS_FOR_A_REPLAN = 8  # for which the clock waits for the server's answer to an alert
_SECONDS_TO_DECIDE = 30  # for which it waits for someone to accept a proposal
_MINUTES_UNDISTURBED = 45  # for which it then runs on, if nobody did
_LAST_MINUTE = 18 * 60  # whatever orders are added


class Demo(TypedDict):
    """What a demo is doing."""

    day: str
    """The id of its day."""
    state: Literal["playing", "waiting", "ended"]
    note: str
    """The same in a sentence."""


class _Ended(Exception):
    """The end of a demo, with the reason in a sentence."""


class Demos:
    """The demos that were started since the server was."""

    def __init__(self, store: Store, days: LiveDays, proposals: Proposals, solves: Solves, standing: Standing) -> None:
        self._store = store
        self._days = days
        self._proposals = proposals
        self._solves = solves
        self._standing = standing
        self._demos: dict[str, Demo] = {}
        self._threads: list[threading.Thread] = []
        self._lock = threading.Lock()
        self._is_closed = threading.Event()

    def add(self, step: Step, author: str | None) -> Demo:
        """Store the planned day, and begin to play it."""
        with self._lock:
            self._threads = [thread for thread in self._threads if thread.is_alive()]
            if len(self._threads) >= MOST_DEMOS:
                raise busy(f"{MOST_DEMOS} demos are playing already, and each ends within minutes")
            day_id = self._store.add_day(step, author).day_id
            player = Player(self._days, day_id)
            demo = self._demos[day_id] = _playing(day_id)
            self._threads.append(threading.Thread(target=self._play, args=(player,), daemon=True))
            self._threads[-1].start()
        return demo

    def all(self) -> list[Demo]:
        return list(self._demos.values())

    def close(self) -> None:
        self._is_closed.set()
        for thread in self._threads:
            thread.join()

    def _play(self, player: "Player") -> None:
        day_id = player.day_id
        pauses = _Pauses(self._proposals, self._solves, self._standing)
        try:
            while not self._is_closed.wait(_SECONDS_FOR_A_MINUTE):
                if note := pauses.reason(player.present()):
                    self._demos[day_id] = Demo(day=day_id, state="waiting", note=note)
                else:
                    self._demos[day_id] = _playing(day_id)
                    player.play_a_minute()
        except _Ended as end:
            self._demos[day_id] = Demo(day=day_id, state="ended", note=str(end))
        except Exception as error:  # which must not leave a demo that says it is playing
            if isinstance(error, Refused) and error.status == 404:
                del self._demos[day_id]
                return
            logging.getLogger("rmc_cp").exception("the demo of day %s failed", day_id)
            self._demos[day_id] = Demo(day=day_id, state="ended", note="The demo cannot go on with this day.")


def _playing(day_id: str) -> Demo:
    note = f"Simulated drivers send the tickets, and {1 / _SECONDS_FOR_A_MINUTE:g} minutes pass in a second."
    return Demo(day=day_id, state="playing", note=note)


class Player:
    """The simulation of one stored day, with the clock and the tickets that it has sent."""

    def __init__(self, days: LiveDays, day_id: str) -> None:
        self.day_id = day_id
        self._days = days
        day, plan = opened(days.present(day_id).step)
        self._day = day
        self._simulation = Simulation(day, Luck(day, ROUGH, _SEED))
        follow(self._simulation, plan)
        self._simulation.run_until(min(load.load_at for load in plan.loads))
        self._sent: dict[str, Ticket] = {}
        days.hold(day_id, self._simulation.now)
        self._mark = days.add_tickets(day_id, []).mark

    def present(self) -> Snapshot:
        """Return the day as it stands, unless someone has taken it over."""
        present = self._days.present(self.day_id)
        if present.clock != ("held", self._simulation.now):
            raise _Ended("The demo has stopped, since the clock was set. The day is yours now.")
        if present.mark != self._mark or any(event.lost for event in opened(present.step)[1].events):
            raise _Ended("The demo has stopped, since a ticket came from someone else. The day is yours now.")
        return present

    def play_a_minute(self) -> None:
        """Send the tickets of the minute that the clock shows, and then move it on. So no ticket is early or late."""
        simulation = self._simulation
        day, plan = opened(self.present().step)
        is_all_poured = len(self._sent) == len(plan.loads) and all(own.back_at for own in self._sent.values())
        if is_all_poured or simulation.now >= _LAST_MINUTE:
            raise _Ended("The demo is over. The timeline shows what happened beside what was planned.")
        if day != self._day:
            self._day = day
            whole = with_stand_ins(day, plan.events)
            simulation.go_on_with(whole, Luck(whole, ROUGH, _SEED))
        follow(simulation, plan)
        now = simulation.now
        simulation.run_until(now + 1)
        news = [ticket for ticket in simulation.tickets() if ticket != self._sent.get(ticket.id)]
        self._sent |= {ticket.id: ticket for ticket in news}
        if news:
            self._days.add_tickets(self.day_id, news)
            self._mark += 1
        if self._days.present(self.day_id).clock == ("held", now):  # or else it was set meanwhile
            self._days.hold(self.day_id, now + 1)


class _Pauses:
    """When a demo's clock waits. At its pace, a proposal would be overtaken before anyone had read it."""

    def __init__(self, proposals: Proposals, solves: Solves, standing: Standing) -> None:
        self._proposals = proposals
        self._solves = solves
        self._standing = standing
        self._version = 0
        self._known: set[object] = set()
        """The alerts and the standing proposals that have been seen."""
        self._since = -math.inf
        """When the last pause began, by `time.monotonic`."""
        self._runs_until = 0
        """The day's time before which there is no further pause."""

    def reason(self, present: Snapshot) -> str | None:
        """Return why the clock waits, if it does."""
        proposal = self._standing.proposal(present)
        self._note(present, {proposal["id"]} if proposal else set())
        waited = time.monotonic() - self._since
        if self._solves.is_planning(present.day_id):
            return "The clock waits while the rest of the day is planned."
        if proposal and waited < _SECONDS_TO_DECIDE:
            return "The clock waits half a minute for you: look at the server's proposal, and accept it."
        if waited < _SECONDS_FOR_A_REPLAN:
            return "Something is going wrong. The clock waits while the server replans."
        if self._is_someone_deciding(present):
            return "The clock waits half a minute while you decide."
        return None

    def _note(self, present: Snapshot, standing: set[str]) -> None:
        """Begin a pause if there is a new alert or proposal, and end one if a decision was made."""
        now = present.now or 0
        if present.number != self._version:
            self._version = present.number
            self._since = -math.inf
            self._runs_until = min(self._runs_until, now + _MINUTES_UNDISTURBED // 3)
        news = (troubles(opened(present.step)[1]) | standing) - self._known
        self._known |= news
        if news and now >= self._runs_until:
            self._since = time.monotonic()
            self._runs_until = now + _MINUTES_UNDISTURBED

    def _is_someone_deciding(self, present: Snapshot) -> bool:
        lately = time.monotonic() - _SECONDS_TO_DECIDE
        proposals = self._proposals.of(present)
        return any(proposal.made_at > lately for name, proposal in proposals.items() if name not in self._known)
