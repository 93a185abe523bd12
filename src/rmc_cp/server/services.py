"""What all routes share: the store, the days as they stand, the proposals, the workers and the queue of solves."""

import secrets
from pathlib import Path

from rmc_cp.server.jobs import drawing, planning
from rmc_cp.server.live.days import LiveDays
from rmc_cp.server.live.demo import Demos
from rmc_cp.server.live.standing import Standing
from rmc_cp.server.proposals import Proposals
from rmc_cp.server.solves import Solves
from rmc_cp.server.store import Store
from rmc_cp.server.workers import Pool

_WORKERS = 2  # so that a move need not wait for someone else's replan


class Services:
    """The parts of a running server that outlive a request."""

    def __init__(self, folder: Path) -> None:
        self.run_id = secrets.token_hex(6)
        """Another at each start, so that a client can tell that its proposals are gone."""
        self.store = Store(folder)
        self.days = LiveDays(self.store)
        self.proposals = Proposals()
        self.pool = Pool(_WORKERS)
        self.drawing = Pool(1)
        """For what screens ask for after each ticket, so that it never waits for a search."""
        self.drawing.warm_up(drawing.warm_up)
        self.solves = Solves(self.store, self.days, lambda: self.pool.warm_up(planning.warm_up_with_simulation))
        self.standing = Standing(self.store, self.days, self.proposals, self.solves)
        self.demos = Demos(self.store, self.days, self.proposals, self.solves, self.standing)

    def close(self) -> None:
        self.demos.close()
        self.standing.close()
        self.solves.close()
        self.pool.close()
        self.drawing.close()
        self.days.close()
        self.store.close()
