"""Sheets out of and into workbooks."""

import io
import re
import zipfile
import zlib
from collections.abc import Callable, Mapping
from datetime import timedelta
from pathlib import Path
from xml.etree import ElementTree

from rmc_cp.errors import InputError
from rmc_cp.io.files import MAX_BYTES, read_bytes
from rmc_cp.io.sheets import Rows, Sheet

SUFFIXES = (".xlsx", ".xlsm", ".xls")

_TYPED_AS_TEXT = ("mix", "type", "truck_types")  # or a spreadsheet makes 7 of a 007 that is typed in later
_MOST_CELLS = 10_000_000  # the reader lays a sheet out as a full rectangle
_FILLED = re.compile(rb"<(?:\w+:)?c\s([^<>]*)(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_ADDRESS = re.compile(rb"""\br=["']([A-Za-z]{1,9})([0-9]{1,12})["']""")
_FAILED = re.compile(rb"""\bt=["']e["']""")
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)<")

Overlay = dict[tuple[int, int], str]


def read_workbook(path: Path, is_wanted: Callable[[str], bool]) -> list[Sheet]:
    """Every sheet, but only the wanted ones have their rows."""
    from python_calamine import CalamineError, CalamineWorkbook

    data = read_bytes(path)
    try:
        overlays = _inspect(path, data, is_wanted) if zipfile.is_zipfile(io.BytesIO(data)) else {}
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = []
        for name in book.sheet_names:
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False) if is_wanted(name) else []
            for (row, column), text in overlays.get(name, {}).items():
                rows += [[] for _ in range(row + 1 - len(rows))]
                rows[row][column : column + 1] = [""] * (column - len(rows[row])) + [text]
            sheets.append(Sheet(name, f"{path}: sheet {name}", rows))
    except InputError:
        raise
    except (
        CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        ElementTree.ParseError,
        EOFError,
        KeyError,
        OSError,
        OverflowError,
        RuntimeError,
        ValueError,
    ) as error:
        raise InputError(f"{path}: cannot be read as a workbook; is it damaged or locked? ({error})") from None
    return sheets


def _inspect(path: Path, data: bytes, is_wanted: Callable[[str], bool]) -> dict[str, Overlay]:
    """Refuse a workbook that would fill the memory, and find its failed formulas."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
            raise InputError(f"{path}: unpacks to more than the limit of {MAX_BYTES // 10**6} MB")
        if damaged := archive.testzip():  # also an entry that is larger than it says
            raise zipfile.BadZipFile(f"bad checksum in {damaged}")
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        overlays = {}
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
            if is_wanted(name := sheet.get("name", "")):
                target = targets[next((value for key, value in sheet.items() if key.endswith("}id")), None)]
                content = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
                overlays[name] = _failed_formulas(f"{path}: sheet {name}", content)
        return overlays


def _failed_formulas(place: str, content: bytes) -> Overlay:
    """The reader gives #N/A and formulas never calculated as empty cells, which would pass for defaults."""
    overlay, height, width = {}, 0, 0
    for attributes, inside in (cell.groups() for cell in _FILLED.finditer(content)):
        if address := _ADDRESS.search(attributes):
            row, column = int(address[2]), 0
            for letter in address[1].upper():
                column = 26 * column + letter - 64
            height, width = max(height, row), max(width, column)
            if height * width > _MOST_CELLS:
                far = (address[1] + address[2]).decode()
                raise InputError(f"{place}: spans over {_MOST_CELLS:,} cells; is {far} a stray value?")
            value = _VALUE.search(inside)
            if _FAILED.search(attributes):
                overlay[row - 1, column - 1] = value[1].decode(errors="replace") if value else "#VALUE!"
            elif inside.startswith(b"<f") and not value and b'"str"' not in attributes:
                overlay[row - 1, column - 1] = "#UNCALCULATED!"
    return overlay


def workbook_bytes(sheets: Mapping[str, Rows], notes: Mapping[tuple[str, int, int], str] = {}) -> bytes:
    """The first row of each sheet is its header. `notes` go by (sheet, row, column)."""
    from xlsxwriter import Workbook

    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        header = book.add_format({"bold": True, "bottom": 1, "bg_color": "#E8EDF2"})
        time, text = book.add_format({"num_format": "[hh]:mm"}), book.add_format({"num_format": "@"})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    if isinstance(cell, str):  # never a formula or a link, whatever it looks like
                        sheet.write_string(row, column, cell, text if row else header)
                    elif isinstance(cell, timedelta):
                        sheet.write_number(row, column, cell / timedelta(days=1), time)
                    elif cell is not None:
                        sheet.write(row, column, cell)
            for column, cells in enumerate(zip(*rows[:200], strict=False)):
                width = min(max(len(str(cell)) for cell in cells) + 3, 70)
                sheet.set_column(column, column, width, text if cells[0] in _TYPED_AS_TEXT else None)
            sheet.freeze_panes(1, 0)
        for (name, row, column), note in notes.items():
            book.get_worksheet_by_name(name).write_comment(row, column, note, {"x_scale": 2, "y_scale": 1.3})
    return content.getvalue()
