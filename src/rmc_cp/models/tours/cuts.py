"""Valid inequalities for the tour formulation. Without them its LP sees no wait between loads, and no short day.

Each disaggregates a figure of a load into a share for each of its links. In a plan, the link that is used has it all.
"""

from collections import defaultdict
from collections.abc import Collection

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from rmc_cp.core.indexed import IndexedTruck
from rmc_cp.models.bounds.least_costs import minutes_at_home, minutes_worked
from rmc_cp.models.tours.variables import Visit, minutes_of

Waits = dict[Visit, dict[Visit, LinearExpr]]
"""The minutes of waiting at the plant and the site, by a load and the load before it. An unused link has 0."""


def pass_on_delays(model: CpModel, visits: Collection[Visit]) -> Waits:
    """Tie each link's wait to the wait with both loads at their earliest, and to the delays of the two loads."""
    waits: Waits = {visit: {} for visit in visits}
    passed_on: dict[Visit, list[IntVar]] = defaultdict(list)
    for visit in visits:
        delays = []
        for earlier, follows in visit.follows.items():
            given = _share(model, _most_delay(earlier), follows)
            taken = _share(model, visit.closes - visit.opens, follows)
            apart = (visit.opens - earlier.opens - earlier.shortest_service) * follows
            waits[visit][earlier] = apart - visit.minutes_from(earlier) + taken - given
            model.add(waits[visit][earlier] >= 0)
            delays.append(taken)
            passed_on[earlier].append(given)
        model.add(LinearExpr.sum(delays) <= visit.pour_at - visit.opens)
        model.add(LinearExpr.sum(list(waits[visit].values())) <= visit.slack)
    for visit in visits:
        kept = visit.washed - visit.opens - visit.shortest_service * visit.happens - LinearExpr.sum(passed_on[visit])
        model.add(kept >= 0)
        model.add(kept <= _most_delay(visit) * visit.is_last)
    return waits


def pass_on_the_minimum(model: CpModel, waits: Waits, kinds: list[IndexedTruck], top_ups: dict[Visit, IntVar]) -> None:
    """Start each tour with its driver's minimum paid day. Its loads use those minutes up, and the rest is a top-up."""
    min_paid = max((truck.min_paid for truck in kinds), default=0)
    for_loads = [truck.min_paid - minutes_worked(truck) - minutes_at_home(truck) for truck in kinds]
    passed_on: dict[Visit, list[IntVar]] = defaultdict(list)
    left: dict[Visit, list[IntVar]] = defaultdict(list)
    for visit, by_link in waits.items():
        paid = sum((for_loads[k] - visit.longest_service) * is_first for k, is_first in visit.is_first.items())
        early = visit.slack - LinearExpr.sum(list(by_link.values()))
        rests = [paid - visit.minutes_from(None) - early]
        for earlier, wait in by_link.items():
            follows = visit.follows[earlier]
            shortest = min(earlier.leads.values(), default=0) + earlier.shortest_service
            given = _share(model, max(min_paid - shortest, 0), follows)
            passed_on[earlier].append(given)
            rests.append(given - visit.minutes_from(earlier) - wait - visit.longest_service * follows)
        for rest in rests:
            left[visit].append(model.new_int_var(0, min_paid, ""))
            model.add(left[visit][-1] >= rest)
    for visit, top_up in top_ups.items():
        way_home = minutes_of(visit.to_home.values())
        model.add(LinearExpr.sum(left[visit]) <= LinearExpr.sum(passed_on[visit]) + way_home + top_up)


def _most_delay(visit: Visit) -> int:
    """Return the minutes between the earliest and the latest time at which the load's truck is washed."""
    return visit.closes + visit.longest_service - visit.opens - visit.shortest_service


def _share(model: CpModel, most: int, link: IntVar) -> IntVar:
    """Return a new variable of at most `most`, which is 0 unless the link is used."""
    share = model.new_int_var(0, most, "")
    model.add(share <= most * link)
    return share
