"""The rules of the tour formulation that follow one truck through its day."""

from collections.abc import Callable
from functools import cached_property

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr, LinearExprT

from rmc_cp.core.indexed import AT_HOME, NO_LIMIT, IndexedTruck
from rmc_cp.models.cpsat.families import family
from rmc_cp.models.tours.variables import Leg, Visit, minutes_of, propagate


class TourLimits:
    """Adds the constraints on each tour: its kind of truck, its times, and the limits on its driver's hours."""

    def __init__(self, model: CpModel, visits: list[Visit], kinds: list[IndexedTruck]) -> None:
        self.model = model
        self.visits = visits
        self.kinds = kinds
        self.last_pour = max((visit.closes for visit in visits), default=0)
        self.a_tour_keeps_its_kind()
        self.trucks_arrive_in_time()
        self.driving_limits()
        self.working_days_are_limited()
        self.drivers_take_breaks()

    @family
    def a_tour_keeps_its_kind(self) -> None:
        number = self._resource(len(self.kinds))
        propagate(self.model, number, number.__getitem__, lambda _, kind: kind)
        for visit in self.visits:
            self.model.add(number[visit] == sum(k * is_it for k, is_it in visit.kinds.items()))
            for k, leg in visit.to_home.items():
                self.model.add_implication(leg.used, visit.kinds[k])
            for k, is_first in visit.is_first.items():
                self.model.add_implication(is_first, visit.kinds[k])

    @family
    def trucks_arrive_in_time(self) -> None:  # Eq. 8
        def leaves_home(visit: Visit, kind: int) -> LinearExprT:
            truck = self.kinds[kind]
            # To equate this with `sets_out` says that a truck which leaves home just in time waits only its leeway.
            return visit.sets_out + visit.idle - visit.leeway if truck.left_home == AT_HOME else truck.starts

        propagate(self.model, {visit: visit.sets_out for visit in self.visits}, lambda v: v.washed, leaves_home)
        for visit in self.visits:
            self.model.add(visit.sets_out + minutes_of(visit.approaches) + visit.idle == visit.load_at)
            self.model.add(visit.sets_out >= sum(self.kinds[k].starts * is_it for k, is_it in visit.is_first.items()))
        self._at_home(Visit.home_by, lambda truck: truck.ends)

    @family
    def driving_limits(self) -> None:
        if any(truck.max_drive < NO_LIMIT for truck in self.kinds):
            before, after = self._resource(self.last_pour), self._resource(self.last_pour)
            propagate(self.model, before, after.__getitem__, lambda *_: 0)
            for visit in self.visits:
                self.model.add(after[visit] == before[visit] + minutes_of([*visit.approaches, *visit.hauls.values()]))
            self._at_home(lambda visit, leg: after[visit] + leg.minutes + leg.delay, lambda truck: truck.max_drive)

    @family
    def working_days_are_limited(self) -> None:
        self._limit_the_end_of_work(lambda visit: self.began[visit], lambda truck: truck.max_work)

    @family
    def drivers_take_breaks(self) -> None:
        """Let a long enough wait at a plant be a break. None is forced to be one, since a break never harms."""
        if all(truck.break_after == NO_LIMIT for truck in self.kinds):
            return
        model = self.model
        # When the last break ended, as of before and after the wait for each load.
        before, rested = self._resource(self.last_pour), self._resource(self.last_pour)
        propagate(model, before, rested.__getitem__, lambda visit, k: self._call_in(visit, k, self.kinds[k].rested))
        for visit in self.visits:
            is_break = model.new_bool_var("")
            kinds = [(self.kinds[k], is_it) for k, is_it in visit.kinds.items()]
            model.add(rested[visit] == before[visit]).only_enforce_if(~is_break)
            model.add(rested[visit] == visit.load_at).only_enforce_if(is_break)
            model.add(visit.idle >= sum(t.break_minutes * is_it for t, is_it in kinds)).only_enforce_if(is_break)
            longest = sum(min(truck.break_after, self.last_pour) * is_it for truck, is_it in kinds)
            model.add(visit.load_at - visit.idle - before[visit] <= longest)
            for k, is_first in visit.is_first.items():
                if self.kinds[k].left_home == AT_HOME:
                    model.add_implication(is_first, ~is_break)
        self._limit_the_end_of_work(rested.__getitem__, lambda truck: truck.break_after)

    @cached_property
    def began(self) -> dict[Visit, IntVar]:
        """For each load, the start of its truck's working day."""
        began = self._resource(self.last_pour)
        propagate(
            self.model, began, began.__getitem__, lambda visit, k: self._call_in(visit, k, self.kinds[k].left_home)
        )
        return began

    def _resource(self, most: int) -> dict[Visit, IntVar]:
        """Return a new variable for each load, which is 0 if the load does not happen."""
        variables = {visit: self.model.new_int_var(0, most, "") for visit in self.visits}
        for visit, resource in variables.items():
            self.model.add(resource == 0).only_enforce_if(~visit.happens)
        return variables

    def _at_home(self, resource: Callable[[Visit, Leg], LinearExpr], limit: Callable[[IndexedTruck], int]) -> None:
        """Limit a resource of each truck as it gets home."""
        for visit in self.visits:
            for k, leg in visit.to_home.items():
                if limit(self.kinds[k]) < NO_LIMIT:
                    self.model.add(resource(visit, leg) <= limit(self.kinds[k])).only_enforce_if(leg.used)

    def _limit_the_end_of_work(self, since: Callable[[Visit], IntVar], limit: Callable[[IndexedTruck], int]) -> None:
        """Limit the minutes from some time of each tour until its driver's work at home is done."""
        self._at_home(
            lambda visit, leg: visit.home_by(leg) - since(visit),
            lambda truck: limit(truck) - truck.end_minutes if limit(truck) < NO_LIMIT else NO_LIMIT,
        )

    def _call_in(self, first: Visit, kind: int, under_way: int) -> LinearExprT:
        """Return the call-in of a truck that is at home. For one that is under way, return the time given."""
        return first.sets_out - self.kinds[kind].start_minutes if under_way == AT_HOME else under_way
