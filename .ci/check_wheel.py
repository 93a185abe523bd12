"""Build the wheel, and run the main job from it: outside the checkout, with no way to write beside the code."""

import os
import subprocess
import sys
import sysconfig
import tempfile
import zipfile
from pathlib import Path

with tempfile.TemporaryDirectory() as folder:
    scratch, site = Path(folder), Path(folder, "site")
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", scratch, Path(__file__).parents[1]], check=True)
    [wheel] = scratch.glob("*.whl")
    names = zipfile.ZipFile(wheel).namelist()
    assert "rmc_cp/py.typed" in names
    source = Path(__file__).parents[1] / "src"
    served = [*source.glob("rmc_cp/server/page/*"), *source.glob("rmc_cp/server/migrations/*")]
    assert served and {path.relative_to(source).as_posix() for path in served} <= set(names)
    assert not [name for name in names if name.endswith((".rmc", ".vrp", ".sol", ".nbi")) or "quebec" in name]
    subprocess.run([*pip, "install", "--no-deps", "--no-compile", "--target", site, wheel], check=True)
    for package in site.rglob("__init__.py"):  # a file in the cache folder's place stops even root
        (package.parent / "__pycache__").touch()

    # -S leaves out the checkout, which is on the path of a development install.
    path = os.pathsep.join([str(site), sysconfig.get_path("purelib")])
    environment = os.environ | {"PYTHONPATH": path, "XDG_CACHE_HOME": str(scratch / "cache")}

    def rmc(*arguments):
        command = [sys.executable, "-S", site / "bin/rmc", *arguments]
        return subprocess.check_output(command, cwd=scratch, env=environment, text=True, stderr=subprocess.STDOUT)

    assert rmc("--version").startswith("rmc-cp ")
    assert "440.264 km" in rmc("solve", "sample:fixed-19", "--out", "plan.xlsx", "--report", "report.html")
    assert "The plan is valid" in rmc("check", "sample:fixed-19", "plan.xlsx")
    assert "Compiling" not in rmc("solve", "sample:fixed-19")
    assert "rmc_cp/papers/sequencing/problems.csv" in names
print("The wheel works.")
