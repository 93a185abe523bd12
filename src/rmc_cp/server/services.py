"""What all routes share: the store, the proposals, the pool of workers and the queue of solves."""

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

_WORKERS = 2  # so that a move need not wait for someone else's replan
# Proposals are held in memory, so those of a large day are fewer.
_MOST_PROPOSALS = 500
_MOST_CHARACTERS = 200_000_000
_FEWEST_PROPOSALS = 10


class Proposal(NamedTuple):
    """A change that is not stored yet, with the version that it was made from."""

    base: Version
    step: Step


class Proposals:
    """Changes that wait to be accepted. They are not stored, and the oldest make way."""

    def __init__(self) -> None:
        self._waiting: dict[str, Proposal] = {}
        self._lock = threading.Lock()

    def add(self, proposal: Proposal) -> str:
        proposal_id = secrets.token_hex(6)
        with self._lock:
            self._waiting[proposal_id] = proposal
            size = len(proposal.step.day) + len(proposal.step.plan or "")
            while len(self._waiting) > min(_MOST_PROPOSALS, _FEWEST_PROPOSALS + _MOST_CHARACTERS // size):
                del self._waiting[next(iter(self._waiting))]
        return proposal_id

    def get(self, proposal_id: str) -> Proposal:
        proposal = self._waiting.get(proposal_id)
        if not proposal:
            raise Refused(404, "there is no such proposal, or no longer; ask for it again")
        return proposal

    def discard(self, proposal_id: str) -> None:
        self.get(proposal_id)
        with self._lock:
            self._waiting.pop(proposal_id, None)


class Services:
    """The parts of a running server that outlive a request."""

    def __init__(self, folder: Path) -> None:
        self.store = Store(folder)
        self.proposals = Proposals()
        self.pool = Pool(_WORKERS)
        self.solves = Solves(self.store, when_compiled=self._warm_up)

    def close(self) -> None:
        self.solves.close()
        self.pool.close()
        self.store.close()

    def _warm_up(self) -> None:
        for _ in range(_WORKERS):
            with suppress(Refused):
                self.pool.call(planning.warm_up_with_simulation)
