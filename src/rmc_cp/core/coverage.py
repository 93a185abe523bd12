"""Which rules each model and bound keeps, relaxes or refuses. See docs/architecture.md.

A model may prove a bound only if it keeps or relaxes every rule that is in force. Here each field of a day counts as a
rule of its own, so every model refuses a new field until its `Coverage` names it.
"""

from collections.abc import Iterator, Set
from dataclasses import dataclass
from functools import cached_property

from rmc_cp.core.problem import Problem
from rmc_cp.domain.day import Costs, Day, Economics, Leg, Order, Plant, Pump, Traffic, Travel, Truck, Uncertainty
from rmc_cp.domain.fields import Record
from rmc_cp.domain.under_way import TruckUnderWay

_NO_RULE = {
    Order: "id customer mix note",
    Truck: "id type notice_minutes driver",
    Plant: "id",
    Costs: "change cold_joint over_age",
    Uncertainty: "driving pouring loading site_pace unready_share unready_minutes",
    Day: "format name objective travel plants trucks orders economics costs volume_unit show_miles uncertainty pumps "
    "date time_zone",
    Pump: "id home reach setup_minutes washout_minutes shift_start shift_end",
    Traffic: "start end factor",
}
"""Names, notes and units, fields that only hold other records, and those that only replans and simulations read.

A pump's fields bind only where an order needs a pump, and those of a period of traffic only through `traffic`.
"""
_GROUPS: dict[str, dict[type[Record], str]] = {
    "travel": {
        Order: "x y lat lon",
        Plant: "x y lat lon",
        Travel: "speed_kmh detour legs",
        Leg: "origin destination km minutes",
    },
    "economics": {
        Order: "price",
        Economics: """price_per_m3 price_per_km fuel_price litres_per_km_loaded litres_per_km_empty
            litres_per_idle_minute maintenance peak_factor peak_hours""",
    },
    "costs": {
        Truck: "cost_per_day",
        Plant: "material_cost",
        Costs: "per_km per_hour min_paid_minutes overtime_per_hour overtime_after late_per_minute wait_per_minute",
    },
    "drivers_terms": {Truck: "start_minutes end_minutes min_paid_minutes guaranteed"},
    "pumps": {Order: "pump_reach pump"},
    "after": {Order: "after after_minutes after_within"},
}
"""Fields that reach a model only together, through one table, and so count as one rule."""

_NOT_FIELDS = ("scenario", "uneven_steps", "carriers", "surcharges", "under_way")
"""Rules that are not fields of a day.

`uneven_steps` means that an order's loads differ in their headway, and `under_way` that a truck has left home already.
"""
MOVING_TIMES = frozenset({"early", "late", "max_gap", "uneven_steps"})
"""The rules that make no difference on a fixed-time day."""
WORKING_DAY = frozenset({"max_work_minutes", "break_after"})
"""The rules that only a model of whole tours can keep."""


def _fields() -> Iterator[tuple[type[Record], str, str]]:
    """Yield each field that some rule reads, as (record, field, rule).

    A rule is named after its field. If that name is taken, the record's name goes in front, as in
    `truck.unload_minutes`.
    """
    taken = {*_GROUPS, *_NOT_FIELDS}
    for record in (Order, Truck, Plant, Pump, Day, Travel, Leg, Traffic, Economics, Costs):
        groups = {field: rule for rule, fields in _GROUPS.items() for field in fields.get(record, "").split()}
        for field in record.model_fields:
            if field in groups:
                yield record, field, groups[field]
            elif field not in _NO_RULE.get(record, "").split():
                yield record, field, f"{record.__name__.lower()}.{field}" if field in taken else field
                taken.add(field)


def all_rules() -> set[str]:
    return {rule for _, _, rule in _fields()} | set(_NOT_FIELDS)


def rules_in_force(problem: Problem) -> frozenset[str]:
    """Return the rules that can affect the problem's plans. A field that is at its default everywhere cannot."""
    day = problem.day
    records = {Order: day.orders, Truck: day.trucks, Plant: day.plants, Day: [day], Travel: [day.travel]}
    records |= {Leg: day.travel.legs, Economics: [day.economics] if day.economics else []}
    records |= {Costs: [day.costs] if day.costs else []}
    rules = set()
    for record, field, rule in _fields():
        default = record.model_fields[field].default
        if any(getattr(one, field) != default for one in records[record]):
            rules.add(rule)
    uneven = (problem.table.shortest_headway < problem.table.longest_headway).any()
    under_way = any(isinstance(truck, TruckUnderWay) for truck in day.trucks)
    given = (problem.fixed_plant, uneven, problem.carriers, problem.surcharges, under_way)
    rules |= {rule for rule, is_given in zip(_NOT_FIELDS, given, strict=True) if is_given}
    return frozenset(rules - MOVING_TIMES if problem.fixed_time else rules)


@dataclass(frozen=True, kw_only=True)
class Coverage:
    """One model's statement of how it treats each rule.

    Each list holds names separated by spaces, and each rule stands in just one list.
    """

    name: str
    """What a solve's history calls the model."""
    levels: str
    """The levels of an objective that the model may bound."""
    exact: str = ""
    """Rules for which the model allows every plan that keeps them, and none that breaks them."""
    relaxed: str = ""
    """Rules for which the model also allows some plans that break them. It overstates no plan's cost."""
    refused: str = ""
    """Rules under which the model could miss a valid plan, and so must not be used."""

    @cached_property
    def _taken(self) -> set[str]:
        return {*self.exact.split(), *self.relaxed.split()}

    def cannot_take(self, rules: Set[str]) -> set[str]:
        """Return those of the rules that the model refuses, or does not name."""
        return set(rules) - self._taken

    def is_exact_under(self, rules: Set[str]) -> bool:
        return rules <= set(self.exact.split())
