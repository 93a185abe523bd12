"""The generator's preset `city`: the supplier's day with rush hours, pumps, linked orders and drivers' terms.

Pumps and links are drawn around an estimate of each pour's times, so that all orders can normally be served.
"""

import math
import random
from dataclasses import dataclass

from rmc_cp.io.synthetic.supplier import Fields, supplier_day
from rmc_cp.units import clock, parse_clock

_RUSH_HOURS = ({"from": "07:00", "to": "09:00", "factor": 1.4}, {"from": "15:30", "to": "18:00", "factor": 1.3})
_SLOWEST = 1.4
_ORDERS_FOR_A_PUMP = 5  # one order in so many needs a pump
_ORDERS_FOR_A_LINK = 12
_REACHES = (0, 24, 24, 32, 32, 36)  # what the orders ask for
_BOOMS = (24, 32, 36)
_PUMP_MINUTES_AT_A_SITE = 60  # the default setup and washout
_WAIT_FOR_A_PUMP = 45  # the most minutes that an order is expected to start late, so that one pump serves two
_MOST_LOADS_IN_A_LINK = 3
_LATEST_LINKED_START = 12 * 60  # of the order that is poured first
_SETTING_MINUTES = 30
_LINK_WITHIN = 150
_GUARANTEED_MINUTES = 360


@dataclass
class _Pump:
    """A pump while orders are handed to it: its fields, its last site, and the end of the last pour there."""

    fields: Fields
    site: Fields
    busy_until: float


def city_day(loads: int, plants: int, trucks: int, seed: int) -> Fields:
    """Return all the fields of a day but its name."""
    day = supplier_day(loads, plants, trucks, seed)
    rng = random.Random(f"city {seed}")
    day["travel"]["traffic"] = _RUSH_HOURS
    for n, truck in enumerate(day["trucks"]):
        truck |= _terms(n, plants)
    orders = day["orders"]
    # A long pour is the likelier to be pumped. A conveyor does a pump's work itself.
    candidates = [order for order in orders if "truck_types" not in order]
    candidates.sort(key=lambda order: _loads(order) * rng.random(), reverse=True)
    pumped = candidates[: math.ceil(len(orders) / _ORDERS_FOR_A_PUMP)]
    for order in pumped:
        order["pump_reach"] = rng.choice(_REACHES)
        order["booked_at"] = 0  # a pump is booked on the day before
    _link(orders, rng)
    return day | {"pumps": _pumps_for(pumped, day)}


def _terms(n: int, plants: int) -> Fields:
    """Return the terms of the driver of truck `n`. The first driver of each plant has a guaranteed day."""
    terms: Fields = {"driver": f"Driver {n + 1:02}", "start_minutes": 15, "end_minutes": 10}
    if n < plants:
        terms |= {"guaranteed": True, "min_paid_minutes": _GUARANTEED_MINUTES}
    return terms


def _loads(order: Fields) -> int:
    return math.ceil(order["volume"] / order["load_size"])


def _pouring_minutes(order: Fields) -> int:
    unloading = max(order["unload_minutes"], math.ceil(60 * order["load_size"] / order["pour_rate"]))
    return (_loads(order) - 1) * max(order["spacing"], unloading) + unloading


def _km(a: Fields, b: Fields) -> float:
    return math.dist((a["x"], a["y"]), (b["x"], b["y"]))


def _link(orders: list[Fields], rng: random.Random) -> None:
    """Make footings and walls of some small orders. The wall moves to its footing's site, and is due after it."""
    free = [order for order in orders if not order.keys() & {"pump_reach", "assigned", "truck_types"}]
    small = [order for order in free if _loads(order) <= _MOST_LOADS_IN_A_LINK]
    rng.shuffle(small)
    early = [order for order in small if parse_clock(order["start"]) <= _LATEST_LINKED_START]
    footings = early[: min(math.ceil(len(orders) / _ORDERS_FOR_A_LINK), len(small) // 2)]
    taken = {footing["id"] for footing in footings}
    walls = [order for order in small if order["id"] not in taken]
    for footing, wall in zip(footings, walls, strict=False):
        ready = parse_clock(footing["start"]) + _pouring_minutes(footing) + _SETTING_MINUTES
        footing["note"] = "Footings"
        wall |= {field: footing[field] for field in ("x", "y", "customer", "booked_at")}
        wall |= {"note": "Wall", "start": clock(15 * math.ceil(ready / 15))}
        wall |= {"after": footing["id"], "after_minutes": _SETTING_MINUTES, "after_within": _LINK_WITHIN}


def _pumps_for(orders: list[Fields], day: Fields) -> list[Fields]:
    """Return enough pumps for the orders. Each order takes the pump that is there first, or else a new one."""
    minutes_per_km = _SLOWEST * 60 * day["travel"]["detour"] / day["travel"]["speed_kmh"]
    pumps: list[_Pump] = []
    for order in sorted(orders, key=lambda order: parse_clock(order["start"])):
        start = parse_clock(order["start"])
        ready = [pump.busy_until + _PUMP_MINUTES_AT_A_SITE + minutes_per_km * _km(pump.site, order) for pump in pumps]
        if ready and min(ready) <= start + _WAIT_FOR_A_PUMP:
            pump = pumps[ready.index(min(ready))]
            pump.site = order
            pump.busy_until = max(start, min(ready)) + _pouring_minutes(order)
        else:
            home = min(day["plants"], key=lambda plant: _km(plant, order))
            fields = {"id": f"B{len(pumps) + 1}", "home": home["id"], "reach": 0, "shift_start": "04:30"}
            pump = _Pump(fields, order, start + _pouring_minutes(order))
            pumps.append(pump)
        needed = max(pump.fields["reach"], order["pump_reach"])
        pump.fields["reach"] = next(boom for boom in _BOOMS if boom >= needed)
    return [pump.fields for pump in pumps]
