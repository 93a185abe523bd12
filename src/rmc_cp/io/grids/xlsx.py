"""Reading .xlsx workbooks. calamine gives the values, and a scan of the XML finds what else a sheet shows."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date, time, timedelta
from pathlib import Path
from typing import IO, Any, NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from rmc_cp.errors import InputError
from rmc_cp.io.files import MAX_BYTES
from rmc_cp.io.grids.sheets import (
    EARLIEST_TIME,
    HEADER_COLUMNS,
    LONGEST_TIME,
    MOST_CELLS,
    UNCALCULATED,
    Address,
    Looks,
    Quantity,
    Sheet,
    Style,
)

_ADDRESS = re.compile(r"\$?([A-Za-z]{1,9})\$?([0-9]{1,12})")
_ANY_VALUE = re.compile(rb"<(?:\w+:)?(?:v|is)>")
_TRUE = ("1", "true")
_BUILT_IN_FORMATS: dict[str | None, str] = {"9": "0%", "10": "0.00%"}  # a file gives only their numbers


class _Scan(NamedTuple):
    """What a sheet's XML tells that calamine does not."""

    looks: Looks
    shown: dict[Address, str | Quantity]
    """Values to use in place of calamine's, which gives errors and uncalculated formulas as empty cells."""
    serials: dict[Address, float]
    """The days in each cell that may be a time. calamine wraps times round at midnight."""
    results: dict[Address, str]
    """The stored result of each formula."""


def read_xlsx(path: Path, data: bytes, is_wanted: Callable[[str], bool]) -> list[Sheet]:
    """Return the sheets that hold anything. Only the wanted ones have their rows."""
    from python_calamine import CalamineWorkbook

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
            raise InputError(f"{path}: unpacks to more than the limit of {MAX_BYTES // 10**6} MB")
        if damaged := archive.testzip():  # also an entry that is larger than it says
            raise zipfile.BadZipFile(f"bad checksum in {damaged}")
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        styles = _styles(archive)
        scans = {}
        for name, entry, is_hidden in _parts(archive, book):
            scan = _Scan(Looks(is_hidden), {}, {}, {})
            if is_wanted(name):
                _scan(f"{path}: sheet {name}", archive.open(entry), styles, scan)
            if is_wanted(name) or (entry in archive.namelist() and _ANY_VALUE.search(archive.read(entry))):
                scans[name] = scan
    if any(settings.get("fullCalcOnLoad") in _TRUE for settings in book.iterfind("{*}calcPr")):
        _distrust_placeholders(list(scans.values()))
    values = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = []
    for name, scan in scans.items():
        rows = values.get_sheet_by_name(name).to_python(skip_empty_area=False) if is_wanted(name) else []
        sheets.append(Sheet(name, f"{path}: sheet {name}", _as_shown(rows, scan), looks=scan.looks))
    return sheets


def _parts(archive: zipfile.ZipFile, book: Element) -> Iterator[tuple[str, str, bool]]:
    """Yield each sheet's name, its entry in the archive, and whether it is hidden."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for sheet in book.iterfind(".//{*}sheet"):
        target = targets.get(next((value for key, value in sheet.items() if key.endswith("}id")), None), "")
        entry = target[1:] if target.startswith("/") else f"xl/{target}"
        yield sheet.get("name", ""), entry, sheet.get("state", "visible") != "visible"


def _styles(archive: zipfile.ZipFile) -> dict[str, Style]:
    if "xl/styles.xml" not in archive.namelist():
        return {}
    root = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = {each.get("numFmtId"): each.get("formatCode", "") for each in root.iterfind("{*}numFmts/*")}
    codes = _BUILT_IN_FORMATS | codes
    strikes = [font.find("{*}strike") for font in root.iterfind("{*}fonts/*")]
    struck = {
        str(font) for font, strike in enumerate(strikes) if strike is not None and strike.get("val", "1") in _TRUE
    }
    return {
        str(index): Style.of(codes.get(style.get("numFmtId"), ""), style.get("fontId") in struck)
        for index, style in enumerate(root.iterfind("{*}cellXfs/*"))
    }


def _scan(place: str, content: IO[bytes], styles: dict[str, Style], scan: _Scan) -> None:
    """Fill the `scan` from a sheet's XML. Refuse a sheet that would fill the memory."""
    row = -1
    height = width = 0
    for _, element in ElementTree.iterparse(content):
        tag = element.tag.rpartition("}")[2]
        if tag == "row":
            row = int(element.get("r", row + 2)) - 1
            column = -1
            if _is_hidden(element, "ht"):
                scan.looks.hidden_rows.add(row)
            for cell in element:
                at = _address(cell.get("r", "")) or (row, column + 1)
                column = at[1]
                if len(cell):
                    height = max(height, at[0] + 1)
                    width = max(width, column + 1)
                    if height * width > MOST_CELLS:
                        raise InputError(f"{place}: spans over {MOST_CELLS:,} cells; is {cell.get('r')} a stray value?")
                    _scan_cell(cell, at, styles.get(cell.get("s", "0"), Style()), scan)
            element.clear()
        elif tag == "col" and _is_hidden(element, "width"):
            first, last = int(element.get("min", 1)), int(element.get("max", 1))
            scan.looks.hidden_columns.update(range(max(first - 1, 0), min(last, HEADER_COLUMNS)))
        elif tag == "mergeCell":
            corners = list(filter(None, map(_address, element.get("ref", "").split(":"))))
            if corners:
                scan.looks.merged.append((corners[0], corners[-1]))


def _scan_cell(cell: Element, at: Address, style: Style, scan: _Scan) -> None:
    parts = {part.tag.rpartition("}")[2]: part.text or "" for part in cell}
    kind = cell.get("t", "n")
    value = parts.get("v", "")
    if "f" in parts:
        scan.results[at] = value
    if style.is_struck:
        scan.looks.struck.add(at)
    if kind == "e":
        scan.shown[at] = value or "#VALUE!"
    elif "f" in parts and not value and kind != "str":
        scan.shown[at] = UNCALCULATED
    elif kind == "n" and "s" in cell.attrib:
        with suppress(ValueError):
            if style.unit:
                scan.shown[at] = Quantity.of(float(value), style.unit)
            elif EARLIEST_TIME < float(value) < LONGEST_TIME:
                scan.serials[at] = float(value)


def _is_hidden(element: Element, size: str) -> bool:
    return element.get("hidden") in _TRUE or element.get(size) in ("0", "0.0")


def _address(text: str) -> Address | None:
    if not (found := _ADDRESS.fullmatch(text)):
        return None
    column = 0
    for letter in found[1].upper():
        column = 26 * column + ord(letter) - 64
    return max(int(found[2]) - 1, 0), column - 1


def _distrust_placeholders(scans: list[_Scan]) -> None:
    """Mark the results that may be placeholders: a writer that cannot calculate stores 0 for each formula."""
    some_are_calculated = any(result not in ("", "0") for scan in scans for result in scan.results.values())
    for scan in scans:
        placeholders = [at for at, result in scan.results.items() if result in ("", "0")]
        if some_are_calculated:
            scan.looks.maybe_uncalculated.update(placeholders)
        else:
            scan.shown.update(dict.fromkeys(placeholders, UNCALCULATED))


def _as_shown(rows: list[list[Any]], scan: _Scan) -> list[list[Any]]:
    for (row, column), serial in scan.serials.items():
        if isinstance(rows[row][column], time | date):
            rows[row][column] = timedelta(days=serial)
    for (row, column), shown in scan.shown.items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row][column : column + 1] = [""] * (column - len(rows[row])) + [shown]
    return rows
