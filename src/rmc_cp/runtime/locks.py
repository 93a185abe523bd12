"""A lock for compiled code. It spins, so hold it for microseconds only."""

from typing import Any

import numpy as np
from numba.core import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from rmc_cp.runtime.jit import compiled

Lock = NDArray[np.int64]


def new_lock() -> Lock:
    return np.zeros(1, np.int64)


@compiled
def acquire(lock: Lock) -> None:
    while _exchange(lock, 1):
        pass


@compiled
def release(lock: Lock) -> None:
    _exchange(lock, 0)


@intrinsic
def _exchange(_: Any, array: Any, value: Any) -> Any:
    """Atomically write the array's first element, and return what it was."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = context.make_array(array)(context, builder, arguments[0]).data
        return builder.atomic_rmw("xchg", first, arguments[1], "acq_rel")

    return types.int64(array, types.int64), generate
