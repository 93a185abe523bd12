"""Reading and writing workbooks."""

import io
from collections.abc import Callable, Mapping
from datetime import date, timedelta
from itertools import product
from pathlib import Path
from typing import Any, cast

from rmc_cp.errors import InputError
from rmc_cp.io.files import read_bytes
from rmc_cp.io.grids.sheets import MOST_CELLS, Rows, Sheet

SUFFIXES = (".xlsx", ".xlsm", ".xls")

_TYPED_AS_TEXT = (
    "mix",
    "type",
    "truck_types",
    "pump",
    "after",
)  # or a spreadsheet makes 7 of a 007 that is typed in later
_XLS_MARK = b"\xd0\xcf\x11\xe0"
_ROWS_FOR_WIDTH = 200  # the rows from which a column's width is taken
_WIDEST_COLUMN = 70  # characters


def read_workbook(path: Path, is_wanted: Callable[[str], bool]) -> list[Sheet]:
    """Return the sheets that hold anything, as a person sees them. Only the wanted ones have their rows."""
    data = read_bytes(path)
    if data.lstrip(b"\xef\xbb\xbf \r\n").startswith(b"<"):  # as many a system's "export to Excel" is
        raise InputError(
            f"{path}: is a web page or XML, and no workbook; open it in a spreadsheet, and save it as .xlsx"
        )
    if data.startswith(_XLS_MARK):
        from rmc_cp.io.grids.xls import read_xls as read
    else:
        from rmc_cp.io.grids.xlsx import read_xlsx as read
    try:
        sheets = read(path, data, is_wanted)
    except InputError:
        raise
    except Exception as error:  # a damaged file fails in any way at all, inside three libraries
        raise InputError(f"{path}: cannot be read as a workbook; is it damaged or locked? ({error})") from None
    for sheet in sheets:
        _spread_merged_cells(sheet)
    return sheets


def _spread_merged_cells(sheet: Sheet) -> None:
    """Copy each merged range's value to all its cells. Text is copied only down: across columns it is a title."""
    rows = cast(list[list[Any]], sheet.rows)
    covered = 0
    width = max(map(len, rows), default=0)
    for (top, left), (bottom, right) in sheet.looks.merged:
        value = rows[top][left] if top < len(rows) and left < len(rows[top]) else ""
        if value == "":
            continue
        if isinstance(value, str) and right > left:
            sheet.looks.banners.add((top, left))
        down = range(top, min(bottom + 1, len(rows)))
        across = range(left, min(right + 1, width))
        covered += len(down) * len(across)
        if covered > MOST_CELLS:
            raise InputError(f"{sheet.place}: its merged cells cover over {MOST_CELLS:,} cells")
        for row, column in product(down, across):
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = "" if isinstance(value, str) and column > left else value
            if (row, column) != (top, left):
                sheet.looks.copies.add((row, column))


def workbook_bytes(sheets: Mapping[str, Rows], notes: Mapping[tuple[str, int, int], str] = {}) -> bytes:
    """Return an .xlsx file. The first row of each sheet is its header. The `notes` go by (sheet, row, column)."""
    from xlsxwriter import Workbook

    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        header = book.add_format({"bold": True, "bottom": 1, "bg_color": "#E8EDF2"})
        time = book.add_format({"num_format": "[hh]:mm"})
        calendar = book.add_format({"num_format": "yyyy-mm-dd"})
        text = book.add_format({"num_format": "@"})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    if isinstance(cell, str):  # never a formula or a link, whatever it looks like
                        sheet.write_string(row, column, cell, text if row else header)
                    elif isinstance(cell, timedelta):
                        sheet.write_number(row, column, cell / timedelta(days=1), time)
                    elif isinstance(cell, date):
                        sheet.write_datetime(row, column, cell, calendar)
                    elif cell is not None:
                        sheet.write(row, column, cell)
            for column, cells in enumerate(zip(*rows[:_ROWS_FOR_WIDTH], strict=False)):
                width = min(max(len(str(cell)) for cell in cells) + 3, _WIDEST_COLUMN)
                sheet.set_column(column, column, width, text if cells[0] in _TYPED_AS_TEXT else None)
            sheet.freeze_panes(1, 0)
        for (name, row, column), note in notes.items():
            book.get_worksheet_by_name(name).write_comment(row, column, note, {"x_scale": 2, "y_scale": 1.3})
    return content.getvalue()
