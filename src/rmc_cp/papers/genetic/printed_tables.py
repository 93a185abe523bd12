"""Laying out the tables that chromosomes are decoded with."""

from bisect import bisect_left, bisect_right

import numpy as np

from rmc_cp.core.coverage import Coverage
from rmc_cp.core.reach import Reach
from rmc_cp.core.roads import NO_ROAD
from rmc_cp.papers.genetic.printed_chromosome import Decoder, Delivery, Faults, SubDepot, SubDepotRange, Tour
from rmc_cp.runtime.arrays import Table, table, table_of
from rmc_cp.schedule.rows import Source, TermsRow
from rmc_cp.schedule.state import Schedule

DECODER = Coverage(
    name="genetic",
    levels="unserved left_out trucks metres profit",
    exact="""start early late priority plants open close load_minutes travel prepare_minutes pauses volume spacing
        unload_minutes max_gap wash_minutes max_age finish_by single_plant capacity home shift_start shift_end
        max_drive_minutes truck.unload_minutes bays economics scenario uneven_steps carriers surcharges load_size
        truck_types break_minutes costs under_way""",
    refused="pour_rate min_load assigned booked_at max_work_minutes break_after traffic pumps after drivers_terms",
)

_NEAR_PLANTS = 8


def new_decoder(reach: Reach, s: Schedule) -> Decoder:
    problem, terms, sub_depots = reach.problem, reach.problem.table, _sub_depots(reach)
    lead = np.where(reach.usable, problem.lead, NO_ROAD)
    loads = len(s.loads) - len(s.trucks)
    headway, max_lead, pour_by = terms.shortest_headway, terms.greatest_max_lead, s.terms["pour_by"].max(axis=1)
    return Decoder(
        sub_depots=table_of(SubDepot, sub_depots or [(0, 0)]),
        in_reach=_in_reach(reach, s, sub_depots, loads),
        hauls=table(Source, lead.shape, lead=lead, haul=problem.haul.minutes, cost=problem.haul_cost),
        any_truck=table(
            TermsRow, len(s.orders), allowed=1, full=1, headway=headway, max_lead=max_lead, pour_by=pour_by
        ),
        deliveries=table(Delivery, loads),
        by_time=np.argsort(s.orders["earliest"][s.loads["order"][:loads]], kind="stable").astype(np.int64),
        tours=table(Tour, len(s.trucks)),
        bays_used=np.zeros(len(s.cells), np.int16),
        dropped=s.orders["source_count"] == 0,
        faults=table(Faults),
    )


def _sub_depots(reach: Reach) -> list[tuple[int, int]]:
    """List each plant's slots, from the first that any load could use to the last."""
    problem, sub_depots = reach.problem, []
    first, last = reach.opens - [row.max_age for row in problem.orders], reach.closes[:, None] - problem.lead
    for plant, slots in enumerate(problem.plants):
        if (orders := reach.usable[:, plant]).any():
            sub_depots += [(plant, time) for time in slots.between(first[orders].min(), last[orders, plant].max())]
    return sub_depots


def _in_reach(reach: Reach, s: Schedule, sub_depots: list[tuple[int, int]], loads: int) -> Table[SubDepotRange]:
    ranges = table(SubDepotRange, (loads, _NEAR_PLANTS))
    for node, (order, ordinal) in enumerate(s.loads[["order", "ordinal"]][:loads].tolist()):
        (opens, closes), max_lead = reach.pour_window(order, ordinal), int(reach.problem.table.greatest_max_lead[order])
        sources = s.sources[order, : min(s.orders[order].source_count, _NEAR_PLANTS)][["plant", "lead"]].tolist()
        for choice, (plant, lead) in enumerate(sources):
            first = bisect_left(sub_depots, (plant, opens - max_lead))
            ranges[node, choice] = first, bisect_right(sub_depots, (plant, closes - lead)) - first
    return ranges
