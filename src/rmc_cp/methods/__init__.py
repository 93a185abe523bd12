"""The methods of `solve`. Each is a module with `Parameters`, `warm_up()` and `run(board, settings)`."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any

from rmc_cp.errors import unknown_choice

METHODS = {
    "auto": "rmc_cp.methods.auto",
    "exact": "rmc_cp.methods.exact",
    "search": "rmc_cp.methods.search",
}


@dataclass(frozen=True)
class Settings:
    seed: int
    workers: int
    iterations: int | None
    parameters: Any
    """The method's own `Parameters`."""


def load_method(name: str) -> Any:
    if name not in METHODS:
        raise unknown_choice("method", name, METHODS)
    return import_module(METHODS[name])
