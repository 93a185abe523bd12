"""A broken rule, and by how much if the fault is one of lateness."""

from dataclasses import dataclass, field
from typing import NamedTuple

from rmc_cp.domain.alerts import AlertKind
from rmc_cp.domain.plan import Load


class Lateness(NamedTuple):
    """What an alert must name to excuse a breach."""

    kind: AlertKind
    minutes: int
    """The minutes by which the limit is passed."""
    at: int
    """When the limit is reached."""
    pump: str | None = None
    """The id of the pump, if the `hours` are a pump's and not a driver's."""


@dataclass(frozen=True)
class Violation:
    """One broken rule.

    Attributes:
        rule: The rule's number in docs/formats.md. Rule 0 is broken by a load with an id that the day lacks.
        message: What is wrong, in a dispatcher's words. `str()` of the violation gives it too.
        loads: The loads at fault.
        lateness: For a breach that an alert can excuse: the alert's `kind`, the `minutes` by which the limit is passed,
            and the time `at` which it is reached. None for any other.
    """

    rule: int
    message: str
    loads: tuple[Load, ...]
    lateness: Lateness | None = field(default=None, compare=False, repr=False)

    def __str__(self) -> str:
        return self.message
