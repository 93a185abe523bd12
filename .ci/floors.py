"""Print each dependency at the lowest version that pyproject.toml allows, for pip to install."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
extras = project["optional-dependencies"]
for requirement in (*project["dependencies"], *extras["dask"], *extras["peers"], *extras["serve"]):
    assert ">=" in requirement, f"{requirement} has no floor"
    print(requirement.replace(">=", "==", 1))
