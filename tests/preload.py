"""What tests/processes.py has loaded before it forks."""

import rmc_cp.bench.runner
import rmc_cp.cli.app
import rmc_cp.operations.replanning
import rmc_cp.solver

rmc_cp.prepare("auto", 0, 0, 1)
