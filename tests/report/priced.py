"""A day with a cost that can be worked out by hand. At 60 km/h a km takes a minute.

T1 leaves at 07:45 and pours at J1 at 08:04, 4 min late. It is washed at 08:24, at P2 at 08:44, rests until 09:20,
pours at J2 at 09:35, and is home at 10:10: 145 min, of which 25 are overtime. T2 leaves at 08:05, pours at 08:27,
3 min after it is due, and is home at 08:57: 52 min, paid as 60.
"""

from rmc_cp import Load, Plan
from tests.days import small_day

PRICED = small_day(
    objective="cost",
    costs={"per_km": 1, "per_hour": 60, "min_paid_minutes": 60, "overtime_after": 120, "overtime_per_hour": 30},
    P1={"prepare_minutes": 4, "material_cost": 2, "pauses": ["09:00-09:15"]},
    J1={"late": 10, "priority": 2, "customer": "<img src=x>", "mix": "007", "note": "=1+1"},
    trucks=[
        {"id": "T1", "capacity": 8, "home": "P1", "break_after": 60},
        {"id": "T2", "capacity": 8, "home": "P1", "cost_per_day": 100},
        {"id": "Spare", "capacity": 8, "home": "P2"},
    ],
)
PRICED_PLAN = Plan(
    (Load("J1", "T1", "P1", 465, 484, 8), Load("J1", "T2", "P1", 485, 507, 4.5), Load("J2", "T1", "P2", 560, 575, 6))
)
# The tickets of J1, poured as planned.
POURED = [
    {"id": "1", "order": "J1", "truck": "T1", "plant": "P1", "volume": 8.0}
    | {"load_at": "07:45", "pour_at": "08:04", "poured_at": "08:19"},
    {"id": "2", "order": "J1", "truck": "T2", "plant": "P1", "volume": 4.5}
    | {"load_at": "08:05", "pour_at": "08:27", "poured_at": "08:42"},
]
# J1 counts twice: 2 · 4 min late and 2 · 3 min of waiting. J2 starts 5 min late.
PARTS = {"driving": 80, "drivers": 205, "overtime": 12.5, "late": 39, "waiting": 9, "hire": 100, "material": 25}

# The second load is 10 minutes behind, which is all that the site can wait.
RISKY_ORDER = "<img src=x>"
BRITTLE = small_day(objective="cost", J1={"id": RISKY_ORDER, "max_gap": 10})
BRITTLE_PLAN = Plan(
    (
        Load(RISKY_ORDER, "T1", "P1", 465, 480, 8),
        Load(RISKY_ORDER, "T2", "P1", 495, 510, 4.5),
        Load("J2", "T1", "P2", 550, 570, 6),
    )
)
