"""The queue of solves. They run one at a time, since each uses every core."""

import logging
import queue
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from rmc_cp.errors import InputError
from rmc_cp.server.bodies import SolveOptions
from rmc_cp.server.jobs import planning
from rmc_cp.server.refusals import Refused, busy
from rmc_cp.server.store import Step, Store, Version
from rmc_cp.server.workers import Worker

MOST_SOLVES = 8
"""Running or waiting."""
_SPARE_SECONDS = 300  # to compile, and to finish
_NICENESS = 5  # so that answers to requests come first
_NO_PLAN = "it was stopped before it had a plan"


class _Solve:
    def __init__(self, solve_id: str, base: Version, options: SolveOptions) -> None:
        self.id, self.base, self.options = solve_id, base, options
        self.stop, self.ended = threading.Event(), threading.Event()
        self.has_begun = False
        self.best: Step | None = None


class Solves:
    def __init__(self, store: Store, when_compiled: Callable[[], object]) -> None:
        self._store, self._worker, self._lock = store, Worker(_NICENESS), threading.Lock()
        self._open, self._queue = dict[str, _Solve](), queue.Queue[str]()
        for solve_id in store.unfinished_solves():
            store.fail_solve(solve_id, 503, ["it was cut off when the server stopped"])
        self._is_closed = False
        threading.Thread(target=self._work, args=(when_compiled,), daemon=True).start()

    def add(self, base: Version, options: SolveOptions) -> str:
        with self._lock:
            if len(self._open) >= MOST_SOLVES:
                raise busy(f"{MOST_SOLVES} solves are running or waiting already")
            solve_id = self._store.add_solve(base, options.time_limit)
            self._open[solve_id] = _Solve(solve_id, base, options)
        self._queue.put(solve_id)
        return solve_id

    def stop(self, solve_id: str) -> None:
        """Returns once it has ended."""
        with self._lock:
            if not (solve := self._open.get(solve_id)):
                return
            solve.stop.set()
            if not solve.has_begun:
                self._store.fail_solve(self._open.pop(solve_id).id, 409, [_NO_PLAN])
                return
        solve.ended.wait(30)

    def stop_those_of(self, day_id: str) -> None:
        for solve in reversed(list(self._open.values())):
            if solve.base.day_id == day_id:
                self.stop(solve.id)

    def close(self) -> None:
        """What is still open is marked as cut off at the next start."""
        self._is_closed = True
        self._worker.close()

    def _work(self, when_compiled: Callable[[], object]) -> None:
        with suppress(Refused):  # the first solve will try again, and say why it failed
            self._worker.run(planning.warm_up, _SPARE_SECONDS)
            threading.Thread(target=when_compiled, daemon=True).start()
        while True:
            solve_id = self._queue.get()
            with self._lock:
                if self._is_closed or not (solve := self._open.get(solve_id)):
                    continue
                solve.has_begun = True
            try:
                self._run(solve)
            except Exception:  # such as a full disk, which must not end the queue
                logging.getLogger("rmc_cp").exception("the end of solve %s could not be stored", solve_id)
            with self._lock:
                del self._open[solve_id]
            solve.ended.set()

    def _run(self, solve: _Solve) -> None:
        try:
            self._store.note_progress(solve.id)
            if step := self._plan(solve):
                self._store.finish_solve(solve.id, step)
            else:
                self._store.fail_solve(solve.id, 409, [_NO_PLAN])
        except (InputError, Refused) as error:
            if not self._is_closed:
                self._store.fail_solve(solve.id, getattr(error, "status", 422), error.problems)

    def _plan(self, solve: _Solve) -> Step | None:
        def keep(step: Step) -> None:
            solve.best = step
            self._store.note_progress(solve.id, step.plan)

        seconds = solve.options.time_limit + solve.options.grade + _SPARE_SECONDS
        try:
            return self._worker.run(partial(planning.solve, solve.base.step, solve.options), seconds, keep, solve.stop)
        except Refused:
            if not solve.stop.is_set():
                raise
            return solve.best  # it did not stop when asked, and was ended
