"""Plans as `rmc-plan/1` JSON."""

import json
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from rmc_cp.errors import InputError
from rmc_cp.fields import Id, Number, Record, Time
from rmc_cp.io.files import read_json, write_atomically
from rmc_cp.plan import Load, Plan
from rmc_cp.result import Result
from rmc_cp.units import clock
from rmc_cp.validation import build, json_places


class LoadRecord(Record, extra="ignore"):
    order: Id
    truck: Id
    plant: Id
    load_at: Time
    pour_at: Time
    volume: Annotated[Number, Field(ge=-1_000_000, le=1_000_000)]


class PlanRecord(Record, extra="ignore"):
    """What is read of a plan. Its claims about itself are never trusted, and other tools may add fields."""

    format: Literal["rmc-plan/1"] = "rmc-plan/1"
    scenario: Annotated[
        str, Field(strict=True, pattern=r"^(free|fixed-plant|best-case|window-[0-9]{1,5})$")
    ] = "free"
    loads: tuple[LoadRecord, ...]


def read_plan(path: str | PathLike[str]) -> Plan:
    """Read a plan's loads. Raises InputError if the file is no plan; `check` says whether it is valid."""
    data = read_json(Path(path))
    if isinstance(data, dict) and str(data.get("format")).startswith("rmc-day/"):
        raise InputError(f"{path}: is a day, but a plan is needed here")
    record = build(PlanRecord, data, json_places(path, data))
    return Plan(tuple(Load(**dict(load)) for load in record.loads), record.scenario)


def write_plan(result: Result, path: str | PathLike[str]) -> None:
    """Write the result as JSON, whole or not at all. Raises InputError if the path cannot be written."""
    write_atomically(Path(path), plan_json(result))


def plan_json(result: Result) -> str:
    loads = [
        asdict(load) | {"load_at": clock(load.load_at), "pour_at": clock(load.pour_at)}
        for load in result.plan.loads
    ]
    figures = {name: value for name, value in asdict(result.score).items() if value is not None}
    return json_by_rows(
        {
            "format": "rmc-plan/1",
            "day": result.day,
            "method": result.method,
            "seed": result.seed,
            "scenario": result.plan.scenario,
            "status": result.status,
            "seconds": round(result.seconds, 3),
            "objective": {"name": result.objective, **figures},
            **({"profit": figures["profit"]} if "profit" in figures else {}),
            "bound": dict(result.bound),
            "gap": result.gap,
            "loads": loads,
            "unserved": [{"order": order, "reason": reason} for order, reason in result.unserved.items()],
        }
    )


def json_by_rows(document: dict[str, Any]) -> str:
    """JSON with one record to a line, which people can read and compare."""

    def text(value: Any) -> str:
        if isinstance(value, list) and value:
            return "[\n" + ",\n".join(f"  {json.dumps(row, ensure_ascii=False)}" for row in value) + "\n ]"
        return json.dumps(value, ensure_ascii=False)

    return "{\n" + ",\n".join(f' "{name}": {text(value)}' for name, value in document.items()) + "\n}\n"
