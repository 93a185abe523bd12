"""The variables of the tour formulation: for each sub-customer its plant, its kind of truck, and the load before it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr, LinearExprT

from rmc_cp.models.cpsat.demand import SubCustomer


class Leg(NamedTuple):
    """A drive that may be made."""

    used: IntVar
    metres: int
    minutes: int
    """Its minutes on free roads."""
    delay: LinearExpr | int = 0
    """The minutes that the traffic adds. They are 0 if the leg is not driven."""
    most_delay: int = 0

    @property
    def driven(self) -> LinearExpr:
        """The minutes that the leg takes, or 0 if it is not driven."""
        return self.minutes * self.used + self.delay


@dataclass(eq=False)
class Visit:
    """One load, from when its truck sets out for the plant until it is washed. Kinds and plants are indices."""

    customer: SubCustomer
    opens: int
    """The earliest start of the pour. `closes` is the latest."""
    closes: int
    shortest_service: int
    longest_service: int
    happens: IntVar
    kinds: dict[int, IntVar]
    """For each kind of truck, whether such a truck carries the load."""
    sets_out: IntVar
    """When the truck starts for the plant: from home just in time, and from anywhere else at once."""
    idle: IntVar
    """The minutes that the truck waits at the plant. Like `early` and `service`, 0 if the load does not happen."""
    load_at: IntVar
    early: IntVar
    """The minutes that the truck waits at the site."""
    pour_at: IntVar
    service: LinearExpr
    hauls: dict[int, Leg] = field(default_factory=dict)
    """The loaded leg from each plant."""
    leads: dict[int, int] = field(default_factory=dict)
    """For each plant, the minutes from the start of loading to the arrival at the site, on free roads."""
    from_home: dict[tuple[int, int], Leg] = field(default_factory=dict)
    """The legs to the plant if this is a truck's first load, by home and plant."""
    from_site: dict[tuple["Visit", int], Leg] = field(default_factory=dict)
    """The legs to the plant from an earlier load's site, by that load and the plant."""
    to_home: dict[int, Leg] = field(default_factory=dict)
    """The leg home if this is a truck's last load, by kind."""
    follows: dict["Visit", IntVar] = field(default_factory=dict)
    """The *links*: for each earlier load, whether one truck carries that load and then this one."""
    is_first: dict[int, IntVar] = field(default_factory=dict)
    """For each kind, whether this is the first load of such a truck."""
    leeway: LinearExpr | int = 0
    """The minutes that a truck waits at the plant in spite of leaving home just in time. Only traffic causes any."""

    @property
    def approaches(self) -> list[Leg]:
        """All the empty legs that lead to the load's plant."""
        return [*self.from_home.values(), *self.from_site.values()]

    @property
    def washed(self) -> LinearExpr:
        return self.pour_at + self.service

    @property
    def times_washed(self) -> range:
        """The times that `washed` can have, if the load happens."""
        return range(self.opens + self.shortest_service, self.closes + self.longest_service + 1)

    @property
    def haul_delay(self) -> LinearExpr:
        return LinearExpr.sum([haul.delay for haul in self.hauls.values()])

    @property
    def slack(self) -> LinearExpr:
        """The minutes before the pour that `minutes_from` leaves out: the waits, and the haul's delay in traffic."""
        return self.idle + self.early + self.haul_delay

    @property
    def is_last(self) -> LinearExpr:
        return LinearExpr.sum([leg.used for leg in self.to_home.values()])

    def home_by(self, leg: Leg) -> LinearExpr:
        """Return when the truck is home, if it drives that leg of `to_home`."""
        return self.washed + leg.minutes + leg.delay

    def minutes_from(self, earlier: "Visit | None") -> LinearExpr:
        """Return the minutes of driving and loading from the earlier load's site, or from home, to this load's site.

        They are 0 if the truck does not come from there. The haul counts as on free roads.
        """
        if earlier:
            legs = [(plant, leg) for plant in self.hauls if (leg := self.from_site.get((earlier, plant)))]
        else:
            legs = [(plant, leg) for (_, plant), leg in self.from_home.items()]
        return LinearExpr.sum([(leg.minutes + self.leads[plant]) * leg.used + leg.delay for plant, leg in legs])


def minutes_of(legs: Iterable[Leg]) -> LinearExpr:
    return LinearExpr.sum([leg.driven for leg in legs])


def propagate(
    model: CpModel,
    before: dict[Visit, IntVar],
    after: Callable[[Visit], LinearExprT],
    at_first: Callable[[Visit, int], LinearExprT],
) -> None:
    """Carry a resource, such as the minutes driven, along each tour.

    Its value `before` a load equals its value `after` the load before. For a truck's first load, it is `at_first`.
    """
    for visit, resource in before.items():
        for earlier, follows in visit.follows.items():
            model.add(resource == after(earlier)).only_enforce_if(follows)
        for kind, is_first in visit.is_first.items():
            model.add(resource == at_first(visit, kind)).only_enforce_if(is_first)
