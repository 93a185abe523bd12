"""Combinatorial lower bounds, which need no LP or CP solver. models/bounds.md has the argument for each.

They are an energetic bound on the volume (fractional knapsacks over stretches of the day), the cheapest round trips,
a min-cost flow of loads to slots, and a minimum path cover of the loads by trucks (a bipartite matching).
An assignment problem bounds the pumps' metres.

Read `combinatorial` first. `least_costs` has the terms of its bound on the cost, and `pump_rounds` those for pumps.
"""
