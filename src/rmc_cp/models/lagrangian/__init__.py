"""A lower bound by Lagrangian relaxation, with subgradient ascent and branch and bound. See models/bounds.md.

The relaxed model is a flow of trucks through plants and sites, minute by minute. Multipliers take the place of the
constraints that tie the orders together: the trucks at each plant, the bays of each slot, the trucks of each shift,
the drivers' breaks, the pumps, `after`, and the earlier levels of the lexicographic objective. What is left splits into
one dynamic programme for each order, and one for each kind of pump.

A *pool* is a set of trucks that the relaxation treats as one commodity. Read the files in this order:

1. `bound`: the entry point, the schedule of step sizes, and branch and bound on which orders are served.
2. `subgradient` and `multipliers`: the Lagrangian dual of one level, and one step of its multipliers.
3. `tables`: the arrays that the compiled code works on.
4. `order_subproblem` and `pump_subproblem`: the dynamic programmes, compiled.
5. `truck_values`: what a truck is worth at each plant and minute, compiled.
6. `build`, with `order_states`, `delays`, `ties` and `rounds`: how a day is laid out in the tables.
"""
