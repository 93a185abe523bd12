"""A day small enough to follow by eye, in which a km takes a minute; and one as awkward as can be."""

import copy
import random
from datetime import UTC, datetime, timedelta

from rmc_cp import Day, Load, Plan, generate

SMALL = {
    "format": "rmc-day/1",
    "name": "small",
    "travel": {"speed_kmh": 60},
    "plants": [
        {"id": "P1", "x": 0, "y": 0, "open": "06:00", "close": "18:00", "load_minutes": 5},
        {"id": "P2", "x": 30, "y": 0, "open": "06:00", "load_minutes": 10},
    ],
    "trucks": [{"id": "T1", "capacity": 8, "home": "P1"}, {"id": "T2", "capacity": 8, "home": "P1"}],
    "orders": [
        {
            "id": "J1",
            "x": 10,
            "y": 0,
            "volume": 12.5,
            "start": "08:00",
            "unload_minutes": 15,
            "spacing": 20,
            "max_gap": 5,
            "wash_minutes": 5,
        },
        {"id": "J2", "x": 25, "y": 0, "volume": 6, "start": "09:30", "late": 10, "unload_minutes": 10},
    ],
}

# T1 drives 10 + 20 + 5 + 25 km, and T2 10 + 10 km.
SMALL_PLAN = Plan(
    (Load("J1", "T1", "P1", 465, 480, 8), Load("J1", "T2", "P1", 485, 500, 4.5), Load("J2", "T1", "P2", 550, 570, 6))
)


def small_data(**changes):
    """`J1={"volume": 3}` changes a record's fields; any other name replaces a field of the day."""
    data = copy.deepcopy(SMALL)
    for record in data["plants"] + data["trucks"] + data["orders"]:
        record.update(changes.pop(record["id"], {}))
    return data | changes


def small_day(**changes):
    return Day.model_validate(small_data(**changes))


def listed_day():
    """The small day with its legs listed and no positions, as a real order book has them."""
    lengths = [("P1", "P2", 30), ("P1", "J1", 10), ("P2", "J1", 20), ("P1", "J2", 25), ("P2", "J2", 5)]
    legs = [{"from": origin, "to": end, "km": km, "minutes": km} for origin, end, km in lengths]
    return small_day(travel={"legs": legs}, **{name: {"x": None, "y": None} for name in ("P1", "P2", "J1", "J2")})


def dated(days_ago, hour):
    """The small day, in a zone where it is about that hour, so many days after the day's date."""
    now = datetime.now(UTC)
    offset = (hour - now.hour + 12) % 24 - 12
    date = (now + timedelta(hours=offset)).date() - timedelta(days=days_ago)
    return small_day(date=date.isoformat(), time_zone=f"{offset:+03}:00", J2={"start": "20:00"})


def awkward_supplier(seed):
    """Short of trucks and of bays, and with every rule of a real order book in force somewhere."""
    rng = random.Random(seed)
    data = generate("supplier", seed=seed, loads=90, plants=6, trucks=30).model_dump()
    for plant in data["plants"]:
        plant |= {"load_minutes": rng.choice([0, 8, 12, 15]), "bays": rng.choice([1, 1, 2])}
        plant |= {"pauses": [[600, 600 + rng.randint(1, 40)]], "material_cost": rng.choice([0, 0.75, 2])}
    for truck in data["trucks"]:
        truck |= {"max_work_minutes": rng.choice([None, 400, 600]), "break_after": rng.choice([None, 200, 300])}
        truck |= {"cost_per_day": rng.choice([0, 0, 80]), "max_drive_minutes": rng.choice([None, None, 200])}
    for order in data["orders"]:
        order |= {"single_plant": rng.random() < 0.2, "min_load": rng.choice([0, 3]), "early": rng.choice([0, 20])}
        if rng.random() < 0.2:
            order["assigned"] = {"2": rng.choice(data["trucks"])["id"]}
    return Day.model_validate(data)
