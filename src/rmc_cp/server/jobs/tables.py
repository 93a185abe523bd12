"""The day's tables, as the page edits them."""

from typing import Any

from rmc_cp.io.day_sheets.write import day_rows
from rmc_cp.io.edits import TABLES
from rmc_cp.io.grids.sheets import as_text
from rmc_cp.server.documents import day_of
from rmc_cp.server.store import Step


def tables(step: Step) -> dict[str, Any]:
    """Return the orders, trucks, plants and pumps, with each cell as the text that an edit would give it."""
    day = day_of(step.day)
    sheets = day_rows(day, every_column=True)
    plain = day_rows(day)
    found = {}
    for table, model in TABLES.items():
        header, *rows = sheets[table.title()]
        used = plain.get(table.title(), [header])[0]
        notes = [(model.model_fields[str(name)].description or "").replace("`", "") for name in header]
        columns = [{"name": name, "note": note, "used": name in used} for name, note in zip(header, notes, strict=True)]
        records = zip(getattr(day, table), rows, strict=True)
        found[table] = {"columns": columns, "rows": [[record.id, *map(as_text, row[1:])] for record, row in records]}
    return found
