"""Why each order was left out, and what would serve it. Each claim rests on a proof, or on a refereed plan."""

import time
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from rmc_cp.core.load_table import terms_of
from rmc_cp.core.reach import Reach
from rmc_cp.domain.day import Day, Truck, units_of
from rmc_cp.domain.derived_ids import derived_id
from rmc_cp.domain.doubts import doubts
from rmc_cp.domain.plan import Plan, volume_of
from rmc_cp.finishing.fitting import Fitter
from rmc_cp.finishing.tie_causes import TieCauses
from rmc_cp.units import clock, from_hundredths, hundredths

FITS = "it fits as the plan stands, but the method or its options left it out"

_MOST_STARTS = 5  # that are offered as remedies, for a caller that turns some down
_MOST_SPARE_TRUCKS = 24  # at each plant
_TRUCK_COST = 10**9  # metres: more than any detour, so that as few spare trucks are used as can be
_UNCHECKED = "no room was found beside the orders that are served; rmc report looks for the cause"


@dataclass(frozen=True)
class Reason:
    """Why an order was left out, and what would serve it."""

    cause: str
    remedy: str | None = None
    """The smallest change to the order that was found to serve it, with no other order dropped."""
    values: Mapping[str, float] = field(default_factory=dict)
    """That change, as new values of the order's fields."""

    def __str__(self) -> str:
        return f"{self.cause}; {self.remedy}" if self.remedy else self.cause


class Remedy(NamedTuple):
    """A change with which an order fits: in words, and as new values of its fields."""

    text: str
    values: Mapping[str, float]


def reasons(
    reach: Reach, plan: Plan, seconds: float, whole: Day | None = None, *, remedies: bool = True
) -> dict[str, Reason]:
    """Return a reason for each order that the plan leaves out, by id.

    The orders with the largest penalties are looked into first, for as long as the time lasts. Where `reach` is of only
    the rest of a day, mistakes in the input are looked for in the `whole` day.
    """
    problem = reach.problem
    deadline = time.monotonic() + seconds
    served = {load.order for load in plan.loads}
    names = [order.id for order in problem.day.orders]
    missing = [index for index, name in enumerate(names) if name not in served]
    diagnosis = _Diagnosis(reach, plan, missing)
    found = {index: Reason(diagnosis.plain_cause(index) or _UNCHECKED) for index in missing}
    suspects = doubts(whole or problem.day) if missing else []
    own = {name: doubt for doubt in reversed(suspects) for name in doubt.orders}
    explained = {index for index in reach.impossible if names[index] in own}
    for index in sorted(missing, key=lambda index: -problem.orders[index].penalty):
        if index not in explained and time.monotonic() < deadline:
            cause = diagnosis.cause(index)
            found[index] = diagnosis.with_remedy(cause, index) if remedies and cause != FITS else Reason(cause)
    # A mistake in a plant or a truck can cost any order.
    shared = next((doubt for doubt in suspects if doubt.path[0] in ("plants", "trucks")), None)
    for index, reason in found.items():
        if doubt := own.get(names[index], shared):
            rest = "" if index in explained else f"; as it stands, {reason.cause}"
            found[index] = replace(reason, cause=f"the input looks wrong: {doubt.cause}{rest}")
    return {names[index]: reason for index, reason in found.items()}


def remedies_for(fitter: Fitter, index: int) -> Iterator[Remedy]:
    """Yield the nearest other starts at which the order fits, and then the largest part of it that does."""
    day = fitter.problem.day
    order = day.orders[index]
    for start, plan in islice(fitter.other_starts(index), _MOST_STARTS):
        last = plan.by("order")[order.id][-1]
        truck = next(truck for truck in day.trucks if truck.id == last.truck)
        ends = last.pour_at + terms_of(order, truck, hundredths(last.volume)).unloading
        text = f"fits if it starts at {clock(start)}"
        if order.finish_by is not None and ends > order.finish_by:
            yield Remedy(f"{text} and may end at {clock(ends)}", {"start": start, "finish_by": ends})
        else:
            yield Remedy(text, {"start": start})
    if part := fitter.largest_part(index):
        volume = from_hundredths(volume_of(part.by("order")[order.id]))
        yield Remedy(f"fits if it is cut to {volume:g} {units_of(day).volume}", {"volume": volume})


class _Diagnosis:
    """Finds what an order lacks, by trying to fit it into the plan with spare trucks, with more bays, or with both."""

    def __init__(self, reach: Reach, plan: Plan, missing: list[int]) -> None:
        self.reach = reach
        self.day = reach.problem.day
        self.plan = plan
        self.missing = missing
        self._fitters: dict[tuple[bool, bool], Fitter] = {}

    @cached_property
    def _ties(self) -> TieCauses:
        return TieCauses(self.reach, self.plan)

    def plain_cause(self, order: int) -> str | None:
        """Return a cause that takes no search to find, if there is one."""
        return self.reach.impossible.get(order) or self._ties.cause(order)

    def cause(self, order: int) -> str:
        if order in self.reach.impossible:
            return self.reach.impossible[order]
        if self._fitter(False, False).fit(order):
            return FITS
        if cause := self._ties.cause(order):
            return cause
        for trucks, bays in ((True, False), (False, True), (True, True)):
            if plan := self._fitter(trucks, bays).fit(order):
                return self._what_it_took(plan)
        return "neither spare trucks nor one more bay at each plant made room for it"

    def _what_it_took(self, plan: Plan) -> str:
        spares = len({load.truck for load in plan.loads} - {truck.id for truck in self.day.trucks})
        bays = {plant.id: plant.bays for plant in self.day.plants if plant.load_minutes}
        slots = Counter((load.plant, load.load_at) for load in plan.loads)
        full = sorted({plant for (plant, _), loads in slots.items() if loads > bays.get(plant, loads)})
        needs = {}
        if spares:
            needs["trucks"] = f"{spares} more trucks" if spares > 1 else "1 more truck"
        if full:
            needs["loading slots"] = f"one more bay at {', '.join(full)}"
        if not needs:
            return FITS
        return f"too few {' and '.join(needs)} are free (it fits with {' and '.join(needs.values())})"

    def with_remedy(self, cause: str, index: int) -> Reason:
        """Add the nearest other start at which the order fits, or else the largest part of it that does."""
        if self._ties.is_orphan(index):  # the remedy lies with the order that it follows
            return Reason(cause)
        remedy = next(remedies_for(self._fitter(False, False), index), None)
        return Reason(cause, *remedy) if remedy else Reason(cause)

    def _fitter(self, trucks: bool, bays: bool) -> Fitter:
        """Return the fitter for the day with spare `trucks` if asked, and with one more bay at each plant if asked."""
        if (trucks, bays) not in self._fitters:
            day = self.day
            if bays:
                plants = tuple(plant.model_copy(update={"bays": plant.bays + 1}) for plant in day.plants)
                day = day.model_copy(update={"plants": plants})
            if trucks:
                day = day.model_copy(update={"trucks": day.trucks + self._spares})
            self._fitters[trucks, bays] = Fitter(day, self.plan, truck_cost=_TRUCK_COST if trucks else 0)
        return self._fitters[trucks, bays]

    @cached_property
    def _spares(self) -> tuple[Truck, ...]:
        """Trucks like the largest that may carry each missing order, with no limits, at the plant nearest to it."""
        problem = self.reach.problem
        needed = Counter[tuple[int, int]]()
        for order in (order for order in self.missing if order not in self.reach.impossible):
            plant = min(self.reach.usable[order].nonzero()[0].tolist(), key=problem.lead[order].__getitem__)
            allowed = problem.table.allowed(order)
            spare = plant, problem.table.classes[max(allowed, key=lambda own: allowed[own].full)][0]
            needed[spare] = max(needed[spare], min(self.reach.fewest_loads[order], _MOST_SPARE_TRUCKS))
        return tuple(
            Truck.model_construct(
                id=derived_id(f"{plant} {like} {number}"),
                home=self.day.plants[plant].id,
                **self.day.trucks[like].model_dump(include={"capacity", "unload_minutes", "type"}),
            )
            for (plant, like), count in needed.items()
            for number in range(count)
        )
