"""Running independent tasks in local processes, or on a Dask cluster."""

import multiprocessing
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from typing import TypeVar

from rmc_cp.errors import InputError

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


def completed(
    work: Callable[[Task], Outcome],
    tasks: Sequence[Task],
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    fresh_processes: bool = False,
) -> Iterator[tuple[Task, Outcome]]:
    """Each task once, with its outcome, as they finish. Locally, `jobs` of them run at a time."""
    if not tasks:
        return iter(())
    return _on_cluster(work, tasks, scheduler) if scheduler else _locally(work, tasks, jobs, fresh_processes)


def _locally(
    work: Callable[[Task], Outcome], tasks: Sequence[Task], jobs: int, fresh: bool
) -> Iterator[tuple[Task, Outcome]]:
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(
        min(jobs, len(tasks)),
        multiprocessing.get_context("spawn"),
        initializer=signal.signal,  # Ctrl-C is for the parent: a run cut short must not pass for a whole one
        initargs=(signal.SIGINT, signal.SIG_IGN),
        max_tasks_per_child=1 if fresh else None,
    )
    try:
        futures = {pool.submit(work, task): task for task in tasks}
        for future in as_completed(futures):
            yield futures.pop(future), future.result()
    except BaseException:
        pool.shutdown(wait=False, cancel_futures=True)
        for child in set(multiprocessing.active_children()) - others:
            child.terminate()
        raise
    pool.shutdown()


def _on_cluster(work: Callable[[Task], Outcome], tasks: Sequence[Task], address: str) -> Iterator[tuple[Task, Outcome]]:
    """The scheduler gives a lost worker's tasks to another, and each future is read once."""
    try:
        import distributed
    except ImportError:
        raise InputError("a scheduler needs Dask: in the project's folder, run pip install '.[dask]'") from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{address}: no Dask scheduler answers there: {error}") from None
    with client:
        # Dask would take a task's fields for parts of a graph of its own, so each travels sealed in a call.
        futures = {client.submit(_Call(work, task), pure=False): task for task in tasks}
        for future in distributed.as_completed(list(futures), loop=client.loop):
            yield futures.pop(future), future.result()


class _Call:
    def __init__(self, work: Callable[[Task], Outcome], task: Task) -> None:
        self.work, self.task = work, task

    def __call__(self) -> object:
        return self.work(self.task)
