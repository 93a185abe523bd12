"""The graph of Maghrebi, Waller and Sammut (2014): sub-depots, sub-customers, and the arcs between them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from rmc_cp.core.incumbent import Board
from rmc_cp.core.roads import NO_ROAD, Legs
from rmc_cp.models.demand import MOST_VARIABLES, SubCustomer, TooLarge

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True)
class Start:
    home: int


@dataclass(frozen=True)
class Finish:
    home: int


@dataclass(frozen=True)
class SubDepot:
    """A loading slot, with all its bays. A plant that loads instantly has one for each sub-customer."""

    plant: int
    slot: int | SubCustomer


def build_network(board: Board, customers: Iterable[SubCustomer]) -> "nx.DiGraph[Any]":
    """Nodes have the `window` of their time, and arcs have `metres` and `minutes`.

    An arc is left out if it cannot be driven, or if no times in the windows could satisfy Eqs. 8 and 9.
    """
    import networkx as nx  # few solves need it, and it would slow the start of all

    problem, reach = board.problem, board.reach
    graph: nx.DiGraph[Any] = nx.DiGraph()
    customers = list(customers)
    for customer in customers:
        board.keep_going()
        graph.add_node(customer, window=reach.pour_window(*customer))
        for depot, window in _sub_depots(board, customer):
            graph.add_node(depot, window=window)
            _connect(graph, depot, customer, problem.haul, customer.order, depot.plant)
        if len(graph) * len(customers) > 4 * MOST_VARIABLES:
            raise TooLarge
    depots = [node for node in graph if isinstance(node, SubDepot)]
    homes = sorted({truck.home for truck in problem.trucks})
    for customer in customers:
        board.keep_going()
        order = customer.order
        leaves = graph.nodes[customer]["window"][0] + reach.quickest[order] + problem.orders[order].wash
        arrives = (leaves + problem.back.minutes[order]).tolist()
        for depot in depots:
            goes_back = isinstance(depot.slot, SubCustomer) and depot.slot.order == order and depot.slot <= customer
            if arrives[depot.plant] <= graph.nodes[depot]["window"][1] and not goes_back:
                _connect(graph, customer, depot, problem.back, order, depot.plant)
        for home in homes:
            _connect(graph, customer, Finish(home), problem.back, order, home)
    for home in homes:
        for depot in depots:
            _connect(graph, Start(home), depot, problem.transfer, home, depot.plant)
    return graph


def _sub_depots(board: Board, customer: SubCustomer) -> Iterable[tuple[SubDepot, tuple[int, int]]]:
    """Where the sub-customer could be loaded, each with the window of that loading."""
    problem, reach, order = board.problem, board.reach, customer.order
    opens, closes = reach.pour_window(*customer)
    keeps = problem.orders[order].max_age - int(reach.quickest[order])
    for index in reach.usable[order].nonzero()[0].tolist():
        plant = problem.plants[index]
        first = plant.slot_from(max(opens - keeps, int(reach.first_loading[index])))
        last = plant.slot_until(closes - int(problem.lead[order, index]))
        if plant.load_minutes:
            for slot in range(first, last + 1, plant.load_minutes):
                yield SubDepot(index, slot), (slot, slot)
        elif first <= last:
            yield SubDepot(index, customer), (first, last)


def _connect(graph: "nx.DiGraph[Any]", origin: Any, end: Any, legs: Legs, row: int, column: int) -> None:
    if legs.minutes[row, column] < NO_ROAD:
        graph.add_edge(origin, end, metres=int(legs.metres[row, column]), minutes=int(legs.minutes[row, column]))
