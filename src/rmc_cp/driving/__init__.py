"""A plan as it is driven: Monte Carlo simulation, and local search on the mean cost over sampled days.

Drivers obey a plan's times of loading, so here those are the decisions. That is why the search cannot work on the
schedule, which fixes no times. docs/robust.md describes the model and the method.

Read the files in this order:

1. The data: `rows`. `layout` fills the tables from a plan, and `draws` samples the durations of many days.
2. `simulation`: the discrete-event simulation of one day. `assessment` sums up many, for every figure that users see.
3. `edits` changes a load's truck, plant or slot, and undoes that. `on_paper` keeps the plan valid.
4. `moves`, and `racing`, which keeps a move if it lowers the `estimate` of the mean cost. `search` runs it in threads.

Here `d` is the `Dispatch`.
"""
