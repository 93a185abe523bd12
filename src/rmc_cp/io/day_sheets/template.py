"""The example day that a planner starts from."""

import os
from pathlib import Path

from rmc_cp.domain.day import Costs, Day, Economics, Travel, Uncertainty
from rmc_cp.errors import InputError
from rmc_cp.io.day_sheets.read import TABLES
from rmc_cp.io.day_sheets.write import day_rows
from rmc_cp.io.days import write_day
from rmc_cp.io.files import write_atomically
from rmc_cp.io.grids.workbooks import workbook_bytes
from rmc_cp.io.tables.records import TIMES
from rmc_cp.units import clock

_HOURS = {"open": "06:00", "close": "18:00", "prepare_minutes": 5}
_SHIFT = {"shift_start": "06:00", "shift_end": "17:00", "max_work_minutes": 600, "break_after": 300}
_SPECIAL_TRUCKS: dict[int, dict[str, object]] = {2: {"type": "conveyor"}, 7: {"cost_per_day": 150}}
_POUR = {"early": 0, "late": 15, "max_gap": 10, "wash_minutes": 8}
_EXAMPLE = {
    "name": "Example day (synthetic)",
    "objective": "cost",
    "costs": {},
    "travel": {"speed_kmh": 35, "detour": 1.3},
    "plants": [
        {"id": "North", "lat": -34.85, "lon": 138.59, "load_minutes": 5, "pauses": ["12:00-12:20"], **_HOURS},
        {"id": "South", "lat": -34.99, "lon": 138.56, "load_minutes": 8, "bays": 2, "material_cost": 1.5, **_HOURS},
    ],
    "trucks": [
        {"id": f"T{n}", "capacity": 8 if n < 6 else 6, "home": "North" if n % 2 else "South", **_SHIFT}
        | _SPECIAL_TRUCKS.get(n, {})
        for n in range(1, 8)
    ],
    "orders": [
        {
            "id": "School slab",
            "lat": -34.88,
            "lon": 138.63,
            "volume": 38,
            "start": "07:30",
            "pour_rate": 30,
            "spacing": 20,
            "min_load": 3,
            "customer": "Example Builders",
            "mix": "C30/37",
            "note": "Enter by the north gate",
            **_POUR,
        },
        {
            "id": "Driveway",
            "lat": -34.96,
            "lon": 138.6,
            "volume": 5.5,
            "start": "08:00",
            "unload_minutes": 25,
            "truck_types": ["conveyor"],
            "mix": "C25/30",
            **_POUR,
        },
        {
            "id": "Bridge pier",
            "lat": -34.93,
            "lon": 138.54,
            "volume": 24,
            "start": "10:00",
            "unload_minutes": 20,
            "priority": 2,
            "plants": ["South"],
            "assigned": {"1": "T4"},
            **_POUR,
        },
        {
            "id": "Footings",
            "lat": -34.83,
            "lon": 138.66,
            "volume": 14,
            "start": "13:00",
            "unload_minutes": 20,
            "finish_by": "15:00",
            "single_plant": True,
            "load_size": 7,
            "booked_at": "09:40",
            **_POUR,
        },
    ],
}

_NOTATIONS = {
    "pauses": "Write 12:00-12:30, 15:00-15:10.",
    "truck_types": "Put commas between them.",
    "assigned": "Write 2=T7; 3=T9.",
    "pump_reach": "List your pumps in the sheet Pumps. For feet, write (ft) after the header.",
    "reach": "For feet, write (ft) after the header.",
    "guaranteed": "Write yes or no.",
    "factor": "For a morning rush that adds 40%, fill in a row with 07:00, 09:00 and 1.4.",
}
_ON_UNCERTAINTY = "Fill in any row from driving to unready_minutes to have replans allow for delays."


def write_template(path: Path) -> None:
    """Write the example day. Raises InputError if the path exists, since that may be a template that is filled in."""
    if os.path.lexists(path):
        raise InputError(f"{path}: exists already; choose another name, or delete it first")
    day = Day.model_validate(_EXAMPLE)
    if path.suffix.lower() == ".xlsx":
        write_atomically(path, _with_notes(day))
    else:
        write_day(day, path)


def _with_notes(day: Day) -> bytes:
    """Return the day as a workbook with every column, and a note on each."""
    sheets = day_rows(day, every_column=True)
    # With a value in any of these rows, the day would have uncertainty, and be replanned differently.
    sheets["Settings"] = [*sheets["Settings"], *([name, None] for name in Uncertainty.model_fields)]
    notes = {}
    for role, model in TABLES.items():
        for column, (name, field) in enumerate(model.model_fields.items()):
            default = "Required." if field.is_required() else "May be left empty."
            if not field.is_required() and field.default not in (None, ()):
                default = f"Empty means {clock(field.default) if name in TIMES else field.default}."
            words = filter(None, (field.description, _NOTATIONS.get(name), default))
            notes[role.title(), 0, column] = " ".join(words).replace("`", "")
    fields = Day.model_fields | Travel.model_fields | Economics.model_fields | Costs.model_fields
    described = {name: field.description for name, field in fields.items()}
    described["distance_unit"] = "km, m, miles or feet: that of x and y, and of distances whose header names none."
    described["date"] = "The date on which the day begins, such as 2027-03-30. On that date, the server's clock runs."
    described["time_zone"] = f"{described['time_zone']} The day keeps it only if it has a date."
    for name, field in Uncertainty.model_fields.items():
        described[name] = f"{field.description} {_ON_UNCERTAINTY} Empty then means {field.default}, which is assumed."
    notes["Settings", 0, 0] = "One setting to a row. Add a row called roads to name a GraphML road network."
    notes["Settings", 0, 1] = "Its value. speed_kmh is needed unless Legs covers the day."
    for row, (setting, _) in enumerate(sheets["Settings"][1:], 1):
        notes["Settings", row, 0] = (described[str(setting)] or "").replace("`", "")
    return workbook_bytes(sheets, notes)
