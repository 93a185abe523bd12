"""Prove our optima of set A again, by a formulation that shares no code with the package.

The package gives each delivery a truck, and keeps any two on one truck apart; at a single station it only counts the
trucks. Here the trucks of each size drive routes, from each delivery to the next, as in Kinable et al. (2014).
"""

import csv
import math
from collections import Counter
from itertools import permutations
from pathlib import Path
from typing import Annotated, NamedTuple

import typer
from ortools.sat.python import cp_model

Place = tuple[float, float]


class Customer(NamedTuple):
    demand: int
    opens: int
    closes: int
    place: Place


class Instance(NamedTuple):
    lag: int
    fleet: Counter[tuple[int, int]]
    """The trucks, by capacity and unloading time."""
    customers: list[Customer]
    stations: list[Place]
    depot: Place

    def minutes(self, a: Place, b: Place) -> int:
        """By way of the best station."""
        return min(math.ceil(math.dist(a, s)) + math.ceil(math.dist(s, b)) for s in self.stations)


class Delivery(NamedTuple):
    customer: Customer
    rank: int
    start: cp_model.IntVar
    by: dict[tuple[int, int], cp_model.IntVar]


def read(path: Path) -> Instance:
    sections: dict[str, list[list[str]]] = {}
    for words in filter(None, map(str.split, path.read_text().split("--")[0].splitlines())):
        if words[0].endswith(":"):
            rows = sections[words[0][:-1]] = [words] * (words[0] == "MaxTimeLag:")
        else:
            rows.append(words)
    places = {name: (float(x), float(y)) for name, x, y in sections["Locations"]}
    return Instance(
        lag=int(sections["MaxTimeLag"][0][1]),
        fleet=Counter((int(capacity), int(unloading)) for _, capacity, unloading in sections["Vehicles"]),
        customers=[Customer(*map(int, figures), places[name]) for name, *figures in sections["Customers"]],
        stations=[places[name] for (name,) in sections["Stations"]],
        depot=places["v0"],
    )


def serve(model: cp_model.CpModel, instance: Instance, customer: Customer) -> tuple[cp_model.IntVar, list[Delivery]]:
    """Deliveries follow one another within the lag, until they cover the demand."""
    served = goes_on = model.new_bool_var("")
    deliveries, brought, ended = [], 0, None
    for rank in range(math.ceil(customer.demand / min(instance.fleet)[0])):
        start = model.new_int_var(customer.opens, customer.closes, "")
        by = {size: model.new_bool_var("") for size in instance.fleet}
        model.add(sum(by.values()) == goes_on)
        model.add(start == customer.opens).only_enforce_if(~goes_on)
        if ended is not None:
            model.add_linear_constraint(start - ended, 0, instance.lag).only_enforce_if(goes_on)
        ended = start + sum(unloading * is_it for (_, unloading), is_it in by.items())
        brought += sum(capacity * is_it for (capacity, _), is_it in by.items())
        model.add(ended <= customer.closes)
        deliveries.append(Delivery(customer, rank, start, by))
        goes_on = model.new_bool_var("")
        model.add_implication(goes_on, served)
        model.add(brought < customer.demand).only_enforce_if(goes_on)
        model.add(brought >= customer.demand).only_enforce_if(served, ~goes_on)
    model.add(goes_on == 0)
    return served, deliveries


def drive_routes(
    model: cp_model.CpModel, instance: Instance, deliveries: list[Delivery], size: tuple[int, int]
) -> None:
    arcs, firsts, busy, unloading = [], [], [], size[1]
    for node, delivery in enumerate(deliveries, 1):
        firsts.append(is_first := model.new_bool_var(""))
        arcs += [(0, node, is_first), (node, 0, model.new_bool_var("")), (node, node, ~delivery.by[size])]
        model.add(delivery.start >= instance.minutes(instance.depot, delivery.customer.place)).only_enforce_if(
            delivery.by[size]
        )
        way = instance.minutes(delivery.customer.place, delivery.customer.place) // 2
        busy.append(
            model.new_optional_fixed_size_interval_var(delivery.start - way, unloading + 2 * way, delivery.by[size], "")
        )
    for (tail, a), (head, b) in permutations(enumerate(deliveries, 1), 2):
        apart = unloading + instance.minutes(a.customer.place, b.customer.place)
        if a.customer.opens + apart + unloading <= b.customer.closes and (
            a.customer is not b.customer or a.rank < b.rank
        ):
            arcs.append((tail, head, follows := model.new_bool_var("")))
            model.add(b.start >= a.start + apart).only_enforce_if(follows)
    spare = len(deliveries) + 1  # a route of its own, since the circuits may not be empty
    model.add_multiple_circuit([*arcs, (0, spare, True), (spare, 0, True)])
    model.add(sum(firsts) <= instance.fleet[size])
    model.add_cumulative(busy, [1] * len(busy), instance.fleet[size])  # implied, but it prunes sooner


def can_serve(instance: Instance, volume: int, seconds: float, workers: int) -> bool | None:
    """At least that much. None if the time runs out."""
    model = cp_model.CpModel()
    served, own = zip(*(serve(model, instance, customer) for customer in instance.customers), strict=True)
    for size in instance.fleet:
        drive_routes(model, instance, [delivery for deliveries in own for delivery in deliveries], size)
    model.add(
        sum(customer.demand * is_it for customer, is_it in zip(instance.customers, served, strict=True)) >= volume
    )
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, workers
    solver.parameters.linearization_level = solver.parameters.presolve_inclusion_work_limit = 0
    return {cp_model.OPTIMAL: True, cp_model.INFEASIBLE: False}.get(solver.solve(model))


def main(
    folder: Annotated[Path, typer.Argument(help="With the .rmc files and published.csv.")],
    seconds: Annotated[float, typer.Option(help="For each instance.")] = 600,
    only: Annotated[str, typer.Option(help="The instances whose names begin with this.")] = "A",
    workers: int = 1,
) -> None:
    """Each of our optima that no published bound proves."""
    published = {row["name"]: row for row in csv.DictReader((folder / "published.csv").read_text().splitlines())}
    is_refuted = False
    for row in csv.DictReader(Path(__file__).with_name("results.csv").read_text().splitlines()):
        name, served = row["name"], int(row["served"])
        if name.startswith(only) and served == int(row["bound"]) < float(published[name]["best_bound"]):
            more = can_serve(read(folder / f"{name}.rmc"), served + 1, seconds, workers)
            print(name, served, {False: "confirmed", None: "not decided", True: "REFUTED"}[more], flush=True)
            is_refuted |= bool(more)
    raise typer.Exit(is_refuted)


if __name__ == "__main__":
    typer.run(main)
