"""The solver's log: each model's size, and what CP-SAT says as it works. It is kept only while someone asks for it."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from io import StringIO

_log = logging.getLogger("rmc_cp.solver")
_log.propagate = False


def is_kept() -> bool:
    return _log.hasHandlers()


def note(text: str) -> None:
    _log.info(text)


@contextmanager
def kept() -> Iterator[StringIO]:
    """Collect the log of every solve in this process, for as long as the block runs."""
    text = StringIO()
    handler = logging.StreamHandler(text)
    _log.setLevel(logging.INFO)
    _log.addHandler(handler)
    try:
        yield text
    finally:
        _log.removeHandler(handler)
