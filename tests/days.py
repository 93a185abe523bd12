"""A day small enough to follow by eye. At 60 km/h a km takes a minute."""

import copy

from rmc_cp import Day, Load, Plan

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
