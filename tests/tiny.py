"""Seeded tiny days that use every field, and their true optima by brute force.

The enumeration is written from the rules alone. It uses nothing of the solvers, not even their tables.
"""

import random
from functools import cache
from itertools import product

from rmc_cp import Day
from rmc_cp.rules.legs import Legs


def tiny_day(seed, *, fixed=False, orders=3, trucks=2):
    rng = random.Random(seed)

    def sometimes(chance, **fields):
        return fields if rng.random() < chance else {}

    def place(name):
        return {"id": name, "x": rng.randint(0, 60) / 10, "y": rng.randint(0, 60) / 10}

    plants = [
        place(f"P{n}")
        | {"load_minutes": rng.choice([0, 4, 7, 10])}
        | sometimes(0.5, open=rng.randint(0, 25))
        | sometimes(0.3, close=rng.randint(50, 100))
        | sometimes(0.3, bays=2)
        for n in range(rng.choice([1, 2, 2]))
    ]
    names = [plant["id"] for plant in plants]
    fleet = [
        {"id": f"T{n}", "capacity": rng.choice([4, 4, 6.5]), "home": rng.choice(names)}
        | sometimes(0.25, shift_start=rng.randint(0, 30))
        | sometimes(0.25, shift_end=rng.randint(70, 130))
        | sometimes(0.2, max_drive_minutes=rng.randint(10, 35))
        | sometimes(0.25, unload_minutes=rng.randint(2, 6))
        for n in range(trucks)
    ]
    if rng.random() < 0.3:
        fleet[-1] = fleet[0] | {"id": fleet[-1]["id"]}
    sites = []
    for n in range(orders):
        start = rng.randint(15, 85)
        sites.append(
            place(f"J{n}")
            | {"volume": rng.choice([2.5, 4, 6, 8] if n else [6, 8, 10.5]), "start": start}
            | {"unload_minutes": rng.randint(2, 6), "max_age": rng.choice([15, 20, 25, 30])}
            | (sometimes(1, spacing=rng.randint(6, 25)) if fixed else sometimes(0.6, spacing=rng.randint(0, 22)))
            | sometimes(0 if fixed else 0.4, early=rng.randint(1, 3))
            | sometimes(0 if fixed else 0.5, late=rng.randint(1, 4))
            | sometimes(0 if fixed else 0.6, max_gap=rng.randint(1, 3))
            | sometimes(0.5, wash_minutes=rng.randint(1, 5))
            | sometimes(0.1, max_age=None)
            | sometimes(0.2, finish_by=start + rng.randint(4, 35))
            | sometimes(0.3, priority=rng.randint(2, 4))
            | sometimes(0.2, plants=[rng.choice(names)])
            | sometimes(0.3, single_plant=True)
        )
    travel = {"speed_kmh": 45, "detour": 1.2}
    if rng.random() < 0.5:  # one-way legs that break the triangle inequality, and perhaps no others
        pairs = [(a, b) for a in names for b in names + [site["id"] for site in sites] if a != b]
        pairs += [(b, a) for a, b in pairs if b not in names]
        legs = [
            {"from": a, "to": b, "km": rng.choice([0.1, 1, 3, 9, 30]), "minutes": rng.choice([0, 1, 3, 8, 12, 60])}
            for a, b in rng.sample(pairs, len(pairs) // 2 + 1)
        ]
        travel = {"legs": legs} | sometimes(0.7, **travel)
    return Day.model_validate(
        {"name": f"tiny-{seed}", "travel": travel, "plants": plants, "trucks": fleet, "orders": sites}
    )


@cache
def outcomes(day, carriers=()):
    """The (unserved in hundredths, trucks, metres) of the valid plans; each dominated one may be missing.

    `carriers` are pairs of an order and the only trucks that may carry it.
    """

    def is_allowed(way):
        return all(truck.id in dict(carriers).get(order.id, {truck.id}) for _, truck, order in way)

    found, drives = set(), _drives(day)
    for choice in product(*([(), *filter(is_allowed, ways_to_pour(day, order))] for order in day.orders)):
        unserved = sum(round(o.volume * 100) * o.priority for o, way in zip(day.orders, choice, strict=True) if not way)
        pours = sorted((pour for way in choice for pour in way), key=lambda pour: pour[0])
        trucks = len({truck.id for _, truck, _ in pours})
        found |= {(unserved, trucks, metres) for metres in ways_to_load(day, pours, drives)}
    return found


def optimum(day, objective, *carriers):
    keep = {"distance": (0, 2), "fleet": (0, 1, 2), "volume": (0,)}[objective]
    return min(tuple(outcome[level] for level in keep) for outcome in outcomes(day, *carriers))


def _unloading(truck, order):
    return truck.unload_minutes or order.unload_minutes


@cache
def ways_to_pour(day, order):
    """Every sequence of (time, truck, order) that delivers the order whole."""

    def extend(pours, left, opens, closes):
        for time, truck in product(range(max(opens, 0), closes + 1), day.trucks):
            more = (*pours, (time, truck, order))
            if any(t is truck and time < p + _unloading(t, order) + order.wash_minutes for p, t, _ in pours):
                continue
            if truck.capacity < left:
                due = time + max(order.spacing, _unloading(truck, order))
                yield from extend(more, left - truck.capacity, due, due + order.max_gap)
            elif order.finish_by is None or time + _unloading(truck, order) <= order.finish_by:
                yield more

    alone = extend((), order.volume, order.start - order.early, order.start + order.late)
    # With no legs listed, a way that cannot be driven alone cannot be driven among other loads either.
    return [way for way in alone if day.travel.legs or any(True for _ in ways_to_load(day, way))]


@cache
def _drives(day):
    ids, legs = [place.id for place in (*day.plants, *day.orders)], Legs(day)
    return {pair: legs.drive(*pair) for pair in product(ids, ids)}


def ways_to_load(day, pours, drives=None):
    """The metres of every choice of plants for which some choice of slots makes a valid plan."""
    drives = drives or _drives(day)

    def extend(done, state, windows, metres):
        if done == len(pours):
            homeward = [
                (t, drives[place, t.home], free, driven) for t in day.trucks for place, free, driven in [state[t.id]]
            ]
            if all(_gets_home(*end) for end in homeward) and _slots_suffice(windows):
                yield metres + sum(drive.metres for _, drive, _, _ in homeward)
            return
        time, truck, order = pours[done]
        place, free, driven = state[truck.id]
        for plant in day.plants:
            there, haul = drives[place, plant.id], drives[plant.id, order.id]
            if not there or not haul or (order.plants is not None and plant.id not in order.plants):
                continue
            if order.single_plant and any(o is order and p is not plant for p, o, _ in windows):
                continue
            ends = time + _unloading(truck, order)
            first = max(free + there.minutes, 0 if order.max_age is None else ends - order.max_age)
            loaded = min(time - haul.minutes, 10**6 if plant.close is None else plant.close)
            slots = [
                t for t in range(plant.open, loaded - plant.load_minutes + 1, plant.load_minutes or 1) if t >= first
            ]
            if slots:
                after = state | {truck.id: (order.id, ends + order.wash_minutes, driven + there.minutes + haul.minutes)}
                yield from extend(
                    done + 1, after, [*windows, (plant, order, slots)], metres + there.metres + haul.metres
                )

    return extend(0, {truck.id: (truck.home, truck.shift_start, 0) for truck in day.trucks}, [], 0)


def _gets_home(truck, drive, free, driven):
    return (
        drive is not None
        and (truck.shift_end is None or free + drive.minutes <= truck.shift_end)
        and (truck.max_drive_minutes is None or driven + drive.minutes <= truck.max_drive_minutes)
    )


def _slots_suffice(windows):
    slotted = [[(plant, slot) for slot in slots] for plant, _, slots in windows if plant.load_minutes]
    return any(all(choice.count(seat) <= seat[0].bays for seat in choice) for choice in product(*slotted))
