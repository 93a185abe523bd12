"""A city's day that can be worked out by hand. A km takes a minute, but two from 07:00 to 09:00.

T1 is called in at 07:20, loads at 07:35, pours at J1 at 08:00, and is at P2 at 09:00. It pours at J2 at 09:30, is home
at 10:05, and is done at 10:15: 175 min. T2 works from 07:55 to 09:00, paid as 120 min. Spare is paid 60 min at home.

B1 leaves at 07:20, and is at J1 at 07:40. J1 ends at 08:35, so B1 leaves at 08:45. Its 15 km to J2 take until 09:08.
It is washed out there at 09:50, and home at 10:15. It drives 50 km, and the trucks 80.
"""

from rmc_cp import Load, Plan
from tests.days import small_day

MARKUP = "<img src=x>"


def city_day(**changes):
    fields = {
        "costs": {"per_km": 1, "per_hour": 60, "min_paid_minutes": 60},
        "travel": {"speed_kmh": 60, "traffic": [{"from": "07:00", "to": "09:00", "factor": 2}]},
        "J1": {"pump_reach": 24, "customer": "=1+1", "mix": "007"},
        "J2": {"pump_reach": 0, "after": "J1", "after_minutes": 30, "after_within": 90},
        "pumps": [
            {"id": "B1", "home": "P1", "reach": 32, "setup_minutes": 20, "washout_minutes": 10},
            {"id": "B2", "home": "P2"},
        ],
        "trucks": [
            {"id": "T1", "capacity": 8, "home": "P1", "driver": MARKUP, "start_minutes": 15, "end_minutes": 10},
            {"id": "T2", "capacity": 8, "home": "P1", "driver": "Bo", "min_paid_minutes": 120},
            {"id": "Spare", "capacity": 8, "home": "P2", "driver": "Cy", "guaranteed": True},
        ],
    }
    return small_day(**fields | changes)


CITY = city_day()
CITY_PLAN = Plan(
    (Load("J1", "T1", "P1", 455, 480, 8), Load("J1", "T2", "P1", 475, 500, 4.5), Load("J2", "T1", "P2", 550, 570, 6)),
    pumps={"J1": "B1", "J2": "B1"},
)
