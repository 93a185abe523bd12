"""Plans as `rmc-plan/1` JSON, and as dispatch lists in a workbook or a CSV file."""

import hashlib
import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import asdict, astuple, fields, replace
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from rmc_cp.domain.alerts import Alert
from rmc_cp.domain.day import Order
from rmc_cp.domain.events import Event
from rmc_cp.domain.fields import Id, Number, Record, Time
from rmc_cp.domain.objective import LEVELS, CostParts, Score
from rmc_cp.domain.plan import Load, Plan
from rmc_cp.domain.result import AsDriven, Result, Start
from rmc_cp.domain.scenario import FREE, SCENARIOS
from rmc_cp.domain.tickets import Ticket
from rmc_cp.domain.validation import build, json_places
from rmc_cp.errors import InputError, listed, warn
from rmc_cp.io.files import json_by_rows, read_json, write_atomically
from rmc_cp.io.grids import workbooks
from rmc_cp.io.grids.sheets import Cell, Rows, Sheet, csv_bytes, read_csv
from rmc_cp.io.plan_pumps import has_pump_column, pumps_in
from rmc_cp.io.tables.headers import Names
from rmc_cp.io.tables.layout import find_table
from rmc_cp.io.tables.measures import plain
from rmc_cp.io.tables.records import TableReader, as_cell, fields_of
from rmc_cp.units import SYMBOLS, VolumeUnit, clock

LABELS = ("customer", "mix", "note")
"""The fields of an order that are text for people. Dispatch lists may show them, and they are not read back."""

_BY_TRUCK = ("truck", "plant", "load_at", "order", "pour_at", "volume")
_BY_PLANT = ("plant", "load_at", "truck", "order", "pour_at", "volume")
_FOR_READING = ("summary", "leftout", "drivers", "byorder", "alerts", "callins", "batching", "pumpsheet")
"""The sheets of a plan's workbook that are not read back, by how their names begin."""
_LONGEST_CELL = 32_000  # characters; Excel's limit is 32,767
_LONGEST_REPEATED = 2_000  # characters of a record that stands on every row of a CSV file
_PART = re.compile(r"([0-9]{1,6})/([0-9]{1,6})\|(.*)\|")
"""One cell of a long record, as in `2/5|...|`. The numbers survive sorting, and the bars keep spaces from trimming."""


class LoadRecord(Record, extra="ignore"):
    """One truckload of one order."""

    order: Id
    truck: Id
    plant: Id
    load_at: Time
    """The start of loading."""
    pour_at: Time
    """The start of the pour."""
    volume: Annotated[Number, Field(ge=-1_000_000, le=1_000_000)]
    ticket: Annotated[Id | None, BeforeValidator(lambda name: str(name) if type(name) is int else name or None)] = None
    """The id of its ticket, if it has one."""


class PlanRecord(Record, extra="ignore", title="Plan"):
    """The fields that are read of a plan. Its claims about itself are never trusted, and other tools may add more."""

    format: Literal["rmc-plan/1"] = "rmc-plan/1"
    scenario: Annotated[str, Field(strict=True, pattern=SCENARIOS)] = FREE
    loads: tuple[LoadRecord, ...]
    events: tuple[Event, ...] = ()
    abandoned: tuple[Id, ...] = ()
    objective: Any = None
    day_digest: str | None = None
    volume_unit: Any = None
    tickets: tuple[Ticket, ...] = Field(default_factory=tuple)
    """The tickets that the plan follows. An empty list says that no load has begun, which its absence does not."""
    alerts: tuple[Alert, ...] = ()
    pumps: dict[Id, Id] = Field(default_factory=dict)
    """The pump of each order that needs one, by the order's id."""

    @model_validator(mode="before")
    @classmethod
    def _null_is_absent(cls, data: object) -> object:
        if not isinstance(data, dict):
            return data
        optional = ("tickets", "alerts", "pumps")
        return {name: value for name, value in data.items() if value is not None or name not in optional}

    def plan(self) -> Plan:
        loads = tuple(Load(**dict(load)) for load in self.loads)
        name = self.objective.get("name") if isinstance(self.objective, dict) else None
        objective = name if isinstance(name, str) and name in LEVELS else None
        unit = self.volume_unit if self.volume_unit in tuple(SYMBOLS) else None
        tickets = self.tickets if "tickets" in self.model_fields_set else None
        plan = Plan(loads, self.scenario, self.events, self.abandoned, objective, self.day_digest, unit)
        return replace(plan, tickets=tickets, alerts=self.alerts, pumps=self.pumps)


def is_plan(path: Path) -> bool:
    """Return whether the file is meant as a plan rather than as a day."""
    suffix = path.suffix.lower()
    if suffix in workbooks.SUFFIXES:
        return any(
            plain(sheet.name) in ("bytruck", "byplant") for sheet in workbooks.read_workbook(path, lambda _: False)
        )
    if suffix == ".json":
        data = read_json(path)
        return isinstance(data, dict) and "loads" in data
    return suffix in (".csv", ".tsv") and plain(path.stem) not in ("plants", "trucks", "orders")


def read_plan(path: str | PathLike[str]) -> Plan:
    """Read a plan, from this or any other tool. Only its loads are needed.

    Args:
        path: A JSON plan, a workbook or a CSV file.

    Returns:
        The `Plan`, valid or not: `check` says which.

    Raises:
        InputError: If the file is no plan, with all that is wrong in it.
    """
    path = Path(path)
    if path.suffix.lower() in workbooks.SUFFIXES:
        return _read_workbook(path)
    if path.suffix.lower() in (".csv", ".tsv"):
        names = Names(_BY_TRUCK)
        return _read_list(path, read_csv(path, lambda cell: bool(names.match(cell))), {})
    return plan_in(read_json(path), path)


def plan_in(data: Any, source: object) -> Plan:
    """Return the plan in parsed JSON. Raises InputError, which names the `source`."""
    if isinstance(data, dict) and str(data.get("format")).startswith("rmc-day/"):
        raise InputError(f"{source}: is a day, but a plan is needed here")
    return build(PlanRecord, data, json_places(source, data)).plan()


def _read_workbook(path: Path) -> Plan:
    """Read a plan's workbook. The loads stand twice, by truck and by plant, and the list that was edited counts."""
    sheets = {plain(sheet.name): sheet for sheet in workbooks.read_workbook(path, lambda _: True)}
    if "orders" in sheets and "plants" in sheets:
        raise InputError(f"{path}: is a day, but a plan is needed here")
    summary = sheets["summary"].rows if "summary" in sheets else []
    record = _record(path, [row[1] for row in summary if len(row) > 1 and row[0] == "record"])
    tickets = _read_tickets(path, sheets.pop("tickets", None)) if "tickets" in record else None
    lists = [sheets[name] for name in ("bytruck", "byplant") if name in sheets]
    lists = lists or sorted(sheets.values(), key=lambda sheet: sheet.looks.is_hidden)[:1]
    if unread := [own.name for name, own in sheets.items() if own not in lists and not name.startswith(_FOR_READING)]:
        warn(f"{path}: not read: {listed(unread)}. The plan is that of the sheet {lists[0].name}")
    plans = {_fingerprint(plan): plan for plan in (_read_list(path, sheet, record) for sheet in lists)}
    if len(plans) > 1:
        plans.pop(str(record.get("as_written")), None)
    if len(plans) != 1:
        raise InputError(f"{path}: the sheets By truck and By plant were edited differently; delete one of them")
    plan = plans.popitem()[1]
    return plan if tickets is None else replace(plan, tickets=tickets)


def _read_tickets(path: Path, sheet: Sheet | None) -> tuple[Ticket, ...]:
    """Read a plan's own tickets. Unlike an export, they count whole or not at all."""
    if sheet is None:
        raise InputError(f"{path}: the plan follows tickets, but the sheet Tickets is missing; restore it")
    reader = TableReader(path, [sheet])
    columns = fields_of(Ticket)
    tickets = reader.records(find_table(sheet, columns, Names(columns, {}, {})), columns, ("tickets",))
    reader.finish()
    return build(PlanRecord, {"loads": (), "tickets": tickets}, reader.locate, reader.problems).tickets


def _read_list(path: Path, sheet: Sheet, record: dict[str, Any]) -> Plan:
    """Read a dispatch list. The `record` is what the plan holds beside its loads, unless a row has its own."""
    reader = TableReader(path, [sheet], unread=LABELS)
    columns = fields_of(LoadRecord) | {"record": False}
    del columns["ticket"]  # a planner's own column of that name must not make the loads count as begun
    table = find_table(sheet, columns)
    column = table.column_of("record")
    record = _record(path, [row.cells[column] for row in table.rows if column in row.cells]) or record
    if record.get("ticket_column"):
        columns["ticket"] = False
    if has_pump_column(table, record):
        columns["pump"] = False
    table = find_table(sheet, columns)
    table.rows = [row for row in table.rows if row.cells.keys() != {column}]
    loads = reader.records(table, columns, ("loads",))
    reader.finish()
    unit, faults = reader.stated_units.volume_unit(None, reader.locate, warn)
    pumps, clashes = pumps_in(loads, record)
    data = {"volume_unit": unit} | record | {"loads": loads, "pumps": pumps}
    return build(PlanRecord, data, reader.locate, reader.problems + faults + clashes).plan()


def _record(path: Path, cells: list[Cell]) -> dict[str, Any]:
    """Return what the cells called record hold: each the whole of it, or each a part."""
    if not cells:
        return {}
    found = filter(None, (_PART.fullmatch(str(cell)) for cell in cells))
    parts = {(int(part[1]), int(part[2])): part[3] for part in found}
    if any(count != len(parts) for _, count in parts):
        raise InputError(f"{path}: some of the cells called record are missing; restore them, or delete them all")
    try:
        return dict(json.loads("".join(parts[number] for number in sorted(parts)) or str(cells[0])))
    except (TypeError, ValueError, RecursionError):
        raise InputError(f"{path}: the cell called record was changed; restore it or delete it") from None


def _record_cells(plan: Plan, **more: object) -> list[str]:
    """Return what the plan holds beside its loads, as JSON in one cell, or in as many parts as it takes."""
    if any(load.ticket for load in plan.loads):
        more["ticket_column"] = True
    if plan.pumps:  # the others stand in the column pump
        more["pumps"] = _idle_pumps(plan)
    text = json.dumps(_history(plan) | more)
    parts = [text[start : start + _LONGEST_CELL] for start in range(0, len(text), _LONGEST_CELL)]
    return parts if len(parts) == 1 else [f"{number}/{len(parts)}|{part}|" for number, part in enumerate(parts, 1)]


def _idle_pumps(plan: Plan) -> dict[str, str]:
    """Return the pumps of the orders that have no load. A valid plan has none such, but converting loses nothing."""
    served = plan.by("order")
    return {order: pump for order, pump in plan.pumps.items() if order not in served}


def _fingerprint(plan: Plan) -> str:
    """Return a digest of the loads and pumps, in any order. It tells whether a list was edited since it was written."""
    rows = sorted((*astuple(load)[:5], float(load.volume), *filter(None, [load.ticket])) for load in plan.loads)
    return hashlib.sha256(repr([*rows, *plan.pumps.items()]).encode()).hexdigest()[:16]


def write_plan(result: Result | Plan, path: str | PathLike[str]) -> None:
    """Write a plan, whole or not at all.

    Args:
        result: A `Plan`, or a `Result`, which adds the figures, the gap and the reasons for orders left out.
        path: Ends in `.xlsx` or `.csv` for dispatch lists. Any other is written as JSON. `write_report` writes a
            fuller workbook, since it has the day.

    Raises:
        InputError: If the path cannot be written.
    """
    path = Path(path)
    plan = plan_of(result)
    if path.suffix.lower() == ".xlsx":
        write_atomically(path, workbooks.workbook_bytes(plan_sheets(result)))
    elif path.suffix.lower() == ".csv":
        write_atomically(path, csv_bytes(_list_with_record(plan)))
    else:
        write_atomically(path, plan_json(result))


def plan_of(result: Result | Plan) -> Plan:
    return result if isinstance(result, Plan) else result.plan


def volume_header(unit: VolumeUnit | None) -> str:
    return "volume (yd³)" if unit == "yd3" else "volume"


def _list_with_record(plan: Plan) -> Rows:
    """Return the one table of a CSV file: the loads, and a column for whatever else the plan holds."""
    header, *rows = _dispatch_list(plan, _BY_TRUCK)
    is_followed = plan.tickets is not None or "ticket" in header
    if not (plan.events or plan.alerts or is_followed or plan.scenario != FREE or _idle_pumps(plan)):
        return [header, *rows]
    record = _record_cells(plan)
    if rows and len(record[0]) <= _LONGEST_REPEATED:  # on every row, so that any may be deleted
        return [[*header, "record"], *([*row, record[0]] for row in rows)]
    no_load = [None] * len(header)
    return [[*header, "record"], *([*row, None] for row in rows), *([*no_load, part] for part in record)]


def _dispatch_list(plan: Plan, columns: tuple[str, ...], orders: Mapping[str, Order] = {}) -> Rows:
    """Return a header and a row for each load, sorted by the first of the `columns` and then by time."""

    def position(load: Load) -> tuple[int, str, int]:
        owner = getattr(load, columns[0])
        return len(owner), owner, load.load_at  # T2 comes before T10

    loads = sorted(plan.loads, key=position)
    columns += ("ticket",) if any(load.ticket for load in loads) else ()
    pump_column = ["pump"] if plan.pumps else []
    labels = [label for label in LABELS if any(getattr(order, label) for order in orders.values())]

    def row(load: Load) -> list[Cell]:
        cells = [as_cell(field, getattr(load, field)) for field in columns]
        cells += [as_cell(field, plan.pumps.get(load.order)) for field in pump_column]
        return cells + [getattr(orders.get(load.order), label, None) for label in labels]

    header = [volume_header(plan.volume_unit) if field == "volume" else field for field in columns]
    return [[*header, *pump_column, *labels], *map(row, loads)]


def plan_sheets(
    result: Result | Plan, orders: Mapping[str, Order] = {}, score: Score | None = None, unit: VolumeUnit | None = None
) -> dict[str, Rows]:
    """Return a plan's sheets. The `orders`, by id, add their labels. A `score` and a `unit` complete a bare plan."""
    plan = plan_of(result)
    plan = replace(plan, volume_unit=unit or plan.volume_unit)
    sheets = {"By truck": _dispatch_list(plan, _BY_TRUCK, orders), "By plant": _dispatch_list(plan, _BY_PLANT, orders)}
    summary: dict[str, Any] = {}
    if isinstance(result, Result):
        sheets["Left out"] = [["order", "reason"], *result.unserved.items()]
        summary = {"day": result.day, "method": result.method, "objective": result.objective}
        summary |= {"status": result.status, "gap": result.gap, **_credits(result)}
        score = result.score
    summary |= asdict(score) if score else {}
    summary |= {f"cost: {part}": money for part, money in (summary.pop("cost_parts", None) or {}).items()}
    if isinstance(result, Result) and result.as_driven:
        summary |= {f"as_driven: {name}": mean for name, mean in as_driven_json(result.as_driven).items()}
    summary |= {"volume_unit": "yd3"} if plan.volume_unit == "yd3" else {}
    if plan.alerts:
        sheets["Alerts"] = _rows_of(Alert, plan.alerts)
    if plan.tickets is not None:
        sheets["Tickets"] = _rows_of(Ticket, plan.tickets, plan.volume_unit)
        plan = replace(plan, tickets=())  # the record says only that the sheet is to be read
    record = _record_cells(plan, as_written=_fingerprint(plan))
    figures = [row for row in summary.items() if row[1] is not None]
    return sheets | {"Summary": [["name", "value"], *figures, *(["record", part] for part in record)]}


def _rows_of(model: type[Record], records: Iterable[Record], unit: VolumeUnit | None = None) -> Rows:
    names = list(model.model_fields)
    header = [volume_header(unit) if name == "volume" else name for name in names]
    return [header, *([as_cell(name, getattr(record, name)) for name in names] for record in records)]


def _history(plan: Plan, *, says_no_alerts: bool = False) -> dict[str, Any]:
    """Return all that a plan holds beside its loads. With `says_no_alerts`, a replanned one always has `alerts`."""
    history: dict[str, Any] = {"scenario": plan.scenario}
    if plan.objective:
        history["objective"] = {"name": plan.objective}
    if plan.day_digest:
        history["day_digest"] = plan.day_digest
    if plan.volume_unit == "yd3":
        history["volume_unit"] = plan.volume_unit
    if plan.events or plan.abandoned:
        history["events"] = [event.model_dump(mode="json", exclude_defaults=True) for event in plan.events]
        history["abandoned"] = list(plan.abandoned)
    if plan.alerts or (says_no_alerts and plan.events):
        history["alerts"] = [alert.model_dump(mode="json", exclude_none=True) for alert in plan.alerts]
    if plan.pumps:
        history["pumps"] = dict(plan.pumps)
    if plan.tickets is not None:
        history["tickets"] = [ticket.model_dump(mode="json", exclude_none=True) for ticket in plan.tickets]
    return history


def load_json(load: Load) -> dict[str, Any]:
    fields = asdict(load) | {"load_at": clock(load.load_at), "pour_at": clock(load.pour_at)}
    return {name: value for name, value in fields.items() if value is not None}


def plan_json(result: Result | Plan) -> str:
    plan = plan_of(result)
    loads = list(map(load_json, plan.loads))
    if isinstance(result, Plan):
        return json_by_rows({"format": "rmc-plan/1", **_history(plan, says_no_alerts=True), "loads": loads})
    figures = {name: value for name, value in asdict(result.score).items() if value is not None}
    return json_by_rows(
        {
            "format": "rmc-plan/1",
            "day": result.day,
            "method": result.method,
            "seed": result.seed,
            "status": result.status,
            "seconds": round(result.seconds, 3),
            "objective": {"name": result.objective, **figures},
            **({"profit": figures["profit"]} if "profit" in figures else {}),
            "bound": dict(result.bound),
            "gap": result.gap,
            **_credits(result),
            **({"start": _start(result.start, result.objective)} if result.start else {}),
            **({"grade": asdict(result.grade) | {"seconds": round(result.grade.seconds, 3)}} if result.grade else {}),
            **({"as_driven": as_driven_json(result.as_driven)} if result.as_driven else {}),
            **_history(replace(plan, objective=None), says_no_alerts=True),
            "loads": loads,
            "unserved": [{"order": order, "reason": reason} for order, reason in result.unserved.items()],
        }
    )


def as_driven_json(means: AsDriven) -> dict[str, float]:
    return {
        "cost": round(means.cost, 2),
        "cold_joints": round(means.cold_joints, 3),
        "over_age": round(means.over_age, 3),
    }


def _start(start: Start, objective: str) -> dict[str, Any]:
    figures = {level: getattr(start.score, level) for level in ("unserved", "metres", *LEVELS[objective])}
    seconds = round(start.seconds, 3)
    return {"method": start.method, "seconds": seconds, **figures, "plans": start.plans, **_credits(start)}


def _credits(result: Result | Start) -> dict[str, str]:
    """Return what found the plan and what proved the bound, as far as that is known."""
    names = {"plan_by": result.plan_by, "bound_by": result.bound_by}
    return {field: name for field, name in names.items() if name}


def plan_schema() -> dict[str, Any]:
    """Return the JSON Schema of a plan: the fields that are read, and those that a solve adds for information."""
    schema = PlanRecord.model_json_schema()
    text = {"type": "string"}
    number = {"type": "number"}
    parts = {"type": "object", "properties": {part.name: number for part in fields(CostParts)}}
    credits = {"plan_by": text, "bound_by": text}
    figures = {"name": text, "cost": number, "cost_parts": parts}
    schema["properties"] |= {
        "day": text,
        "method": text,
        "seed": {"type": "integer"},
        "status": {"enum": ["optimal", "feasible"]},
        "seconds": number,
        "volume_unit": {"enum": list(SYMBOLS)},
        "objective": {"type": "object", "properties": figures, "additionalProperties": number},
        "profit": number,
        "bound": {"type": "object", "additionalProperties": number},
        "gap": {"type": ["number", "null"]},
        **credits,
        "start": {"type": "object", "properties": {"method": text, **credits}, "additionalProperties": number},
        "grade": {
            "type": "object",
            "properties": {"level": text, "is_optimum": {"type": "boolean"}},
            "additionalProperties": number,
        },
        "as_driven": {"type": "object", "properties": {mean.name: number for mean in fields(AsDriven)}},
        "unserved": {"type": "array", "items": {"type": "object", "properties": {"order": text, "reason": text}}},
    }
    return schema
