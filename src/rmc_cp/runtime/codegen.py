"""Corrections to the machine code that numba and LLVM would make. Import the module, so that the cache follows it.

LLVM inlines a function by its size, so a branch that most days never take can keep a hot function out of line. A call
of `always_inline` or `out_of_line` at the top of a compiled function overrules that.
"""

from typing import Any

from numba.core import cgutils, types
from numba.extending import intrinsic

from rmc_cp.runtime.arrays import R
from rmc_cp.runtime.jit import compiled


def _marking(*attributes: str) -> Any:
    def generate(context: Any, builder: Any, *_: Any) -> Any:
        for attribute in attributes:
            builder.function.attributes.add(attribute)
        return context.get_dummy_value()

    return types.none(), generate


@intrinsic
def always_inline(_: Any) -> Any:
    return _marking("alwaysinline")


@intrinsic
def out_of_line(_: Any) -> Any:
    """Never inline the function, and lay out its callers for the case that they do not call it."""
    return _marking("noinline", "cold")


@intrinsic
def _copy_memory(_: Any, target: Any, source: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        cgutils.raw_memcpy(builder, *arguments, cgutils.intp_t(target.size), 1)
        return context.get_dummy_value()

    return (types.none(target, source), generate) if target == source else None


@compiled
def copy_row(target: R, source: R) -> None:
    """Copy a table's row as one block. numba's own assignment takes it apart into bytes."""
    _copy_memory(target, source)
