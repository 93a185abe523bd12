"""The queue of solves. They run one at a time, since each uses every core."""

import json
import logging
import queue
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from rmc_cp.errors import InputError
from rmc_cp.server.bodies import SolveOptions
from rmc_cp.server.jobs import planning
from rmc_cp.server.live.days import LiveDays, Snapshot
from rmc_cp.server.refusals import Refused, busy
from rmc_cp.server.store import Step, Store
from rmc_cp.server.workers import Worker

MOST_SOLVES = 8
"""The most solves that may be running or waiting."""
_SECONDS_TO_END = 30  # that a request to stop a solve waits for it
_SPARE_SECONDS = 300  # to compile, and to finish
_SECONDS_TO_CATCH_UP = 2  # the least for which a solve carries on
_MOST_CATCH_UPS = 3  # with the clock, once its time is up
_NICENESS = 5  # so that answers to requests come first
_NO_PLAN = "it was stopped before it had a plan"
_CHANGED = "the day or its plan was changed meanwhile, so this plan is not used"


class _Solve:
    """One solve that is running or waiting."""

    def __init__(self, solve_id: str, base: Snapshot, options: SolveOptions, author: str | None) -> None:
        self.id = solve_id
        self.base = base
        self.options = options
        self.author = author
        self.stop = threading.Event()
        self.ended = threading.Event()
        self.has_begun = False
        self.best: Step | None = None

    @property
    def carries_on(self) -> bool:
        """Whether it goes on from the new plan if the day is changed meanwhile."""
        return self.options.carry_on or self.base.now is not None


class Solves:
    """The queue, with the thread that serves it and the worker process that solves."""

    def __init__(self, store: Store, days: LiveDays, when_compiled: Callable[[], object]) -> None:
        self._store = store
        self._days = days
        self._worker = Worker(_NICENESS)
        self._lock = threading.Lock()
        self._open: dict[str, _Solve] = {}
        self._unwritten: dict[str, dict[str, Any]] = {}
        """How the solves failed whose end the store could not take."""
        self._queue = queue.Queue[str]()
        for solve_id in store.unfinished_solves():
            self._fail(solve_id, 503, ["it was cut off when the server stopped"])
        self._is_closed = False
        threading.Thread(target=self._work, args=(when_compiled,), daemon=True).start()

    def add(self, base: Snapshot, options: SolveOptions, author: str | None) -> str:
        with self._lock:
            if len(self._open) >= MOST_SOLVES:
                raise busy(f"{MOST_SOLVES} solves are running or waiting already")
            solve_id = self._store.add_solve(base.day_id, base.number, options.time_limit)
            self._open[solve_id] = _Solve(solve_id, base, options, author)
        self._queue.put(solve_id)
        return solve_id

    def get(self, solve_id: str) -> dict[str, Any]:
        """Return the solve's row. Its `plan` is JSON text."""
        return self._store.solve(solve_id) | self._unwritten.get(solve_id, {})

    def is_planning(self, day_id: str) -> bool:
        return any(solve.base.day_id == day_id for solve in list(self._open.values()))

    def stop(self, solve_id: str) -> None:
        """Stop the solve, and wait until it has ended."""
        with self._lock:
            solve = self._open.get(solve_id)
            if not solve:
                return
            solve.stop.set()
            if not solve.has_begun:
                self._fail(self._open.pop(solve_id).id, 409, [_NO_PLAN])
                return
        solve.ended.wait(_SECONDS_TO_END)

    def stop_those_of(self, day_id: str) -> None:
        for solve in reversed(list(self._open.values())):
            if solve.base.day_id == day_id:
                self.stop(solve.id)

    def close(self) -> None:
        """End the worker. The solves that are still open are marked as cut off at the next start."""
        self._is_closed = True
        self._worker.close()

    def _work(self, when_compiled: Callable[[], object]) -> None:
        with suppress(Refused):  # the first solve will try again, and say why it failed
            self._worker.run(planning.warm_up, _SPARE_SECONDS)
            when_compiled()
        while True:
            solve_id = self._queue.get()
            with self._lock:
                solve = self._open.get(solve_id)
                if self._is_closed or not solve:
                    continue
                solve.has_begun = True
            try:
                self._run(solve)
            except (InputError, Refused) as error:
                if not self._is_closed:
                    self._fail(solve_id, getattr(error, "status", 422), error.problems, solve.best)
            except Exception:  # which must not end the queue
                logging.getLogger("rmc_cp").exception("solve %s failed", solve_id)
                self._fail(solve_id, 500, ["a fault in rmc-cp; the server's terminal has more"])
            with self._lock:
                del self._open[solve_id]
            solve.ended.set()

    def _run(self, solve: _Solve) -> None:
        """Plan, and store the plan. One that comes too late is worked out again, if the solve carries on."""
        options = solve.options
        deadline = time.monotonic() + options.time_limit
        catch_ups = 0
        while True:
            if solve.carries_on:
                solve.base = self._days.present(solve.base.day_id)
            step = self._plan(solve, options, may_stop=not (catch_ups and solve.stop.is_set()))
            try:
                self._finish(solve, step)
                return
            except Refused as refusal:
                if refusal.status == 412 and solve.carries_on and not solve.stop.is_set():
                    start: object = "current"
                elif refusal.status == 409 and step and step.plan and catch_ups < _MOST_CATCH_UPS:
                    solve.base = self._days.present(solve.base.day_id)
                    start = json.loads(step.plan)
                    catch_ups += 1
                else:
                    raise
            seconds = max(0 if solve.stop.is_set() else deadline - time.monotonic(), _SECONDS_TO_CATCH_UP)
            options = options.model_copy(update={"warm_start": start, "time_limit": seconds})

    def _plan(self, solve: _Solve, options: SolveOptions, may_stop: bool) -> Step | None:
        base = solve.base

        def keep(step: Step | None) -> None:
            solve.best = step
            with suppress(Refused):  # the disk may have room again by the end
                self._store.note_progress(solve.id, base.number, step.plan if step else None)

        def must_stop() -> bool:
            is_in_vain = solve.carries_on and self._is_changed(base)
            return is_in_vain or (may_stop and solve.stop.is_set())

        keep(None)
        job = partial(planning.solve, base.step, options, base.now)
        try:
            solve.best = self._worker.run(job, options.time_limit + options.grade + _SPARE_SECONDS, keep, must_stop)
        except Refused:
            if not must_stop():  # or else it did not stop when asked, and was ended
                raise
        return solve.best

    def _finish(self, solve: _Solve, step: Step | None) -> None:
        """Make the plan the day's, unless anything but another solve has changed the day meanwhile."""
        base = solve.base
        later = self._store.history(base.day_id)[base.number :]
        if any(solve.carries_on or entry["kind"] != "solve" for entry in later):
            raise Refused(412, _CHANGED)
        if step is None:
            raise Refused(409, _NO_PLAN)
        if later:
            base = self._days.present(base.day_id)._replace(now=None, mark=0)
        self._days.change(base, step, solve.author, solve.id)

    def _is_changed(self, base: Snapshot) -> bool:
        try:
            return self._store.head(base.day_id).number != base.number
        except Refused:  # it was deleted
            return True

    def _fail(self, solve_id: str, status: int, problems: Sequence[str], best: Step | None = None) -> None:
        plan = best.plan if best else None
        try:
            self._store.fail_solve(solve_id, status, problems, plan)
        except Refused:
            self._unwritten[solve_id] = {"state": "failed", "status": status, "problems": problems, "plan": plan}
