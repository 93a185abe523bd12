"""The server's own replans of the days that follow tickets. Each such day has at most one standing proposal."""

import logging
import threading
import time
from dataclasses import dataclass, field
from typing import Any

from rmc_cp.errors import InputError
from rmc_cp.report.changes import troubles
from rmc_cp.server.documents import opened
from rmc_cp.server.jobs import forecasting
from rmc_cp.server.live.days import LiveDays, Snapshot
from rmc_cp.server.proposals import Proposals
from rmc_cp.server.refusals import Refused
from rmc_cp.server.solves import Solves
from rmc_cp.server.store import Store
from rmc_cp.server.workers import Pool

AUTHOR = "the server"

_SECONDS_BETWEEN_LOOKS = 0.5
_SECONDS_BETWEEN_REPLANS = 3  # of one day
_MINUTES_OF_A_REPLAN = 10  # for which it holds if nothing new goes wrong, so that a dispatcher can read it in peace
_SECONDS_TO_DECIDE = 60  # for which someone's own proposal keeps the server from accepting one, which would undo it
_NICENESS = 10


@dataclass
class _Watch:
    """What the server knows of one day."""

    looked_at: str = ""
    """The tag of the day at the last look."""
    base: Snapshot | None = None
    """The day at the last replan."""
    rests_until: float = 0
    proposal: dict[str, Any] | None = None
    is_small: bool = False
    offered: set[str] = field(default_factory=set)
    """The ids of the server's own proposals for this version."""


class Standing:
    """The thread that replans, with its worker process."""

    def __init__(self, store: Store, days: LiveDays, proposals: Proposals, solves: Solves) -> None:
        self._store = store
        self._days = days
        self._proposals = proposals
        self._solves = solves
        self._watches: dict[str, _Watch] = {}
        self._pool: Pool | None = None
        self._is_closed = threading.Event()
        threading.Thread(target=self._work, daemon=True).start()

    def close(self) -> None:
        self._is_closed.set()
        if self._pool:
            self._pool.close()

    def proposal(self, present: Snapshot) -> dict[str, Any] | None:
        """Return the day's standing proposal, if it has one. From now on the day is watched, if it follows tickets."""
        if present.now is None or opened(present.step)[1].tickets is None:
            return None
        proposal = self._watches.setdefault(present.day_id, _Watch()).proposal
        return proposal if proposal and proposal["id"] in self._proposals.of(present) else None

    def look_again(self, day_id: str) -> None:
        """Replan the day anew, as when its settings have changed."""
        self._watches[day_id] = _Watch(offered=self._watches.get(day_id, _Watch()).offered)

    def _work(self) -> None:
        while not self._is_closed.wait(_SECONDS_BETWEEN_LOOKS):
            for day_id, watch in list(self._watches.items()):
                try:
                    self._look(self._days.present(day_id), watch)
                except (InputError, Refused) as error:
                    if getattr(error, "status", None) == 404:
                        self._watches.pop(day_id, None)
                    watch.rests_until = time.monotonic() + _SECONDS_BETWEEN_REPLANS
                except Exception:  # which must not end the watch over the other days
                    logging.getLogger("rmc_cp").exception("day %s could not be replanned", day_id)
                    self._watches.pop(day_id, None)

    def _look(self, present: Snapshot, watch: _Watch) -> None:
        if present.now is None or opened(present.step)[1].tickets is None:
            self._watches.pop(present.day_id, None)
            return
        if present.tag != watch.looked_at:
            watch.looked_at = present.tag
            self._withdraw_if_outdated(present, watch)
        if self._solves.is_planning(present.day_id):
            return
        if watch.base is None and time.monotonic() >= watch.rests_until:
            self._replan(present, watch)
        if watch.is_small and self.proposal(present) and not self._is_someone_deciding(present, watch):
            self._accept(watch)

    def _withdraw_if_outdated(self, present: Snapshot, watch: _Watch) -> None:
        """Make way for another replan if time has passed, something new has gone wrong, or the day was changed."""
        base = watch.base
        if base is None:
            return
        minutes = (present.now or 0) - (base.now or 0)
        has_news = troubles(opened(present.step)[1]) - troubles(opened(base.step)[1])
        is_changed = present.number != base.number and present.step.kind not in ("replan", "undo")
        if has_news or is_changed or not 0 <= minutes < _MINUTES_OF_A_REPLAN:
            watch.base = None
        if watch.proposal and not self._can_be_accepted(present, watch.proposal["id"]):
            watch.proposal = None
            watch.base = None

    def _can_be_accepted(self, present: Snapshot, proposal_id: str) -> bool:
        proposal = self._proposals.of(present).get(proposal_id)
        if proposal is None:  # it was accepted or discarded, and is not offered again at once
            return True
        return not self._days.why_too_late(proposal.base, proposal.step, present)

    def _replan(self, present: Snapshot, watch: _Watch) -> None:
        self._pool = self._pool or Pool(1, _NICENESS)
        watch.base = present
        suggestion = self._pool.call(forecasting.suggest, present.step, present.decided, present.now or 0)
        watch.rests_until = time.monotonic() + _SECONDS_BETWEEN_REPLANS
        if suggestion is None:
            watch.proposal = None
            return
        proposal = self._proposals.add(present, suggestion.change)
        most = self._store.head(present.day_id).accept_up_to
        watch.is_small = suggestion.is_harmless and most is not None and suggestion.size <= most
        watch.offered = (watch.offered & self._proposals.of(present).keys()) | {proposal["id"]}
        watch.proposal = proposal

    def _is_someone_deciding(self, present: Snapshot, watch: _Watch) -> bool:
        lately = time.monotonic() - _SECONDS_TO_DECIDE
        proposals = self._proposals.of(present)
        return any(proposal.made_at > lately for name, proposal in proposals.items() if name not in watch.offered)

    def _accept(self, watch: _Watch) -> None:
        assert watch.proposal
        watch.is_small = False
        proposal = self._proposals.get(watch.proposal["id"])
        self._days.change(proposal.base, proposal.step, AUTHOR)
