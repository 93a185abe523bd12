"""The methods of `solve`. docs/researchers.md shows how to add one.

`auto` is an algorithm portfolio: a local search, bounds and exact models run side by side, and share one incumbent.
Read the files in this order:

1. `method`, `table` and `lookup`: what a method is, the list of all of them, and getting one by its name.
2. `search`: the main heuristic alone.
3. `auto`, `proving` and `auto_tuning`: the portfolio's threads, the models that it tries, and its shares of time.
4. `exact`: CP-SAT on the formulation that suits the day.
5. `seeding` and `recombination`: starting plans from CP-SAT for another method, and CP-SAT beside that method.
"""
