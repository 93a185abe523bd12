"""A routing instance, from a Solomon or a VRPLIB file."""

import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rmc_cp.errors import InputError, unknown_choice
from rmc_cp.io.files import read_text
from rmc_cp.runtime.arrays import Floats

ROUNDINGS = ("none", "dimacs")
_MOST_PLACES = 3001
_UNDERSTOOD = {"name", "comment", "type", "dimension", "vehicles", "capacity", "depot", "demand", "time_window"}
_UNDERSTOOD |= {"service_time", "node_coord", "node_coord_type", "edge_weight", "edge_weight_type"}
_UNDERSTOOD |= {"edge_weight_format", "display_data", "display_data_type"}


@dataclass(frozen=True, eq=False)
class Instance:
    """Place 0 is the depot. A leg's duration is its length."""

    name: str
    vehicles: int
    capacity: float
    distance: Floats
    demand: Floats
    service: Floats
    opens: Floats
    closes: Floats


def read_instance(path: Path, rounding: str = "none") -> Instance:
    """`dimacs` truncates each leg to one decimal. Raises InputError if the file cannot be used."""
    if rounding not in ROUNDINGS:
        raise unknown_choice("rounding", rounding, ROUNDINGS)
    fields = _parse(path, read_text(path))
    size = int(_numbers(path, fields, "dimension", ())) if "dimension" in fields else len(fields.get("demand", ()))
    if not 1 <= size <= _MOST_PLACES:
        raise InputError(f"{path}: has {size:,} places, but must have from 1 to {_MOST_PLACES:,}")
    if "edge_weight" in fields:
        distance = _numbers(path, fields, "edge_weight", (size, size))
    else:
        x, y = _numbers(path, fields, "node_coord", (size, 2), least=-1e9).T
        distance = np.hypot(x[:, None] - x, y[:, None] - y)
    np.fill_diagonal(distance, 0)
    defaults: dict[str, Any] = {"time_window": [(0, 1e12)] * size, "service_time": 0, "vehicles": size}
    fields = defaults | fields
    if np.ndim(fields["service_time"]) == 0:
        fields["service_time"] = [0] + [fields["service_time"]] * (size - 1)
    opens, closes = _numbers(path, fields, "time_window", (size, 2)).T
    if (closes < opens).any():
        raise InputError(f"{path}: customer {int((closes < opens).argmax())}: its window closes before it opens")
    return Instance(
        name=str(fields.get("name", path.stem)),
        vehicles=min(int(_numbers(path, fields, "vehicles", (), least=1)), size),
        capacity=float(_numbers(path, fields, "capacity", ())),
        distance=np.floor(10 * distance + 1e-9) / 10 if rounding == "dimacs" else distance,
        demand=_numbers(path, fields, "demand", (size,)),
        service=_numbers(path, fields, "service_time", (size,)) * (np.arange(size) > 0),
        opens=opens,
        closes=closes,
    )


def _parse(path: Path, text: str) -> dict[str, Any]:
    from vrplib.parse import parse_vrplib

    if re.search(r"^\s*VEHICLE\s*$", text, re.MULTILINE | re.IGNORECASE):
        return _parse_solomon(path, text)
    try:
        with warnings.catch_warnings(action="ignore"):
            fields: dict[str, Any] = parse_vrplib(text, compute_edge_weights=False)
    except (IndexError, KeyError, RuntimeError, TypeError, ValueError) as error:
        raise InputError(f"{path}: is neither a Solomon nor a VRPLIB file: {error}") from None
    if unknown := sorted(fields.keys() - _UNDERSTOOD):
        raise InputError(f"{path}: has {', '.join(unknown).upper()}, which routing with time windows does not cover")
    if np.ravel(fields.get("depot", 0)).tolist() != [0]:
        raise InputError(f"{path}: DEPOT_SECTION must name node 1, and no other")
    if "edge_weight" not in fields and fields.get("edge_weight_type", "EUC_2D") not in ("EUC_2D", "EXACT_2D"):
        raise InputError(f"{path}: EDGE_WEIGHT_TYPE must be EUC_2D, or EXPLICIT with its section")
    return fields


def _parse_solomon(path: Path, text: str) -> dict[str, Any]:
    """vrplib's reader of this format turns each value that is not a whole number into -1, in silence."""
    lines = [(number, line.split()) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    rows: list[list[float]] = []
    for number, words in lines[1:]:
        if len(rows) > 1 or not words[0][0].isalpha():
            try:
                row = list(map(float, words))
            except ValueError:
                row = []
            if len(row) != (7 if rows else 2) or (rows and row[0] != len(rows) - 1):
                wanted = f"customer {len(rows) - 1} and its six numbers" if rows else "the vehicles and their capacity"
                raise InputError(f"{path}: line {number}: expected {wanted}")
            rows.append(row)
    if len(rows) < 2:
        raise InputError(f"{path}: has no depot; is it truncated?")
    table = np.array(rows[1:])
    columns = {
        "node_coord": table[:, 1:3],
        "demand": table[:, 3],
        "time_window": table[:, 4:6],
        "service_time": table[:, 6],
    }
    return {"name": " ".join(lines[0][1]), "vehicles": rows[0][0], "capacity": rows[0][1], **columns}


def _numbers(path: Path, fields: dict[str, Any], name: str, shape: tuple[int, ...], least: float = 0) -> Floats:
    if name not in fields:
        raise InputError(f"{path}: {name.upper()} is missing; is the file truncated?")
    try:
        numbers = np.array(fields[name], float)
    except ValueError:
        raise InputError(f"{path}: {name.upper()} must hold numbers only, as many in each row") from None
    if numbers.shape != shape:
        raise InputError(f"{path}: {name.upper()} must have {' × '.join(map(str, shape)) or 'one'} values")
    if not (valid := (numbers >= least) & (numbers <= 1e12)).all():
        row = f", row {np.argwhere(~valid)[0][0] + 1}," if shape else ""
        raise InputError(f"{path}: {name.upper()}{row} must be from {least:,.0f} to 10^12")
    return numbers
