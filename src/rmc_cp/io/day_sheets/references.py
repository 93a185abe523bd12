"""Names by which one sheet refers to another's rows."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Set
from typing import Any

from rmc_cp.domain.consistency import Fault


def id_matcher(known: Set[str]) -> Callable[[str], str]:
    """Return a function that gives the only known id that is like a name, or else the name itself.

    People vary the case, and Excel may make 7 of 007 in one sheet only.
    """

    def essence(name: str) -> str:
        return re.sub(r"^0*([0-9]+)(\.0)?$", r"\1", unicodedata.normalize("NFKC", name).casefold())

    alike = defaultdict(list)
    for name in known:
        alike[essence(name)].append(name)
    return lambda name: name if name in known or len(alike[essence(name)]) != 1 else alike[essence(name)][0]


def means_none(name: str) -> bool:
    """Return whether a cell that could name a pump or an order says that there is none."""
    return name.casefold() in ("-", "–", "—", "no", "none", "n/a")


def ids_in(*tables: list[dict[str, Any]]) -> set[str]:
    return {record["id"] for table in tables for record in table if "id" in record}


def resolve_references(data: dict[str, Any], gone: Mapping[str, set[str]]) -> list[Fault]:
    """Replace each reference in a day's data by the id that it means, and return the faults.

    `gone` has the ids of the rows that are left out, by table.
    """
    known = {
        "plants": ids_in(data["plants"], data["orders"]) | gone["plants"],
        "truck_types": {truck["type"] for truck in data["trucks"] if "type" in truck},
        "assigned": ids_in(data["trucks"]) | gone["trucks"],
        "pump": ids_in(data["pumps"]) | gone["pumps"],
        "after": ids_in(data["orders"]) | gone["orders"],
    }
    matched = {field: id_matcher(names) for field, names in known.items()}
    for vehicle in (vehicle for vehicle in (*data["trucks"], *data["pumps"]) if "home" in vehicle):
        vehicle["home"] = matched["plants"](vehicle["home"])
    for order in data["orders"]:
        for field in order.keys() & {"pump", "after"}:
            name = matched[field](order[field])
            order[field] = None if means_none(name) and name not in known[field] else name
        for field in ("plants", "truck_types"):
            if names := order.get(field):
                means_all = [name.lower() for name in names] in (["all"], ["any"]) and names[0] not in known[field]
                order[field] = None if means_all else [matched[field](name) for name in names]
        if order.get("plants"):
            order["plants"] = [name for name in order["plants"] if name not in gone["plants"]]
        if trucks := order.get("assigned"):
            order["assigned"] = {number: matched["assigned"](truck) for number, truck in trucks.items()}
    return list(_naming_the_gone(data["orders"], gone))


def _naming_the_gone(orders: list[dict[str, Any]], gone: Mapping[str, set[str]]) -> Iterator[Fault]:
    for index, order in enumerate(orders):
        named = [("assigned", "trucks", truck) for truck in sorted(set((order.get("assigned") or {}).values()))]
        named += [("pump", "pumps", order.get("pump")), ("after", "orders", order.get("after"))]
        for field, table, name in named:
            if name in gone[table]:
                yield ("orders", index, field), f"names {name}, which is left out"
