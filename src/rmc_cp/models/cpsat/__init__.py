"""What all CP-SAT formulations share, and lexicographic optimisation by one solve for each level.

Read in this order:

1. `demand.py`: which orders are served, and by which loads. Every formulation starts from it.
2. `pours.py`: the times of the pours, for the formulations in which they can move, and the links between orders.
3. `formulation.py`: the base classes, with the objective and the constraints that several formulations use.
4. `pump_rounds.py`: which pump serves each site, and in what sequence.
5. `step_function.py`: how minutes that depend on the time of day become a linear expression.
6. `solve.py`: the calls of CP-SAT, which take a hint from the incumbent and give it plans and bounds.
7. `families.py`: the decorator that names constraints in an exported model.
"""
