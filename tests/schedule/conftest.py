import sys

import numpy as np
import pytest
from numba.core.dispatcher import Dispatcher

from rmc_cp.runtime import codegen


def copy_row(target, source):
    target.setfield(source, source.dtype)


@pytest.fixture(autouse=True)
def interpreted(monkeypatch):
    """Python cannot call a `@compiled` function, so these tests run the same source uncompiled."""
    for name, module in list(sys.modules.items()):
        if name.startswith(("rmc_cp.schedule.", "rmc_cp.runtime.chance")):
            for member, value in list(vars(module).items()):
                if isinstance(value, Dispatcher):
                    monkeypatch.setattr(module, member, value.py_func)
    monkeypatch.setattr(codegen, "always_inline", lambda: None)
    monkeypatch.setattr(codegen, "out_of_line", lambda: None)
    monkeypatch.setattr(codegen, "copy_row", copy_row)
    with np.errstate(over="ignore"):  # the random numbers wrap around
        yield
