"""The types of the arrays that compiled code works on."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Generic, TypeVar, cast, get_args, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

Ints = NDArray[np.signedinteger]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
StopFlag = NDArray[np.int32]
"""One element, which another thread sets to 1 to end a kernel early."""

Int32 = Annotated[int, np.int32]
"""A field of half the width of an `int`, which keeps the rows of hot tables small."""
Int16 = Annotated[int, np.int16]
Index16 = Annotated[int, np.uint16]
"""An unsigned index, so that compiled code need not check whether it counts from the end."""


class Row:
    """The base of a class that declares the fields of a table's rows. It is never instantiated.

    Each field is an `int`, a `float` or one of the types above.
    """

    dtype: ClassVar[np.dtype[np.void]]
    fields: ClassVar[tuple[str, ...]]

    def __init_subclass__(cls) -> None:
        kinds = {int: np.int64, float: np.float64}
        fields = {name: kinds.get(kind) or get_args(kind)[1] for name, kind in cls.__annotations__.items()}
        if hidden := fields.keys() & dir(np.void):
            raise TypeError(f"{cls.__name__}: numpy's own attributes would hide the fields {sorted(hidden)}")
        cls.fields = tuple(fields)
        # np.record, so that Python reads a row's fields as attributes, as compiled code does.
        cls.dtype = np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


R = TypeVar("R", bound=Row)
_Index = int | np.integer


class Table(np.ndarray, Generic[R]):
    """An array of such rows, for annotations only. A number gives a row, and a field's name gives its column."""

    if TYPE_CHECKING:

        @overload  # type: ignore[override]
        def __getitem__(self, key: _Index | tuple[_Index, ...], /) -> R: ...  # type: ignore[overload-overlap]
        @overload
        def __getitem__(self, key: str, /) -> np.ndarray: ...
        @overload
        def __getitem__(self, key: slice | tuple[object, ...] | list[Any] | np.ndarray, /) -> "Table[R]": ...
        def __getitem__(self, key: Any, /) -> Any: ...
        def __setitem__(self, key: object, value: object, /) -> None: ...
        def __iter__(self) -> Iterator[R]: ...  # type: ignore[override]


def table(row: type[R], shape: int | tuple[int, ...] = 1, /, **columns: ArrayLike) -> Table[R]:
    """Make a table from its columns. Fields that are not given are 0."""
    rows = cast(Table[R], np.zeros(shape, row.dtype))
    for name, values in columns.items():
        rows[name] = values
    return rows


def table_of(row: type[R], values: Sequence[object]) -> Table[R]:
    """Make a table from a tuple of each row's fields, or from lists of such tuples."""
    return cast(Table[R], np.array(values, row.dtype))


def stop_flag() -> StopFlag:
    return np.zeros(1, np.int32)
