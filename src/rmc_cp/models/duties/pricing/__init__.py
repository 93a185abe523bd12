"""The pricing problem of the duty formulation: which duties and which schedules are worth having, at given dual values.

A *pour* is one sort of load that starts to pour at one order at one minute. A *pool* is a set of truck classes that
pricing does not tell apart. A *lane* holds the duties that leave one home at about one time. Read in this order:

1. `pricer.py`: one round of pricing, as the rest of the formulation calls it.
2. `tables.py`: the arrays that the compiled code works on.
3. `schedules.py`: the orders' side, a dynamic programme for each.
4. `sweeps.py`, with `labels.py` and `links.py`: the trucks' side, shortest paths in time-expanded networks.
5. `selection.py` and `found.py`: how the cheap arcs are written out.
6. `layout.py`, `networks.py` and `pools.py`: how a day is laid out in the tables.
"""
