"""What the routes work with."""

import secrets
import threading
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from rmc_cp.server.jobs import planning
from rmc_cp.server.refusals import Refused
from rmc_cp.server.solves import Solves
from rmc_cp.server.store import Step, Store, Version
from rmc_cp.server.workers import Pool

_WORKERS = 2  # so that a drag need not wait for someone else's replan
_MOST_PROPOSALS, _MOST_CHARACTERS = 500, 200_000_000


class Proposal(NamedTuple):
    base: Version
    step: Step


class Proposals:
    """Changes that wait to be accepted. They are not stored, and the oldest make way."""

    def __init__(self) -> None:
        self._waiting, self._lock = dict[str, Proposal](), threading.Lock()

    def add(self, proposal: Proposal) -> str:
        with self._lock:
            self._waiting[proposal_id := secrets.token_hex(6)] = proposal
            size = len(proposal.step.day) + len(proposal.step.plan or "")
            while len(self._waiting) > min(_MOST_PROPOSALS, 10 + _MOST_CHARACTERS // size):
                del self._waiting[next(iter(self._waiting))]
        return proposal_id

    def get(self, proposal_id: str) -> Proposal:
        if not (proposal := self._waiting.get(proposal_id)):
            raise Refused(404, "there is no such proposal, or no longer; ask for it again")
        return proposal

    def discard(self, proposal_id: str) -> None:
        self.get(proposal_id)
        with self._lock:
            self._waiting.pop(proposal_id, None)


class Services:
    def __init__(self, folder: Path) -> None:
        self.store, self.proposals = Store(folder), Proposals()
        self.pool = Pool(_WORKERS)
        self.solves = Solves(self.store, when_compiled=self._warm_up)

    def close(self) -> None:
        self.solves.close()
        self.pool.close()
        self.store.close()

    def _warm_up(self) -> None:
        for _ in range(_WORKERS):
            with suppress(Refused):
                self.pool.call(planning.warm_up)
