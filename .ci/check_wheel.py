"""Check the given wheel, which this Python has installed.

The main job must run from it outside the checkout, with no way to write beside the code.
"""

import subprocess
import sys
import sysconfig
import tempfile
import zipfile
from pathlib import Path

names = zipfile.ZipFile(sys.argv[1]).namelist()
assert "rmc_cp/py.typed" in names
assert "rmc_cp/papers/sequencing/problems.csv" in names
source = Path(__file__).parents[1] / "src"
served = [*source.glob("rmc_cp/server/page/*"), *source.glob("rmc_cp/server/migrations/*")]
assert served and {path.relative_to(source).as_posix() for path in served} <= set(names)
assert not [name for name in names if name.endswith((".rmc", ".vrp", ".sol", ".nbi")) or "quebec" in name]

packages = list(Path(sysconfig.get_path("purelib"), "rmc_cp").rglob("__init__.py"))
assert packages
for package in packages:  # a file in the cache folder's place stops even root
    (package.parent / "__pycache__").touch(exist_ok=False)

with tempfile.TemporaryDirectory() as folder:

    def rmc(*arguments):
        command = [Path(sysconfig.get_path("scripts"), "rmc"), *arguments]
        return subprocess.check_output(command, cwd=folder, text=True, stderr=subprocess.STDOUT)

    assert rmc("--version").startswith("rmc-cp ")
    assert "440.264 km" in rmc("solve", "sample:fixed-19", "--out", "plan.xlsx", "--report", "report.html")
    assert "The plan is valid" in rmc("check", "sample:fixed-19", "plan.xlsx")
    assert "Compiling" not in rmc("solve", "sample:fixed-19")
print("The wheel works.")
