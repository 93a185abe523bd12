"""Small random days with traffic, pumps, linked orders and drivers' terms, all tight enough to bind."""

import random

import rmc_cp as rmc


def crowded_city(seed, orders=10):
    rng = random.Random(seed)
    plants = [
        {"id": f"P{n}", **_place(rng), "open": 300, "load_minutes": rng.choice([0, 5, 8]), "prepare_minutes": n}
        for n in range(rng.randint(1, 3))
    ]
    homes = [plant["id"] for plant in plants]
    trucks = [_truck(rng, f"T{n}", rng.choice(homes)) for n in range(rng.randint(orders // 2, orders + 2))]
    pumps = [_pump(rng, f"B{n}", rng.choice(homes), 40 - 8 * (n % 3)) for n in range(rng.randint(1, 1 + orders // 4))]
    sites = []
    for number in range(orders):
        sites.append(_order(rng, f"J{number}", sites, pumps))
    cuts = sorted(rng.sample(range(330, 960), rng.choice([0, 2, 4, 8])))
    traffic = [
        {"from": start, "to": end, "factor": rng.choice([1.25, 1.5, 2.37, 4])}
        for start, end in zip(cuts[::2], cuts[1::2], strict=True)
    ]
    travel = {"speed_kmh": 36} if seed % 2 else {"legs": _legs(rng, homes, [site["id"] for site in sites])}
    objective = rng.choice(["cost", "cost", "distance", "fleet", "profit", "volume"])
    records = {"plants": plants, "trucks": trucks, "orders": sites, "pumps": pumps}
    return rmc.Day(name=f"city-{seed}", objective=objective, travel=travel | {"traffic": traffic}, **records)


def _place(rng):
    return {"x": rng.uniform(0, 14), "y": rng.uniform(0, 14)}


def _some(rng, **fields):
    return {name: value for name, value in fields.items() if rng.random() < 0.4}


def _truck(rng, name, home):
    hours = _some(rng, break_after=rng.randint(150, 260), max_work_minutes=400, max_drive_minutes=170, shift_end=960)
    terms = _some(rng, start_minutes=15, end_minutes=20, min_paid_minutes=rng.choice([0, 120, 480]), guaranteed=True)
    return {"id": name, "home": home, "capacity": rng.choice([6, 8, 8]), "shift_start": 320, **hours, **terms}


def _pump(rng, name, home, reach):
    times = _some(rng, setup_minutes=10, washout_minutes=0, shift_start=420, shift_end=900)
    return {"id": name, "home": home, "reach": reach, **times}


def _order(rng, name, earlier, pumps):
    order = {"id": name, **_place(rng), "volume": rng.randint(3, 28), "start": rng.randrange(420, 780, 5)}
    order |= {"unload_minutes": 10, "late": rng.choice([0, 40, 150]), "max_gap": rng.choice([0, 15, 30])}
    order |= _some(rng, early=30, pour_rate=30, spacing=20, wash_minutes=8, max_age=65, min_load=3)
    if rng.random() < 0.1:
        order["single_plant"] = True
    if rng.random() < 0.45:
        order |= rng.choice([{"pump_reach": 0}, {"pump_reach": 30}, {"pump": rng.choice(pumps)["id"]}])
    if earlier and rng.random() < 0.35:
        first = rng.choice(earlier)
        order |= {"after": first["id"], "start": first["start"] + rng.randrange(20, 140, 5)}
        order |= _some(rng, after_minutes=20, after_within=rng.choice([20, 60]))
    return order


def _legs(rng, plants, sites):
    """List legs that break the triangle inequality, and none between sites, so that pumps go by way of a plant."""
    pairs = [(plant, place) for plant in plants for place in plants + sites if plant < place or place in sites]
    return [{"from": a, "to": b, "km": rng.randint(2, 15), "minutes": rng.randint(4, 25)} for a, b in pairs]
