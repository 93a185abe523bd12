"""Seeded tiny days that use every field, and their true optima by brute force.

The enumeration is written from the rules alone. It uses nothing of the solvers, not even their tables.
"""

import math
import random
from fractions import Fraction
from functools import cache
from itertools import pairwise, product
from typing import NamedTuple

from rmc_cp import Costs, Day, Load, Order, Plan, Plant, Truck
from rmc_cp.domain.under_way import TruckUnderWay
from rmc_cp.rules.legs import Legs

CITY_RULES = ("traffic", "pumps", "after", "drivers_terms")


def tiny_day(seed, *, fixed=False, orders=3, trucks=2, real=False, under_way=False):
    """`real` mixes in the rules and rates of real order books. With `under_way`, some trucks have left home."""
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
    data = {"name": f"tiny-{seed}", "travel": travel, "plants": plants, "trucks": fleet, "orders": sites}
    day = Day.model_validate(_with_real_rules(data, rng, fixed) if real else data)
    return _with_trucks_under_way(day, rng) if under_way else day


def cdp_day(seed, plants):
    """Like Kinable's: plants load at once, concrete keeps, and only the volume counts. Two of the trucks are alike."""
    rng = random.Random(seed)

    def place(name):
        return {"id": name, "x": rng.randint(0, 90) / 10, "y": rng.randint(0, 90) / 10}

    sizes = [4, 4, rng.choice([4, 6])]
    slack = {"late": 2, "max_gap": 1, "max_age": None, "unload_minutes": 1}
    return Day(
        name=f"instant-{seed}",
        objective="volume",
        travel={"speed_kmh": 50},
        plants=[place(f"P{n}") | {"load_minutes": 0} for n in range(plants)],
        trucks=[{"id": f"T{n}", "capacity": m, "unload_minutes": m, "home": "P0"} for n, m in enumerate(sizes)],
        orders=[
            place(f"J{n}") | slack | {"volume": rng.choice([4, 6, 8]), "start": rng.randint(8, 30)} for n in range(3)
        ],
    )


def _with_real_rules(data, rng, fixed):
    """Scaled to a day of three hours. Some room is added, or the new rules would leave little to serve."""

    def sometimes(chance, **fields):
        return fields if rng.random() < chance else {}

    def pause():
        begins = rng.randint(10, 110)
        return [begins, begins + rng.randint(0, 14)]

    plants = [
        plant
        | sometimes(0.7, close=None)
        | sometimes(0.5, prepare_minutes=rng.randint(1, 4))
        | sometimes(0.3, pauses=[pause() for _ in range(rng.randint(1, 2))])
        | sometimes(0.4, material_cost=rng.choice([0.35, 1, 2.5]))
        for plant in data["plants"]
    ]
    fleet = [
        truck
        | sometimes(0.7, shift_end=None, max_drive_minutes=None)
        | sometimes(0.4, type=rng.choice(["conveyor", "conveyor", "front"]))
        | sometimes(0.35, max_work_minutes=rng.randint(45, 120))
        | sometimes(0.55, break_after=rng.randint(30, 70), break_minutes=rng.choice([0, 2, 4, 8, 15]))
        | sometimes(0.3, cost_per_day=rng.choice([5, 20.5, 60]))
        for truck in data["trucks"]
    ]
    if rng.random() < 0.3:
        fleet[-1] = fleet[0] | {"id": fleet[-1]["id"]}
    types = [truck["type"] for truck in fleet if "type" in truck]
    sites = [
        site
        | {"start": (start := site["start"] + 15 + 20 * n), "max_age": site["max_age"] and site["max_age"] + 10}
        | ({"finish_by": site["finish_by"] + 35 + 20 * n} if "finish_by" in site else {})
        | sometimes(0.7, spacing=rng.randint(15, 45))
        | {name: min(site[name], 2) for name in ("early", "late", "max_gap") if name in site}
        | sometimes(0.4, load_size=rng.choice([3.5, 4, 5] if site["volume"] < 10 else [4, 5]))
        | sometimes(0.5, pour_rate=rng.choice([35, 47.5, 60] if fixed else [25, 35, 47.5]))
        | sometimes(0.4, min_load=rng.choice([1.5, 2.5, 3, 5]))
        | sometimes(0.25, booked_at=start - rng.randint(8, 25))
        | sometimes(0.2 * bool(types), truck_types=[rng.choice(types or [""])])
        | sometimes(0.2, assigned={str(rng.randint(1, 3)): rng.choice(fleet)["id"]})
        for n, site in enumerate(data["orders"])
    ]
    for site in sites:
        if "pour_rate" in site and rng.random() < 0.3:
            del site["unload_minutes"]
    costs = {
        "per_km": rng.choice([0, 0.37, 1.2, 1.2]),
        "per_hour": rng.choice([0, 45, 45, 61.3]),
        "min_paid_minutes": rng.choice([0, 40, 60, 90]),
        "overtime_per_hour": rng.choice([0, 22.5, 100]),
        "overtime_after": rng.choice([25, 50, 80]),
        "late_per_minute": rng.choice([0, 0.4, 3]),
        "wait_per_minute": rng.choice([0, 0.25, 1.5]),
    }
    return data | {"plants": plants, "trucks": fleet, "orders": sites, "costs": costs}


def city_day(seed, *, rules=None, fixed=False, under_way=False):
    """A day under `rules`, which are some of CITY_RULES. Unless they are given, even seeds take each alone in turn,
    and odd seeds take all. Two seeds in three mix in the rules and rates of real order books.
    """
    rng = random.Random(f"city-{seed}")
    if rules is None:
        rules = CITY_RULES if seed % 2 else [CITY_RULES[seed // 2 % 4]]
    data = tiny_day(seed, fixed=fixed, real=seed % 3 > 0).model_dump(exclude_defaults=True)
    data["name"] = f"tiny-city-{seed}"
    _keep_it_small(data, rng)
    _make_room(data, rng)
    for rule, add in zip(CITY_RULES, (_add_traffic, _add_pumps, _add_links, _add_drivers_terms), strict=True):
        if rule in rules:
            add(data, random.Random(f"{rule}-{seed}"))
    day = Day.model_validate(data)
    return _with_trucks_under_way(day, rng) if under_way else day


def _sometimes(rng, chance, **fields):
    return fields if rng.random() < chance else {}


def _likely_end(data, site):
    """Of the site's last pour, if it starts on time and the first truck carries all of it."""
    order, truck = Order(**site), Truck(**data["trucks"][0])
    time, rest = order.start, round(100 * order.volume)
    while True:
        volume, unloading = next_load(order, truck, rest)
        if volume == rest:
            return time + unloading
        time, rest = time + max(order.spacing, unloading), rest - volume


def _keep_it_small(data, rng):
    """Take slack and volume away, until brute force has few enough choices of trucks, plants and times."""
    smallest = min(truck["capacity"] for truck in data["trucks"])

    def choices(site):
        loads = math.ceil(site["volume"] / min(smallest, site.get("load_size", smallest)))
        times = (site.get("early", 0) + site.get("late", 0) + 1) * (site.get("max_gap", 0) + 1) ** (loads - 1)
        return times * (len(data["trucks"]) * len(data["plants"])) ** loads

    while math.prod(map(choices, data["orders"])) > 6000:
        site, name = rng.choice(data["orders"]), rng.choice(["early", "late", "max_gap", "volume"])
        if site.get(name, 0) > (4 if name == "volume" else 0):
            site[name] -= 1


def _make_room(data, rng):
    """The sites mostly follow one another, closely enough that a pump or a link just fits, or just does not."""
    start = rng.randint(35, 50)
    for site in data["orders"]:
        shift = start - site["start"]
        site |= {name: max(site[name] + shift, 0) for name in ("start", "finish_by", "booked_at") if name in site}
        site |= {"max_age": (site.get("max_age") or 30) + 6}
        if rng.random() < 0.6:
            site.pop("finish_by", None)
            site.pop("booked_at", None)
        start = max(_likely_end(data, site) + rng.randint(-4, 26), start)
    for records, name in ((data["plants"], "close"), (data["trucks"], "shift_end")):
        for record in records:
            record |= {name: start + rng.randint(-20, 25)} if name in record and start > 60 else {}
    for truck in data["trucks"]:
        for name in ("max_drive_minutes", "max_work_minutes", "break_after"):
            truck |= {name: truck[name] + 15} if name in truck else {}
    if rng.random() < 0.4:  # listed legs alone, and hardly any between sites
        plants, sites = ([record["id"] for record in data[name]] for name in ("plants", "orders"))
        pairs = [(a, b) for a in plants for b in plants + sites if a != b]
        pairs += [(a, b) for a in sites for b in plants + sites if a != b and rng.random() < 0.15]
        legs = [{"from": a, "to": b, "km": rng.choice([1, 2.5, 4, 9]), "minutes": rng.randint(0, 7)} for a, b in pairs]
        data["travel"] = {"legs": legs}


def _add_traffic(data, rng):
    ends, periods = rng.randint(0, 40), []
    for _ in range(rng.randint(2, 5)):
        begins = ends + rng.choice([0, 5, 12, 25])
        ends = begins + rng.randint(4, 45)
        periods.append({"from": begins, "to": ends, "factor": rng.choice([1.15, 1.5, 2, 2.37, 3.5, 5])})
    data["travel"]["traffic"] = periods
    limit = _sometimes(rng, 0.3, max_drive_minutes=rng.randint(20, 55))
    data["trucks"] = [truck | limit for truck in data["trucks"]]


def _add_pumps(data, rng):
    last_end = max(_likely_end(data, site) for site in data["orders"])
    pumps = [
        {"id": f"B{n}", "home": rng.choice(data["plants"])["id"], "reach": rng.choice([24, 36])}
        | {"setup_minutes": rng.randint(0, 7), "washout_minutes": rng.randint(0, 7)}
        | _sometimes(rng, 0.25, shift_start=rng.randint(20, 40))
        | _sometimes(rng, 0.25, shift_end=max(last_end + rng.randint(0, 20), 41))
        for n in range(rng.choice([1, 2, 2]))
    ]
    for site in data["orders"]:
        pump = rng.choice(pumps)
        site |= rng.choice(
            [{}, {"pump_reach": 0}, {"pump_reach": 0}, {"pump_reach": pump["reach"]}, {"pump": pump["id"]}]
        )
    if not any("pump" in site or "pump_reach" in site for site in data["orders"]):
        data["orders"][0]["pump_reach"] = 0
    data["pumps"] = pumps


def _add_links(data, rng):
    sites = data["orders"] = list(data["orders"])
    for first, then in rng.choice([[(0, 1)], [(1, 2)], [(0, 2)], [(0, 1), (1, 2)], [(0, 1), (0, 2)]]):
        pause = sites[then]["start"] - _likely_end(data, sites[first])
        least = max(pause + rng.choice([-30, -3, -1, 0, 1, 2]), 0)
        most = max(pause + rng.randint(-2, 3), least)
        sites[then] |= {"after": sites[first]["id"], "after_minutes": least} | _sometimes(rng, 0.5, after_within=most)
    if rng.random() < 0.5:  # so that an order may be listed before the one that it follows
        sites.reverse()


def _add_drivers_terms(data, rng):
    def terms():
        return (
            _sometimes(rng, 0.7, start_minutes=rng.randint(1, 30))
            | _sometimes(rng, 0.7, end_minutes=rng.randint(1, 25))
            | _sometimes(rng, 0.5, min_paid_minutes=rng.choice([0, 45, 100, 200]))
            | _sometimes(rng, 0.45, guaranteed=True)
        )

    shared = terms() if rng.random() < 0.25 else None
    data["trucks"] = [truck | (shared or terms()) for truck in data["trucks"]]


def _with_trucks_under_way(day, rng):
    def set_out(truck):
        starts = truck.shift_start + rng.randint(0, 25)
        left_home = rng.randint(0, starts)
        past = {"shift_start": starts, "left_home": left_home, "rested": rng.randint(left_home, starts)}
        return TruckUnderWay.model_construct(**dict(truck) | past)

    return day.model_copy(update={"trucks": tuple(set_out(t) if rng.random() < 0.7 else t for t in day.trucks)})


class Outcome(NamedTuple):
    """Of a valid plan. `unserved` is in hundredths, and `cost` in cents."""

    unserved: int
    trucks: int
    metres: int
    cost: int
    used: frozenset[str]


class Pour(NamedTuple):
    time: int
    truck: Truck
    order: Order
    volume: int
    ends: int
    delay: int
    """Minutes past `start` for an order's first pour, and past its due time for a later one."""
    is_first: bool


class Loading(NamedTuple):
    pour: Pour
    plant: Plant
    slots: list[int]
    """Those that the truck is in time for, and that get the load to its pour in time and fresh."""
    approach: int
    """The minutes to the plant on free roads."""
    arrives: int
    """At the plant, if it sets out as soon as it can."""
    is_trucks_first: bool


@cache
def outcomes(day, carriers=()):
    """Those of the valid plans; each dominated one may be missing.

    `carriers` are pairs of an order and the only trucks that may carry it.
    """
    return {outcome for outcome, *_ in _valid_plans(day, carriers)}


def plans(day):
    """One valid plan for each of the outcomes."""
    found = {outcome: choice for outcome, *choice in _valid_plans(day, ())}
    return {outcome: _plan(*choice) for outcome, choice in found.items()}


def _plan(loadings, times, pumps):
    loads = [
        Load(pour.order.id, pour.truck.id, plant.id, time, pour.time, pour.volume / 100)
        for (pour, plant, *_), time in zip(loadings, times, strict=True)
    ]
    return Plan(tuple(loads), pumps=pumps)


def _valid_plans(day, carriers):
    """Each one's outcome, its loadings with their times, and its pumps."""

    def is_allowed(way):
        return all(pour.truck.id in dict(carriers).get(pour.order.id, {pour.truck.id}) for pour in way)

    drives, quickest = _drives(day), _quickest_loading(day)
    choices = [(0, [])]
    for order in day.orders:
        ways = [way for way in _whole_orders(day, order) if is_allowed(way)]
        served = [(lost, [*pours, *way]) for lost, pours in choices for way in ways if not _clash(quickest, pours, way)]
        choices = served + [(lost + round(order.volume * 100) * order.priority, pours) for lost, pours in choices]
    for unserved, pours in choices:
        pours.sort(key=lambda pour: pour.time)
        spans = _spans(pours)
        if not _keeps_links(day, spans) or not (pumped := _best_pumps(day, spans, drives)):
            continue
        pump_metres, pumps = pumped
        used = frozenset(pour.truck.id for pour in pours)
        for loadings, truck_metres in _choices_of_plants(day, pours, drives):
            metres = truck_metres + pump_metres
            for times, worked in _working_days(loadings, drives):
                cost = _cost(day, loadings, metres, worked) if day.costs else 0
                yield Outcome(unserved, len(used), metres, cost, used), loadings, times, pumps


def optimum(day, objective, *carriers):
    if objective == "cost" and not day.costs:
        day = day.model_copy(update={"costs": Costs()})
    levels = {"distance": ["metres"], "fleet": ["trucks", "metres"], "volume": [], "cost": ["cost"]}[objective]
    return min((found.unserved, *(getattr(found, level) for level in levels)) for found in outcomes(day, *carriers))


def ways_to_pour(day, order):
    """Every sequence of (time, truck, order) that delivers the order whole."""
    return [tuple(pour[:3] for pour in way) for way in _whole_orders(day, order)]


def ways_to_load(day, way):
    """For such triples in order of time: the metres of every choice of plants that some slots make a valid plan.

    Pumps and links are not looked at.
    """
    pours, drives = [], _drives(day)
    for time, truck, order in way:
        rest = round(100 * order.volume) - sum(pour.volume for pour in pours if pour.order is order)
        volume, unloading = next_load(order, truck, rest)
        pours.append(Pour(time, truck, order, volume, time + unloading, delay=0, is_first=False))
    return (metres for loadings, metres in _choices_of_plants(day, pours) if any(_working_days(loadings, drives)))


def _quickest_loading(day):
    """By order: the least minutes from the start of loading to its site."""
    drives = _drives(day)
    return {
        order.id: min(
            (p.load_minutes + p.prepare_minutes + haul.minutes for p in day.plants if (haul := drives[p.id, order.id])),
            default=0,
        )
        for order in day.orders
    }


def _clash(quickest, pours, others):
    """Whether some truck would have to load for one pour before it is washed after another."""

    def follows(pour, before):
        return pour.time - quickest[pour.order.id] >= before.ends + before.order.wash_minutes

    return any(a.truck is b.truck and not follows(a, b) and not follows(b, a) for a in pours for b in others)


def next_load(order, truck, rest):
    """Its volume in hundredths, and the minutes that it takes to pour."""
    full = round(100 * min(truck.capacity, order.load_size or math.inf))
    volume = rest if rest <= full else min(full, max(rest - round(100 * order.min_load), math.ceil(rest / 2)))
    by_rate = math.ceil(Fraction(60 * volume, round(100 * order.pour_rate))) if order.pour_rate else 0
    return volume, max(truck.unload_minutes or order.unload_minutes or 0, by_rate)


@cache
def _whole_orders(day, order):
    """Every sequence of pours that delivers the order whole."""
    trucks = [truck for truck in day.trucks if order.truck_types is None or truck.type in order.truck_types]
    quickest = _quickest_loading(day)

    def extend(pours, rest, due, opens, closes):
        for time, truck in product(range(max(opens, 0), closes + 1), trucks):
            if (order.assigned or {}).get(str(len(pours) + 1), truck.id) != truck.id:
                continue
            volume, unloading = next_load(order, truck, rest)
            more = (*pours, Pour(time, truck, order, volume, time + unloading, max(time - due, 0), not pours))
            if _clash(quickest, pours, more[-1:]):
                continue
            if volume < rest:
                then = time + max(order.spacing, unloading)
                yield from extend(more, rest - volume, then, then, then + order.max_gap)
            elif order.finish_by is None or time + unloading <= order.finish_by:
                yield more

    alone = extend((), round(100 * order.volume), order.start, order.start - order.early, order.start + order.late)
    # With no legs listed, a way that cannot be driven alone cannot be driven among other loads either.
    return [way for way in alone if day.travel.legs or any(True for _ in _choices_of_plants(day, way))]


class Drives(dict):
    """The legs on free roads by their two ends, and the traffic on them, minute by minute."""

    def __init__(self, day):
        ids, legs = [place.id for place in (*day.plants, *day.orders)], Legs(day)
        super().__init__({pair: legs.drive(*pair) for pair in product(ids, ids)})
        self.factors = {t: _exact(span.factor) for span in day.travel.traffic for t in range(span.start, span.end)}
        self.ends = cache(self._ends)

    def _ends(self, time, minutes):
        while minutes > 0:
            minutes -= 1 / self.factors[time] if time in self.factors else 1
            time += 1
        return time

    def last_start(self, due, minutes):
        time = due - minutes
        while self.ends(time, minutes) > due:
            time -= 1
        return time


_drives = cache(Drives)


def _spans(pours):
    """By served order, in the order of their starts: the start of its first pour and the end of its last."""
    spans = {}
    for pour in pours:
        spans[pour.order.id] = (spans.get(pour.order.id, [pour.time])[0], pour.ends)
    return spans


def _keeps_links(day, spans):
    for order in day.orders:
        if order.after is not None and order.id in spans:
            if order.after not in spans:
                return False
            pause = spans[order.id][0] - spans[order.after][1]
            if pause < order.after_minutes or (order.after_within is not None and pause > order.after_within):
                return False
    return True


def _best_pumps(day, spans, drives):
    """The fewest metres in which pumps can serve those orders, and the pump of each. None if they cannot."""
    if not day.pumps:
        return 0, {}
    suitable = {
        order.id: [
            pump for pump in day.pumps if order.pump in (None, pump.id) and pump.reach >= (order.pump_reach or 0)
        ]
        for order in day.orders
        if order.pump is not None or order.pump_reach is not None
    }
    sites, found = [name for name in spans if name in suitable], []
    for choice in product(*(suitable[name] for name in sites)):
        chosen = {name: pump.id for name, pump in zip(sites, choice, strict=True)}
        rounds = [(pump, [name for name in sites if chosen[name] == pump.id]) for pump in day.pumps]
        metres = [_pump_round(day, pump, own, spans, drives) for pump, own in rounds if own]
        if None not in metres:
            found.append((sum(metres), chosen))
    return min(found, key=lambda one: one[0], default=None)


def _pump_round(day, pump, sites, spans, drives):
    """Its metres, or None if it breaks rule 9."""
    time, metres = pump.shift_start, 0
    for origin, goal in pairwise([pump.home, *sites, pump.home]):
        ways = [[drives[origin, goal]]]
        if not drives[origin, goal] and pump.home not in (origin, goal):
            ways = [[drives[origin, plant.id], drives[plant.id, goal]] for plant in day.plants]
        ways = [way for way in ways if None not in way]
        if not ways:
            return None
        for leg in min(ways, key=lambda way: (sum(leg.minutes for leg in way), sum(leg.metres for leg in way))):
            time, metres = drives.ends(time, leg.minutes), metres + leg.metres
        if goal in spans:
            if time + pump.setup_minutes > spans[goal][0]:
                return None
            time = spans[goal][1] + pump.washout_minutes
    return metres if pump.shift_end is None or time <= pump.shift_end else None


def _choices_of_plants(day, pours, drives=None):
    """Every choice of plants that leaves each load some slot and gets each truck home, with its metres."""
    drives, used = drives or _drives(day), {pour.truck.id for pour in pours}

    def extend(state, loadings, metres):
        if len(loadings) == len(pours):
            homeward = [
                (t, drives[place, t.home], free, driven) for t in day.trucks for place, free, driven in [state[t.id]]
            ]
            if all(_gets_home(drives, *end) for end in homeward if end[0].id in used):
                yield loadings, metres + sum(drive.metres for _, drive, _, _ in homeward)
            return
        pour = pours[len(loadings)]
        order, (place, free, driven) = pour.order, state[pour.truck.id]
        for plant in day.plants:
            there, haul = drives[place, plant.id], drives[plant.id, order.id]
            if not there or not haul or (order.plants is not None and plant.id not in order.plants):
                continue
            if order.single_plant and any(other.pour.order is order and other.plant is not plant for other in loadings):
                continue
            arrives = drives.ends(free, there.minutes)
            first = max(arrives, order.booked_at, 0 if order.max_age is None else pour.ends - order.max_age)
            if slots := _slots(plant, first, drives.last_start(pour.time, haul.minutes) - plant.prepare_minutes):
                loading = Loading(pour, plant, slots, there.minutes, arrives, place == pour.truck.home)
                after = (order.id, pour.ends + order.wash_minutes, driven + there.minutes + haul.minutes)
                yield from extend(
                    state | {pour.truck.id: after}, [*loadings, loading], metres + there.metres + haul.metres
                )

    return extend({truck.id: (truck.home, _can_leave(truck), 0) for truck in day.trucks}, [], 0)


def _can_leave(truck):
    return truck.shift_start + (0 if isinstance(truck, TruckUnderWay) else truck.start_minutes)


def _slots(plant, first, loaded_by):
    length = plant.load_minutes or 1
    last = min(loaded_by, 10**6 if plant.close is None else plant.close) - plant.load_minutes
    slots = range(plant.open + max(-((plant.open - first) // length), 0) * length, last + 1, length)
    return [slot for slot in slots if not any(slot < ends and begins < slot + length for begins, ends in plant.pauses)]


def _gets_home(drives, truck, drive, free, driven):
    """`driven` is in minutes on free roads, so in traffic the limit on driving is checked again with the slots."""
    return (
        drive is not None
        and (truck.shift_end is None or drives.ends(free, drive.minutes) + truck.end_minutes <= truck.shift_end)
        and (truck.max_drive_minutes is None or driven + drive.minutes <= truck.max_drive_minutes)
    )


def _working_days(loadings, drives):
    """Each valid choice of slots, with the pairs of a used truck and the minutes that it works.

    A later loading shortens a day, or lengthens a break. So an earlier slot is only tried where others could take the
    later ones, or where it saves a truck some of its limited driving.
    """

    def worth_trying(own):
        rivals = sum(other.plant is own.plant and not set(own.slots).isdisjoint(other.slots) for other in loadings)
        rivals = rivals if own.plant.load_minutes else 1
        if not drives.factors or own.pour.truck.max_drive_minutes is None:
            return own.slots[-rivals:]
        driven = [_driven_about(own, time, drives) for time in own.slots]
        return [time for n, time in enumerate(own.slots) if sum(later <= driven[n] for later in driven[n:]) <= rivals]

    for times in product(*map(worth_trying, loadings)):
        seats = [(own.plant.id, time) for own, time in zip(loadings, times, strict=True)]
        if any(o.plant.load_minutes and seats.count(s) > o.plant.bays for o, s in zip(loadings, seats, strict=True)):
            continue
        tours = {}
        for own, time in zip(loadings, times, strict=True):
            tours.setdefault(own.pour.truck.id, []).append((own, time))
        worked = [(tour[0][0].pour.truck, _working_day(tour, drives)) for tour in tours.values()]
        if all(minutes is not None for _, minutes in worked):
            yield times, worked


def _driven_about(own, time, drives):
    """The minutes of those drives that depend on the time of a loading: its haul, and the drive from home."""
    loaded = time + own.plant.load_minutes + own.plant.prepare_minutes
    driven = drives.ends(loaded, drives[own.plant.id, own.pour.order.id].minutes) - loaded
    if own.is_trucks_first and not isinstance(own.pour.truck, TruckUnderWay):
        leaves = drives.last_start(time, own.approach)
        driven += drives.ends(leaves, own.approach) - leaves
    return driven


def _working_day(tour, drives):
    """Its minutes, or None if it breaks rule 8 or the limit on driving."""
    (first, loads_at), last = tour[0], tour[-1][0].pour
    truck, is_out = last.truck, isinstance(last.truck, TruckUnderWay)
    call_in = truck.left_home if is_out else drives.last_start(loads_at, first.approach) - truck.start_minutes
    washed = [own.pour.ends + own.pour.order.wash_minutes for own, _ in tour]
    back = drives.ends(washed[-1], drives[last.order.id, truck.home].minutes)
    done = back + truck.end_minutes
    waits = [(own.arrives, time) for own, time in (tour if is_out else tour[1:])]
    breaks = [(begins, ends) for begins, ends in waits if ends - begins >= truck.break_minutes]
    rests = [(None, truck.rested if is_out else call_in), *breaks, (done, None)]
    stretch = max(begins - rested for (_, rested), (begins, _) in pairwise(rests))
    limits = [(done - call_in, truck.max_work_minutes), (stretch, truck.break_after)]
    if drives.factors:
        empty = sum(own.arrives for own, _ in tour[1:]) + back - sum(washed)
        empty += first.arrives - truck.shift_start if is_out else 0
        limits.append((empty + sum(_driven_about(*one, drives) for one in tour), truck.max_drive_minutes))
    return done - call_in if all(limit is None or minutes <= limit for minutes, limit in limits) else None


@cache
def _exact(figure):
    return Fraction(str(figure))


def _cost(day, loadings, metres, worked):
    costs, used = day.costs, {truck.id for truck, _ in worked}
    total = _exact(costs.per_km) * metres / 1000 + sum(_exact(truck.cost_per_day) for truck, _ in worked)
    for truck, minutes in [*worked, *((truck, 0) for truck in day.trucks if truck.guaranteed and truck.id not in used)]:
        least = costs.min_paid_minutes if truck.min_paid_minutes is None else truck.min_paid_minutes
        total += _exact(costs.per_hour) * max(minutes, least) / 60
        total += _exact(costs.overtime_per_hour) * max(minutes - costs.overtime_after, 0) / 60
    for pour, plant, *_ in loadings:
        if pour.delay:
            rate = costs.late_per_minute if pour.is_first else costs.wait_per_minute
            total += _exact(rate) * pour.delay * pour.order.priority
        if plant.material_cost:
            total += _exact(plant.material_cost) * pour.volume / 100
    return math.floor(100 * total + Fraction(1, 2))
