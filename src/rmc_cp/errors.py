"""The one error that bad input raises, and the warning for input that may be bad."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches

Warn = Callable[[str], None]

_MOST_PROBLEMS = 500
_collected = ContextVar[list[str] | None]("collected", default=None)


class InputError(ValueError):
    """A file or an option cannot be used.

    Attributes:
        problems: All that is wrong, each naming a place and a cause. `str()` gives them, one to a line.
    """

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class Mistakes(InputError):
    """With the `places` of the problems as plain data, for a screen to mark."""

    places: dict[str, object]

    def at(self, **places: object) -> "Mistakes":
        self.places = places
        return self


def first_problems(problems: Sequence[str]) -> list[str]:
    """As many as are worth showing, and then how many more there are."""
    more = len(problems) - _MOST_PROBLEMS
    return [*problems[:_MOST_PROBLEMS]] + [f"and {more:,} more"] * (more > 0)


def warn(message: str) -> None:
    if (collected := _collected.get()) is None:
        logging.getLogger("rmc_cp").warning("warning: %s", message)
    else:
        collected.append(message)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Those of the code inside go to this list, and not to the log."""
    token = _collected.set(collected := list[str]())
    try:
        yield collected
    finally:
        _collected.reset(token)


def listed(things: Iterable[str], between: str = ", ", most: int = 20) -> str:
    names = list(things)
    return between.join(names[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, if any is near."""
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    nearest = get_close_matches(name.lower()[:100], by_lower_case, n=1, cutoff=0.5)
    return f"; did you mean {by_lower_case[nearest[0]]!r}?" if nearest else ""


def unknown_choice(kind: str, name: str, known: Iterable[str]) -> InputError:
    names = list(known)
    return InputError(f"unknown {kind} {name!r}{suggestion(name, names) or '.'} The choices are {', '.join(names)}.")
