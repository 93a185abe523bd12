"""A plan as it is driven: Monte Carlo simulation, and local search on the mean cost over sampled days.

Drivers obey a plan's times of loading, so here those are the decisions. That is why the search cannot work on the
schedule, which fixes no times. docs/robust.md describes the model and the method.

Read the files in this order:

1. The data: `rows`. `layout` and `links` fill the tables from a plan, and `draws` samples the durations of many days.
2. `drives`: the time that trucks and pumps take in the traffic.
3. `simulation`: the discrete-event simulation of one day. `assessment` sums up many, for every figure that users see.
4. `edits` changes a load's truck, plant or slot, and undoes that. `on_paper` keeps the plan valid.
5. `moves`, and `racing`, which keeps a move if it lowers the `estimate` of the mean cost. `search` runs it in threads.

Here `d` is the `Dispatch`.
"""
