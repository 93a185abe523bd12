"""A ticket: what happened to one load."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, model_validator

from rmc_cp.domain.fields import Id, Record, Time, Volume, with_fields_in_docstring
from rmc_cp.units import clock

STAMPS = ("load_at", "left_plant_at", "arrived_at", "pour_at", "poured_at", "left_site_at", "back_at")
"""The times on a ticket, in the order in which they happen."""


def _number_as_text(value: object) -> object:
    return str(value) if type(value) is int else value


@with_fields_in_docstring
class Ticket(Record):
    """What happened to one load. It is a fact, and no rule is held against it.

    Times are minutes after midnight, and may be given as "HH:MM". A time is None until it has happened, and any but
    `load_at` may never come.
    """

    id: Annotated[Id, BeforeValidator(_number_as_text)] = ""
    """The ticket's number. One that is sent again replaces the earlier. By default, it is the truck and `load_at`."""
    order: Id
    """The id of the order that the load is for."""
    truck: Id
    """The id of the truck that carries it."""
    plant: Id
    """The id of the plant that loaded it."""
    volume: Volume
    """The volume that was loaded."""
    load_at: Time
    """The start of its loading."""
    left_plant_at: Time | None = None
    """When the truck left the plant."""
    arrived_at: Time | None = None
    """When the truck reached the site."""
    pour_at: Time | None = None
    """The start of the pour."""
    poured_at: Time | None = None
    """The end of the pour."""
    left_site_at: Time | None = None
    """When the truck left the site."""
    back_at: Time | None = None
    """When the truck was back at a plant."""
    back_to: Id | None = None
    """The id of the plant that the truck is heading for, or is back at."""
    status: Literal["ok", "lost", "void"] = "ok"
    """`lost` if the load was rejected, dumped or broke down, so its volume is still due. `void` if it never was."""

    @model_validator(mode="after")
    def _has_an_id(self) -> "Ticket":
        if not self.id:
            object.__setattr__(self, "id", f"{self.truck[:190]} {clock(self.load_at)}")
        return self


def last_stamp(ticket: Ticket) -> str:
    """Return the name of the last of the `STAMPS` that the ticket has a time for."""
    return next(name for name in reversed(STAMPS) if getattr(ticket, name) is not None)
