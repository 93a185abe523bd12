"""Recombination: CP-SAT picks the best plan that can be made from the parts of many plans. See models/seeds.md.

A pool holds only some of a day's parts, so what CP-SAT proves of it says nothing of the day. Read in this order:

1. `pool.py`: what the two pools have in common.
2. `duty_pool.py`: under the objective cost, the parts are whole duties, and the model is set partitioning.
3. `arc_pool.py`: under distance and fleet, the parts are single drives, and the model is a flow.
"""
