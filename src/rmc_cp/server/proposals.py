"""Changes that wait to be accepted. They are held in memory, and the oldest make way."""

import secrets
import threading
import time
from typing import Any, NamedTuple

from rmc_cp.server.jobs.changing import Change
from rmc_cp.server.live.days import Snapshot
from rmc_cp.server.refusals import Refused
from rmc_cp.server.store import Step

# Those of a large day are fewer.
_MOST_PROPOSALS = 500
_MOST_CHARACTERS = 200_000_000
_FEWEST_PROPOSALS = 10


class Proposal(NamedTuple):
    """A change that is not stored yet, with the day that it was made from."""

    base: Snapshot
    step: Step
    made_at: float
    """By `time.monotonic`."""


class Proposals:
    """The proposals of all days, by their ids."""

    def __init__(self) -> None:
        self._waiting: dict[str, Proposal] = {}
        self._lock = threading.Lock()

    def add(self, base: Snapshot, change: Change) -> dict[str, Any]:
        """Keep the change, and return what a client is told of it."""
        proposal_id = secrets.token_hex(6)
        step = change.step
        with self._lock:
            self._waiting[proposal_id] = Proposal(base, step, time.monotonic())
            size = len(step.day) + len(step.plan or "") + len(base.step.plan or "")
            while len(self._waiting) > min(_MOST_PROPOSALS, _FEWEST_PROPOSALS + _MOST_CHARACTERS // size):
                del self._waiting[next(iter(self._waiting))]
        return {"id": proposal_id, "base": base.number, **change.effects}

    def get(self, proposal_id: str) -> Proposal:
        proposal = self._waiting.get(proposal_id)
        if not proposal:
            raise Refused(404, "there is no such proposal, or no longer; ask for it again")
        return proposal

    def of(self, base: Snapshot) -> dict[str, Proposal]:
        """Return the proposals that were made from that version of that day."""
        with self._lock:
            waiting = self._waiting.items()
            return {name: own for name, own in waiting if own.base.version[:2] == base.version[:2]}

    def discard(self, proposal_id: str) -> None:
        self.get(proposal_id)
        with self._lock:
            self._waiting.pop(proposal_id, None)
