"""The checks that span several fields or records of a day.

They work on plain data and pass over values of the wrong kind, so that a file's conflicts can be reported along with
its invalid fields.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from rmc_cp.domain.fields import MAX_LOADS
from rmc_cp.errors import listed, suggestion
from rmc_cp.units import DAY, WEEK, clock, hundredths, parse_clock

Location = tuple[str | int, ...]
"""The way from the top of a file to one value, such as ("orders", 3, "volume")."""
Fault = tuple[Location, str]
"""Where a value is, and what is wrong with it."""
Fields = Mapping[str, Any]

AXES = ("x", "y", "lat", "lon")
ADVICE_ON_METRES = "divide them by 1,000, or in a sheet write x (m) and y (m)"
HOURS = {"plants": ("open", "close"), "trucks": ("shift_start", "shift_end"), "pumps": ("shift_start", "shift_end")}
"""The fields between which each kind of record works."""

_MOST_PUMPED = 4_000  # orders, since the solvers hold the way between each two of their sites
_SUGGESTIONS = 50  # finding the nearest name costs a pass over all names


def conflicts(day: Fields) -> list[Fault]:
    """Return every conflict between the fields of a day, with its place."""
    return [
        *_duplicate_ids(day, "plants", "orders"),
        *_duplicate_ids(day, "trucks"),
        *_duplicate_ids(day, "pumps"),
        *_unknown_places(day),
        *_unknown_trucks(day),
        *_unknown_ids(day, "pump", "pumps"),
        *_unknown_ids(day, "after", "orders"),
        *_no_pump_suits(day),
        *_rings(day),
        *_no_time_to_follow(day),
        *_no_time_to_pour(day),
        *_reversed_hours(day),
        *_overlapping_traffic(day),
        *_unclear_travel(day),
        *_off_the_map(day),
        *_repeated_legs(day),
        *_too_many_loads(day),
        *_too_many_pumped(day),
    ]


def records_of(parent: Fields, *tables: str) -> Iterator[tuple[Location, Fields]]:
    for table in tables:
        rows = parent.get(table)
        for index, row in enumerate(rows if isinstance(rows, list | tuple) else ()):
            if isinstance(row, Mapping):
                yield (table, index), row


def travel_of(day: object) -> Fields:
    return day["travel"] if isinstance(day, Mapping) and isinstance(day.get("travel"), Mapping) else {}


def traffic_of(day: Fields) -> Iterator[tuple[Location, Fields]]:
    return ((("travel", *path), period) for path, period in records_of(travel_of(day), "traffic"))


def periods_of(day: Fields) -> Iterator[tuple[Location, Fields, tuple[str, str]]]:
    """Yield each record that lasts from one time to another: its place, its fields, and the names of those two."""
    for table, names in HOURS.items():
        yield from ((path, row, names) for path, row in records_of(day, table))
    yield from ((path, period, ("from", "to")) for path, period in traffic_of(day))


def _ids(day: Fields, *tables: str) -> set[str]:
    return {row["id"] for _, row in records_of(day, *tables) if isinstance(row.get("id"), str)}


def _duplicate_ids(day: Fields, *tables: str) -> Iterator[Fault]:
    owners: dict[str, Location] = {}
    for path, row in records_of(day, *tables):
        name = row.get("id")
        if not isinstance(name, str):
            continue
        first = owners.setdefault(name, path)
        if first != path:
            owner = f"an earlier {str(first[0])[:-1]}" if first[0] == path[0] else "a plant"
            yield (*path, "id"), f"is a duplicate: {owner} is called {name!r} too"


def _unknown_places(day: Fields) -> Iterator[Fault]:
    plants = _ids(day, "plants")
    places = _ids(day, "plants", "orders")
    mentions = [((*path, "home"), row.get("home"), plants) for path, row in records_of(day, "trucks", "pumps")]
    for path, order in records_of(day, "orders"):
        if isinstance(order.get("plants"), list | tuple):
            mentions += [((*path, "plants"), name, plants) for name in order["plants"]]
    for path, leg in records_of(travel_of(day), "legs"):
        mentions += [(("travel", *path, end), leg.get(end), places) for end in ("from", "to")]
    unknown = (entry for entry in mentions if isinstance(entry[1], str) and entry[1] not in entry[2])
    for count, (path, name, known) in enumerate(unknown):
        hint = suggestion(str(name), known) if count < _SUGGESTIONS else ""
        yield path, f"names the unknown {'plant' if known is plants else 'place'} {name!r}{hint}"


def _unknown_trucks(day: Fields) -> Iterator[Fault]:
    trucks = _ids(day, "trucks")
    unknown = (
        (path, name)
        for path, order in records_of(day, "orders")
        if isinstance(order.get("assigned"), Mapping)
        for name in order["assigned"].values()
        if isinstance(name, str) and name not in trucks
    )
    for count, (path, name) in enumerate(unknown):
        hint = suggestion(name, trucks) if count < _SUGGESTIONS else ""
        yield (*path, "assigned"), f"names the unknown truck {name!r}{hint}"


def _unknown_ids(day: Fields, field: str, table: str) -> Iterator[Fault]:
    """Yield a fault for each order whose `field` is the id of no record in the `table`."""
    known = _ids(day, table)
    named = ((path, order) for path, order in records_of(day, "orders") if isinstance(order.get(field), str))
    for count, (path, order) in enumerate((path, order) for path, order in named if order[field] not in known):
        hint = suggestion(order[field], known - {str(order.get("id"))}) if count < _SUGGESTIONS else ""
        if table == "pumps" and not hint:
            hint = "; if any pump will do, give pump_reach as 0 instead" if known else "; the day lists no pumps"
        yield (*path, field), f"names the unknown {table[:-1]} {order[field]!r}{hint}"


def _number(row: Fields, field: str, default: float | None = None) -> float | None:
    value = row.get(field, default)
    return value if type(value) in (int, float) and 0 <= value < 1e15 else None


def _no_pump_suits(day: Fields) -> Iterator[Fault]:
    pumps = [(str(pump.get("id")), _number(pump, "reach", 0)) for _, pump in records_of(day, "pumps")]
    reaches = {name: reach for name, reach in reversed(pumps) if reach is not None}
    if len(reaches) < len(pumps):  # the pumps have faults of their own
        return
    longest = max(reaches, key=reaches.__getitem__, default="")
    for path, order in records_of(day, "orders"):
        needed = _number(order, "pump_reach")
        named = order.get("pump")
        if needed is None:
            continue
        if isinstance(named, str):
            if reaches.get(named, needed) < needed:
                cause = f"which reaches only {reaches[named]:g} m, but pump_reach is {needed:g} m"
                yield (*path, "pump"), f"names {named}, {cause}"
        elif not reaches:
            advice = "list one, or leave pump_reach empty if the order needs none of yours"
            yield (*path, "pump_reach"), f"asks for a pump, but the day lists no pumps; {advice}"
        elif reaches[longest] < needed:
            cause = f"no pump reaches so far: the longest, {longest}, reaches {reaches[longest]:g} m"
            yield (*path, "pump_reach"), f"is {needed:g} m, but {cause}"


def _rings(day: Fields) -> Iterator[Fault]:
    """Yield one fault for each ring of orders that all wait for one another."""
    links = {
        order["id"]: (path, order["after"])
        for path, order in records_of(day, "orders")
        if isinstance(order.get("id"), str) and isinstance(order.get("after"), str)
    }
    for name in list(links):
        chain: dict[str, Location] = {}
        while name in links:
            path, earlier = links.pop(name)
            chain[name] = path
            name = earlier
        if name in chain:
            names = list(chain)
            ring = names[names.index(name) :]
            cause = f"makes a ring, in which no order can be poured first: {listed([*ring, name], ' after ')}"
            yield (*chain[name], "after"), cause if len(ring) > 1 else f"names {name}, which is this order itself"


def _no_time_to_follow(day: Fields) -> Iterator[Fault]:
    for path, order in records_of(day, "orders"):
        least = _number(order, "after_minutes")
        most = _number(order, "after_within")
        if least is not None and most is not None and most < least:
            cause = "both count from the end of the other order's last pour"
            yield (*path, "after_within"), f"is {most:g}, which is less than after_minutes at {least:g}; {cause}"


def _no_time_to_pour(day: Fields) -> Iterator[Fault]:
    for path, order in records_of(day, "orders"):
        if order.get("unload_minutes") is None and order.get("pour_rate") is None:
            yield (*path, "unload_minutes"), "is missing, and there is no pour_rate in its place"


def minutes_of(value: object) -> int | None:
    """Return a time in minutes after midnight, or None if the value is no valid time."""
    try:
        minutes = parse_clock(value) if isinstance(value, str) else value
    except ValueError:
        return None
    return minutes if isinstance(minutes, int) and 0 <= minutes <= WEEK else None


def _reversed_hours(day: Fields) -> Iterator[Fault]:
    for path, row, (first, last) in periods_of(day):
        begins, ends = minutes_of(row.get(first)), minutes_of(row.get(last))
        if begins is not None and ends is not None and ends < begins:
            advice = f"for the next morning, write {clock(begins + (ends - begins) % DAY)}"
            if ends > 0 and begins < DAY // 2:
                advice = f"for the afternoon, write {clock(ends + DAY // 2)}; {advice}"
            yield (*path, last), f"is {clock(ends)}, before {first} at {clock(begins)}; {advice}"


def _overlapping_traffic(day: Fields) -> Iterator[Fault]:
    periods = []
    for path, period in traffic_of(day):
        begins = minutes_of(period.get("from"))
        ends = minutes_of(period.get("to"))
        if begins is not None and ends is not None and begins < ends:
            periods.append((begins, ends, path))
    latest = (0, 0)  # the period so far that ends last
    for begins, ends, path in sorted(periods):
        if begins < latest[1]:
            other = f"the period from {clock(latest[0])} to {clock(latest[1])}"
            yield (*path, "from"), f"is {clock(begins)}, within {other}; periods of traffic may not overlap"
        if ends > latest[1]:
            latest = (begins, ends)


def _unclear_travel(day: Fields) -> Iterator[Fault]:
    travel = travel_of(day)
    if isinstance(day.get("travel"), Mapping) and not travel.get("legs") and travel.get("speed_kmh") is None:
        yield ("travel", "speed_kmh"), "is missing, and no legs are listed"
    first_system = None
    for path, place in records_of(day, "plants", "orders"):
        given = [axis for axis in AXES if place.get(axis) is not None]
        if not given:
            if not travel.get("legs"):
                yield path, "has no position: give x and y, or lat and lon, or list the legs"
        elif len(given) == 1:
            other = {"x": "y", "y": "x", "lat": "lon", "lon": "lat"}[given[0]]
            yield (*path, other), f"is missing, though {given[0]} is given"
        elif given not in (["x", "y"], ["lat", "lon"]):
            yield path, "mixes x and y with lat and lon: give one pair"
        elif first_system is None:
            first_system = given
        elif given != first_system:
            yield path, f"has {' and '.join(given)}, but earlier places have {' and '.join(first_system)}"


def _off_the_map(day: Fields) -> Iterator[Fault]:
    """Yield the likely cause of each coordinate that is out of its range."""
    for path, place in records_of(day, "plants", "orders"):
        size = {axis: abs(place[axis]) for axis in AXES if isinstance(place.get(axis), int | float)}
        if 90 < size.get("lat", 0) <= 180 and size.get("lon", 0) <= 90:
            yield path, "seems to have lat and lon exchanged"
        elif max(size.get("x", 0), size.get("y", 0)) > 100_000:
            yield path, f"seems to have x and y in metres; {ADVICE_ON_METRES}"


def _repeated_legs(day: Fields) -> Iterator[Fault]:
    seen: dict[tuple[str, str], tuple[object, object]] = {}
    for path, leg in records_of(travel_of(day), "legs"):
        ends = (str(leg.get("from")), str(leg.get("to")))
        size = (leg.get("km"), leg.get("minutes"))
        if seen.setdefault(ends, size) != size:
            yield ("travel", *path), f"repeats the leg from {ends[0]} to {ends[1]} with other figures"


def _volume(row: Fields, field: str) -> int | None:
    return hundredths(row[field]) if isinstance(row.get(field), int | float) and 0.01 <= row[field] < 1e15 else None


def _too_many_loads(day: Fields) -> Iterator[Fault]:
    largest = max(filter(None, (_volume(truck, "capacity") for _, truck in records_of(day, "trucks"))), default=10**20)
    loads = sum(
        -(-(_volume(order, "volume") or 0) // min(largest, _volume(order, "load_size") or largest))
        for _, order in records_of(day, "orders")
    )
    if loads > MAX_LOADS:
        yield ("orders",), f"need {loads:,} loads of the largest truck; a day holds at most {MAX_LOADS:,}"


def _too_many_pumped(day: Fields) -> Iterator[Fault]:
    needs = ((order.get("pump_reach"), order.get("pump")) for _, order in records_of(day, "orders"))
    pumped = sum(need != (None, None) for need in needs)
    if pumped > _MOST_PUMPED:
        yield ("orders",), f"include {pumped:,} that need a pump; a day holds at most {_MOST_PUMPED:,}"
