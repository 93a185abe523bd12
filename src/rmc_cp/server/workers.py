"""Processes that run the library, so that it can neither stall the server nor take it down."""

import _thread
import gc
import multiprocessing
import os
import queue
import signal
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection
from typing import Any, Literal, ParamSpec, TypeVar

from rmc_cp.errors import InputError
from rmc_cp.runtime.processes import serve_the_parent
from rmc_cp.server.refusals import Refused, busy

Arguments = ParamSpec("Arguments")
Outcome = TypeVar("Outcome")
Tell = Callable[[Callable[[], Any]], None]
"""A job's way to report progress. It takes a function that makes the news, which is called only if that is sent."""

_SECONDS_TO_STOP = 3
_SECONDS_BETWEEN_NEWS = 0.2
_SECONDS_BETWEEN_POLLS = 0.05
_PAUSE_AFTER_NEWS = 20  # times as long as it took to make and send, so that news takes little from the job
_SECONDS_FOR_A_CALL = 300  # the first may have to compile
_MOST_CALLS = 18  # at work or waiting. Each holds one of the 40 threads that reads need too
_STOP = "stop"


class Worker:
    """One process, for one job at a time. If it dies, another takes its place."""

    def __init__(self, niceness: int = 0) -> None:
        self._niceness = niceness
        self._is_closed = False
        self._start()

    def run(
        self,
        job: Callable[..., Outcome],
        seconds: float,
        on_news: Callable[[Any], None] | None = None,
        must_stop: Callable[[], bool] | None = None,
    ) -> Outcome:
        """Run the job in the process, and return its outcome.

        With `on_news`, the job is given a `Tell`. Once it has told something, `must_stop` can end it as Ctrl-C would.
        Raises the job's InputError, or Refused if it fails, dies or outlasts its time.
        """
        if not self._process.is_alive():
            self._replace()
        try:
            self._line.send((job, on_news is not None))
            kind, value = self._answer(time.monotonic() + seconds, on_news, must_stop)
        except BaseException as error:
            self._replace()
            if isinstance(error, EOFError | OSError):
                cause = "took too long" if isinstance(error, TimeoutError) else "died, perhaps for lack of memory"
                raise Refused(503, f"the worker process {cause}") from None
            raise
        if kind == "error":
            raise value
        return value

    def close(self) -> None:
        self._is_closed = True
        self._process.kill()

    def _answer(
        self, deadline: float, on_news: Callable[[Any], None] | None, must_stop: Callable[[], bool] | None
    ) -> tuple[Literal["outcome", "error"], Any]:
        while time.monotonic() < deadline:
            if must_stop and must_stop():
                self._line.send(_STOP)
                must_stop = None
                deadline = min(deadline, time.monotonic() + _SECONDS_TO_STOP)
            if self._line.poll(_SECONDS_BETWEEN_POLLS):
                kind, value = self._line.recv()
                if not (kind == "news" and on_news):
                    return kind, value
                on_news(value)
        raise TimeoutError

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._line, theirs = context.Pipe()
        self._process = context.Process(target=_work, args=(theirs, self._niceness), daemon=True)
        self._process.start()
        theirs.close()

    def _replace(self) -> None:
        self._process.kill()
        self._process.join()
        self._line.close()
        if not self._is_closed:
            self._start()


class Pool:
    """Workers for the calls that a request waits for."""

    def __init__(self, size: int, niceness: int = 0) -> None:
        self._workers = [Worker(niceness) for _ in range(size)]
        self._idle = queue.Queue[Worker]()
        self._room = threading.Semaphore(_MOST_CALLS)
        for worker in self._workers:
            self._idle.put(worker)

    def call(self, job: Callable[Arguments, Outcome], *args: Arguments.args, **kwargs: Arguments.kwargs) -> Outcome:
        """Run the job on the worker that has been idle longest, and wait for one if all are busy."""
        if not self._room.acquire(blocking=False):
            raise busy(f"{_MOST_CALLS} requests are waiting for the library already")
        worker = self._idle.get()
        try:
            return worker.run(partial(job, *args, **kwargs), _SECONDS_FOR_A_CALL)
        finally:
            self._idle.put(worker)
            self._room.release()

    def warm_up(self, job: Callable[[], object]) -> None:
        """Run the job on each worker, in the background, so that no request waits for what it loads."""

        def call_each() -> None:
            for _ in self._workers:
                with suppress(Refused):
                    self.call(job)

        threading.Thread(target=call_each, daemon=True).start()

    def close(self) -> None:
        for worker in self._workers:
            worker.close()


def _work(line: Connection, niceness: int) -> None:
    """Run the jobs that come down the line. This is the main function of a worker process."""
    serve_the_parent()
    gc.set_threshold(200_000)
    if hasattr(os, "nice"):
        os.nice(niceness)
    # An interrupt that a job does not catch may leave its threads running, so it ends the process.
    with suppress(EOFError, OSError, KeyboardInterrupt):
        while True:
            message = line.recv()
            if message != _STOP:
                job, has_news = message
                line.send(_outcome(partial(_Reporter(line).run, job) if has_news else job))
    os._exit(0)


def _outcome(job: Callable[[], object]) -> tuple[str, object]:
    try:
        return "outcome", job()
    except InputError as error:
        return "error", error
    except Exception as error:
        traceback.print_exc()
        return "error", Refused(500, f"a fault in rmc-cp ({type(error).__name__}); the server's terminal has more")


class _Reporter:
    """A thread beside a job, which sends the job's news and listens for the word to stop."""

    def __init__(self, line: Connection) -> None:
        self._line = line
        self._is_over = threading.Event()
        self._is_interrupting = False
        self._news: Callable[[], object] | None = None

    def run(self, job: Callable[[Tell], object]) -> object:
        signal.signal(signal.SIGINT, self._on_interrupt)
        thread = threading.Thread(target=self._report)
        thread.start()
        try:
            return job(partial(setattr, self, "_news"))
        finally:
            self._is_over.set()
            thread.join()

    def _report(self) -> None:
        sent = None
        due = 0.0
        while not self._is_over.wait(_SECONDS_BETWEEN_POLLS):
            news = self._news
            began = time.monotonic()
            if news and news is not sent and began >= due:
                self._line.send(("news", news()))
                sent = news
                due = began + max(_SECONDS_BETWEEN_NEWS, _PAUSE_AFTER_NEWS * (time.monotonic() - began))
            if sent and self._line.poll() and self._line.recv() == _STOP:
                self._is_interrupting = True
                _thread.interrupt_main()

    def _on_interrupt(self, *_: object) -> None:
        """Ctrl-C in the server's terminal comes here too, and is the server's to handle."""
        if self._is_interrupting and not self._is_over.is_set():
            self._is_interrupting = False
            raise KeyboardInterrupt
