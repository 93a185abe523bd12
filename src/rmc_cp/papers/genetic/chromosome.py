"""The chromosome of Maghrebi et al.: a sub-depot and a truck for each load, and what it comes to."""

from typing import Any, NamedTuple

from rmc_cp.runtime.arrays import Records, record
from rmc_cp.runtime.jit import compiled
from rmc_cp.schedule.bays import first_cell_at
from rmc_cp.schedule.edits import unloading
from rmc_cp.schedule.state import NONE, Schedule, truck_node

SUB_DEPOT = record("plant time")
RUN = record("first count")
DELIVERY = record("pour unload no_depot no_truck")
"""What a load's genes come to. `pour` is NONE if the order is whole without it."""
TOUR = record("place free driven last")
FAULTS = record(wide="cost no_depot no_truck trucks")


class Decoder(NamedTuple):
    """A chromosome is an array of two rows: the loads' sub-depots, and their trucks."""

    sub_depots: Records
    in_reach: Records
    """For each load and each of its nearest plants: the run of sub-depots that have an arc to it."""
    hauls: Records
    """Indexed [order, plant]; a plant that cannot supply the order has a `lead` that no pour can wait for."""
    deliveries: Records
    by_time: Any
    tours: Records
    bays_used: Any
    dropped: Any
    """The orders to pass over."""
    faults: Records


@compiled
def decode(s: Schedule, d: Decoder, genes: Any, with_trucks: bool) -> Any:
    """Time the pours, and count the paper's DVI and TVI. Without trucks, this is Eq. 10's first stage."""
    faults = d.faults[0]
    faults.cost = faults.no_depot = faults.no_truck = faults.trucks = 0
    d.bays_used[:] = 0
    for order in range(len(s.orders)):
        _time_pours(s, d, genes, order, with_trucks)
    if s.fleet[0].fixed_plant:
        _keep_orders_apart(s, d, genes)
    if with_trucks:
        _sort_by_time(d)
        _drive_tours(s, d, genes)
    return faults


@compiled
def _time_pours(s: Schedule, d: Decoder, genes: Any, index: int, with_trucks: bool) -> None:
    """Each pour starts when it is due, or when its concrete arrives if the site can wait that long."""
    order = s.orders[index]
    rest = 0 if d.dropped[index] else order.volume
    opens, closes = order.earliest, order.latest
    for node in range(order.first, order.first + order.room):
        delivery, depot, truck = d.deliveries[node], d.sub_depots[genes[0, node]], s.trucks[genes[1, node]]
        delivery.pour, delivery.no_depot, delivery.no_truck = NONE, 0, 0
        if rest <= 0:
            continue
        haul, plant = d.hauls[index, depot.plant], s.plants[depot.plant]
        delivery.unload = unloading(order, truck) if with_trucks else order.quickest
        delivery.pour = min(max(opens, depot.time + haul.lead), closes)
        rest -= truck.capacity if with_trucks else 1
        ends = delivery.pour + delivery.unload
        fits = depot.time + haul.lead <= closes and ends <= min(depot.time + order.max_age, order.finish_by)
        if order.single_plant:
            fits = fits and depot.plant == d.sub_depots[genes[0, order.first]].plant
        if fits and plant.bays:
            cell = first_cell_at(plant, depot.time)
            fits = d.bays_used[cell] < plant.bays
            d.bays_used[cell] += fits
        if not fits or (with_trucks and rest > 0 and node + 1 == order.first + order.room):
            delivery.no_depot = 1
            d.faults[0].no_depot += 1
        d.faults[0].cost += haul.cost
        opens = delivery.pour + max(order.spacing, delivery.unload)
        closes = opens + order.gap


@compiled
def _keep_orders_apart(s: Schedule, d: Decoder, genes: Any) -> None:
    for order in range(len(s.orders)):
        plant, first, last = _loading_span(s, d, genes, order)
        for other in range(order if plant != NONE else 0):
            other_plant, begins, ends = _loading_span(s, d, genes, other)
            if plant == other_plant and begins <= last and first <= ends:
                d.faults[0].no_depot += 1 - d.deliveries[s.orders[order].first].no_depot
                d.deliveries[s.orders[order].first].no_depot = 1


@compiled
def _loading_span(s: Schedule, d: Decoder, genes: Any, order: int) -> tuple[int, int, int]:
    plant, first, last = NONE, 1 << 30, -1
    for node in range(s.orders[order].first, s.orders[order].first + s.orders[order].room):
        if d.deliveries[node].pour != NONE:
            depot = d.sub_depots[genes[0, node]]
            plant, first, last = depot.plant, min(first, depot.time), max(last, depot.time)
    return plant, first, last


@compiled
def _sort_by_time(d: Decoder) -> None:
    """By insertion, since one chromosome's order is much like the last one's. Ties go by load."""
    for end in range(1, len(d.by_time)):
        node, position = d.by_time[end], end
        key = (d.deliveries[node].pour, node)
        while position > 0 and (d.deliveries[d.by_time[position - 1]].pour, d.by_time[position - 1]) > key:
            d.by_time[position] = d.by_time[position - 1]
            position -= 1
        d.by_time[position] = node


@compiled
def _drive_tours(s: Schedule, d: Decoder, genes: Any) -> None:
    faults = d.faults[0]
    for truck in range(len(s.trucks)):
        tour, start = d.tours[truck], s.loads[truck_node(s, truck)]
        tour.place, tour.free, tour.driven, tour.last = start.place, start.earliest, 0, NONE
    for node in d.by_time:
        delivery, depot, load = d.deliveries[node], d.sub_depots[genes[0, node]], s.loads[node]
        if delivery.pour == NONE:
            continue
        tour, truck = d.tours[genes[1, node]], s.trucks[genes[1, node]]
        leg = s.empty[tour.place, depot.plant]
        faults.cost += leg.cost
        if tour.free + leg.minutes > depot.time or (s.fleet[0].fixed_plant and depot.plant != truck.home):
            delivery.no_truck = 1
            faults.no_truck += 1
            continue
        tour.driven = min(tour.driven + leg.minutes + d.hauls[load.order, depot.plant].haul, 1 << 30)
        tour.place, tour.free, tour.last = (
            load.place,
            delivery.pour + delivery.unload + s.orders[load.order].wash,
            node,
        )
    for index in range(len(s.trucks)):
        tour, truck = d.tours[index], s.trucks[index]
        if tour.last != NONE:
            leg = s.empty[tour.place, truck.home]
            faults.cost += leg.cost
            faults.trucks += 1
            if (
                tour.free + leg.minutes > s.loads[truck_node(s, index)].load_by
                or tour.driven + leg.minutes > truck.max_drive
            ):
                d.deliveries[tour.last].no_truck = 1
                faults.no_truck += 1
