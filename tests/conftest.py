import os
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.fixture
def public_data():
    """The folder of public benchmark sets, which the project does not ship."""
    folder = os.environ.get("RMC_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set RMC_DATA to the folder that holds cdp/, quebec/ and solomon/")
    return Path(folder)


@pytest.fixture
def rmc(tmp_path):
    """Run the real command in a scratch folder."""

    def run(*arguments):
        command = [sys.executable, "-m", "rmc_cp", *map(str, arguments)]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)

    return run
