"""Names for the numbers of the rules, as docs/formats.md lists them."""

from typing import Final


class Rule:
    """The values of `Violation.rule`. They are plain integers, not an enum, since users print and store them."""

    KNOWN_IDS: Final = 0
    """Each load names an order, a truck and a plant of the day, and each of the plan's pumps is one of the day."""
    VOLUMES: Final = 1
    """An order is served whole or not at all, in loads of set sizes."""
    FIRST_POUR: Final = 2
    """An order's first pour starts within its time window."""
    CONTINUOUS_POUR: Final = 3
    """Each later pour starts when it is due, or at most `max_gap` later."""
    LOADING_SLOTS: Final = 4
    """Loading starts on a slot, within the plant's hours, at a free bay."""
    HAUL: Final = 5
    """A load reaches its site in time, and is poured within `max_age`."""
    TOUR: Final = 6
    """A truck reaches each plant in time, and keeps its shift and its driving limit."""
    SIDE_CONSTRAINTS: Final = 7
    """An order's deadline, booking time, plants and trucks hold, and so do a plant's pauses."""
    WORKING_DAY: Final = 8
    """A driver keeps the limit on hours, and has the breaks that are due."""
    SCENARIO: Final = 8
    """Under a scenario, trucks load at home, and a plant serves one order at a time. The number is shared."""
    PUMPS: Final = 9
    """An order that needs a pump has one that suits it, and each pump gets to its sites and home in time."""
    EVENTS: Final = 9
    """After a replan, loads agree with their tickets, and what is down or late is allowed for. The number is shared."""
    LINKED_ORDERS: Final = 10
    """An order with `after` is served only if that order is, and starts within the stated time of its end."""
