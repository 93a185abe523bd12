"""Wording that the report shares with the command line, which must not load the solvers' tables for it."""

from rmc_cp.domain.day import Order


def pump_needed(order: Order) -> str | None:
    """Return in words which pump the order needs, if it needs one."""
    if order.pump is not None:
        return f"pump {order.pump}"
    if order.pump_reach is None:
        return None
    return f"a pump of {order.pump_reach:g} m" if order.pump_reach else "any pump"
