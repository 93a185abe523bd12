"""Arrays of records, whose fields compiled code reads by name."""

from typing import Any

import numpy as np

Records = Any


def record(narrow: str = "", wide: str = "", real: str = "") -> np.dtype[Any]:
    """A record type with floating-point, 64-bit and 32-bit fields of the given names, in that order."""
    kinds = ((real, np.float64), (wide, np.int64), (narrow, np.int32))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


def table(kind: np.dtype[Any], shape: Any = 1, /, **columns: Any) -> Records:
    """Fields that are not given are 0."""
    records = np.zeros(shape, kind)
    for name, values in columns.items():
        records[name] = values
    return records
