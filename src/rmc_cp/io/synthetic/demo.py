"""The small synthetic morning that the server's demo plays. It has few enough loads to be followed by eye."""

from rmc_cp.domain.day import Day
from rmc_cp.io.synthetic.supplier import Fields

_TRUCKS = 16
_POUR = {"late": 45, "unload_minutes": 10, "max_gap": 15, "wash_minutes": 8, "max_age": 100, "load_size": 8}


def demo_day() -> Day:
    plant = {"open": "06:00", "close": "16:00", "load_minutes": 5, "prepare_minutes": 3}
    return Day.model_validate(
        {
            "name": "Demo (synthetic)",
            "objective": "cost",
            "travel": {"speed_kmh": 32, "detour": 1.3, "traffic": [{"from": "07:30", "to": "08:30", "factor": 1.2}]},
            "plants": [plant | {"id": "North", "x": 0, "y": 5}, plant | {"id": "South", "x": 2, "y": -4}],
            "trucks": [_truck(number) for number in range(1, _TRUCKS + 1)],
            "pumps": [{"id": "B1", "home": "North", "reach": 32}],
            "orders": [
                _order("Slab", 4, 8, 88, "07:00", spacing=15, pump_reach=24),
                _order("Footings", -2, -7, 16, "07:05"),
                _order("Road", 6, -3, 56, "07:20", spacing=20),
                _order("Drive", -3, 3, 6, "07:45"),
                _order("Piles", -1, 0, 32, "08:10", spacing=20),
                _order("Wall", -2, -7, 16, "08:40", after="Footings", after_minutes=30),
                _order("Floor", 4, 2, 30, "09:15", spacing=15),
                _order("Kerbs", 3, -8, 12, "09:45"),
            ],
        }
    )


def _truck(number: int) -> Fields:
    home = "North" if number % 2 else "South"
    return {"id": f"T{number}", "capacity": 8, "home": home, "shift_start": "06:00", "start_minutes": 5}


def _order(name: str, x: float, y: float, volume: float, start: str, **terms: object) -> Fields:
    return _POUR | {"id": name, "x": x, "y": y, "volume": volume, "start": start} | terms
