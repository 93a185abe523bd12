"""Getting a method by its name, without loading the others where that would take longer than a small day's solve."""

from rmc_cp.errors import unknown_choice
from rmc_cp.methods import auto, search
from rmc_cp.methods.method import Method


def method_named(name: str) -> Method:
    """Raises InputError for an unknown name."""
    if name in ("auto", "search"):
        return Method(auto.run if name == "auto" else search.run)
    from rmc_cp.methods.table import METHODS

    if name not in METHODS:
        raise unknown_choice("method", name, METHODS)
    return METHODS[name]
