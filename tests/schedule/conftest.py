import sys

import numpy as np
import pytest
from numba.core.dispatcher import Dispatcher


@pytest.fixture(autouse=True)
def interpreted(monkeypatch):
    """Python cannot call a `@compiled` function, so these tests run the same source uncompiled."""
    for name, module in list(sys.modules.items()):
        if name.startswith(("rmc_cp.schedule.", "rmc_cp.runtime.chance")):
            for member, value in list(vars(module).items()):
                if isinstance(value, Dispatcher):
                    monkeypatch.setattr(module, member, value.py_func)
    with np.errstate(over="ignore"):  # the random numbers wrap around
        yield
