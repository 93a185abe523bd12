"""Compile the kernels of every method. `make test` runs this first, so that its workers do not both do so."""

import gc

from rmc_cp.methods.table import METHODS
from rmc_cp.options import prepare
from rmc_cp.runtime import jit
from rmc_cp.warm_up import warm_up_driving, warm_up_duties

gc.disable()
jit.cores = lambda: 1  # the kernels share most of their functions, which each further process would compile again

for name, method in METHODS.items():
    prepare(name, 0, 0, 1, objective="volume")
    if "variant" in method.parameters.model_fields:
        prepare(name, 0, 0, 1, parameters={"variant": "paper"})
warm_up_duties()
warm_up_driving()
