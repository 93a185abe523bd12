import os
from functools import cache
from pathlib import Path

import pytest

import rmc_cp
from tests import processes


@pytest.fixture
def public_data():
    """The folder of public benchmark sets, which the project does not ship."""
    folder = os.environ.get("RMC_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set RMC_DATA to the folder that holds cdp/, quebec/ and solomon/")
    return Path(folder).resolve()


@pytest.fixture
def rmc(tmp_path):
    """Run the real command in a scratch folder."""

    def run(*arguments):
        done = processes.rmc(tmp_path, *map(str, arguments))
        assert "Traceback" not in done.stderr
        return done

    return run


@pytest.fixture(scope="session")
def solved():
    """A sample day, and a repeatable result for it."""

    @cache
    def solve(name):
        day = rmc_cp.read_day(f"sample:{name}")
        return day, rmc_cp.solve(day, method="search", iterations=2000, workers=1, time_limit=600)

    return solve
