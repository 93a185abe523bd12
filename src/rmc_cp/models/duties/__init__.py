"""The duty formulation: set partitioning over drivers' whole days, for the objective cost. See models/duties.md.

A *duty* is one driver's day, and a *schedule* is one order's pours. The two meet in the *pours*. Read in this order:

1. `coverage.py` and `prove.py`: the days that it takes, and the entry points.
2. `column_generation.py`, with `initial_duals.py` and `tuning.py`: the LP's bound.
3. `pricing/`: the cheap duties and schedules at given dual values.
4. `graph.py` and `master.py`: the arcs that pricing hands over, and the restricted master problem on them.
5. `branching.py`, with `subtree.py`, `node.py` and `splits.py`: branch and price on the times of the pours.
6. `enumeration.py`, `duty.py` and `model.py`: the few duties that a branch has left, and the CP-SAT model of them.
"""
