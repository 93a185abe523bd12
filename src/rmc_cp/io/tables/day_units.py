"""The units that a file's numbers came in, and what they make the units of its day or plan."""

from collections.abc import Iterator
from typing import Any

from rmc_cp.domain.consistency import Fault, Location
from rmc_cp.domain.validation import Locate
from rmc_cp.errors import Warn
from rmc_cp.io.tables import measures
from rmc_cp.units import SYMBOLS

_DECIDING = ("volume_unit", "volume", "capacity")
"""The fields that decide the unit of volume.

The others only have to agree, since an older sheet may have a column of its own called Pour rate (yd³/h).
"""


class StatedUnits:
    """The units that one file's numbers state. They are collected cell by cell, and settled once all are read."""

    def __init__(self) -> None:
        self._volumes: dict[tuple[object, ...], tuple[str, Location]] = {}
        """For each column and each unit in it, the unit of volume and the first such cell. "" stands for no unit."""
        self._lengths: list[tuple[dict[str, Any], Location]] = []
        """The distances and speeds that name no unit."""
        self._booms: dict[str, Location] = {}
        """The first reach in each unit. "" stands for no unit."""
        self.has_miles = False

    def enter(self, record: dict[str, Any], path: Location, number: float, units: tuple[str, ...]) -> None:
        """Put the number into its record, in the field's unit. Of the `units` stated, the last one counts."""
        field = str(path[-1])
        stated = list(filter(None, units)) or [""]
        record[field] = _tidy(number, measures.factor(field, stated[-1]))
        measure = measures.measure(field)
        if measure in ("volume", "flow"):
            for unit in stated:
                self._volumes.setdefault((path[0], field, unit), (unit.removesuffix("h"), path))
        elif measure in ("km", "speed"):
            self.has_miles |= stated[-1] in ("mi", "mph")
            if stated == [""]:
                self._lengths.append((record, path))
        elif measure == "boom" and number:
            self._booms.setdefault(stated[-1], path)

    def warn_of_mixed_reaches(self, locate: Locate, warn: Warn) -> None:
        if {"ft", ""} <= self._booms.keys():
            feet = locate(self._booms["ft"])
            warn(f"{locate(self._booms[''])} names no unit, and is taken to be in metres, though {feet} is in feet")

    def volume_unit(self, setting: str | None, locate: Locate, warn: Warn) -> tuple[str | None, list[Fault]]:
        """Return the file's unit of volume, or None if nothing states one, and a fault for each column that differs."""
        if setting is not None and measures.unit_named(setting) not in SYMBOLS:
            return None, [(("volume_unit",), f"is {setting[:40]!r}, but must be m3 or yd3")]
        found: list[tuple[str, Location]] = [(measures.unit_named(setting), ("volume_unit",))] if setting else []
        found += self._volumes.values()
        unit, source = next(((unit, path) for unit, path in found if unit and path[-1] in _DECIDING), (None, None))
        day_unit = SYMBOLS[unit or "m3"]
        says = f"{locate(source)} says {day_unit}" if source else "no volume or capacity says so; set volume_unit"
        faults = [
            (path, f"is in {SYMBOLS[own]}, but {says}. Volumes are not converted: give them all in one unit")
            for own, path in found
            if own and own != (unit or "m3")
        ]
        stating = {path[0] for own, path in found if own}
        silent = next((path for _, path in found if path[0] not in stating), None)
        if unit == "yd3" and silent and not setting and not faults:
            warn(f"{locate(silent)} names no unit, so that column is taken to be in yd³ too")
        return unit, faults

    def settle_distances(
        self, setting: str | None, volume_unit: str | None, locate: Locate, warn: Warn
    ) -> Iterator[Fault]:
        """Give the distances and speeds that name no unit the one of the setting `distance_unit`."""
        if setting is None:
            if self._lengths and (volume_unit == "yd3" or self.has_miles):
                advice = (
                    "If that is wrong, add the row distance_unit to Settings, with miles; or with km, if it is right"
                )
                warn(f"{locate(self._lengths[0][1])} names no unit, and is taken to be in km or km/h. {advice}")
            return
        unit = measures.unit_named(setting)
        if not measures.is_unit_of("km", unit):
            yield ("distance_unit",), f"is {setting[:40]!r}, but must be km, m, miles or feet"
            return
        self.has_miles |= unit == "mi"
        for record, path in self._lengths:
            if path[-1] != "speed_kmh" or unit == "mi":
                record[str(path[-1])] = _tidy(record[str(path[-1])], measures.factor("km", unit))


def _tidy(number: float, factor: float) -> float:
    """Multiply the number by the factor, and return an int if the result is whole but for rounding."""
    value = float(number) if factor == 1 else round(number * factor, 9)
    return round(value) if abs(value) < 1e15 and abs(value - round(value)) < 1e-9 else value
