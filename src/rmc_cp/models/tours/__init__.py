"""The tour formulation: a two-index routing model, with resources that are propagated from load to load.

A *tour* is the loads of one truck, in turn. Because the model follows each tour, it can limit the working day, place
breaks and work out the pay. See models/tours.md. Read in this order:

1. `variables.py`: the variables of one load, and `propagate`, which carries a resource along a tour.
2. `drives.py`: the minutes of a leg in traffic.
3. `model.py`: the legs, the links between loads, and the plants' bays.
4. `working_day.py`: times, shifts, driving limits, working days and breaks.
5. `objective.py`: the cost, and the fuel that counts against profit.
6. `cuts.py`: valid inequalities that tighten the linear relaxation.
"""
