"""Exact formulations of a day, and lower bounds on its objective. models/README.md says which is used when.

An objective is lexicographic: its *levels* are minimised one after another. Every model gives its plans and its bounds
to the incumbent, and states in a `Coverage` what it does with each rule. Read in this order:

1. `limits.py`: why a model may not be built.
2. `cpsat/`: what all CP-SAT formulations share, and the solve of one level at a time.
3. `arcs/`: the multi-commodity arc formulation of Maghrebi, Waller and Sammut (2014), Eqs. 1–9.
4. `flow/`: the same on a time-expanded network, solved by column generation and reduced-cost fixing.
5. `tours/`: a formulation with links from load to load, which keeps drivers' hours and knows their pay.
6. `duties/`: set partitioning over drivers' whole days, solved by branch and price, for the objective cost.
7. `intervals.py`: a scheduling relaxation that bounds the volume served.
8. `bounds/`: combinatorial bounds, from knapsacks, a matching and a min-cost flow.
9. `lagrangian/`: a Lagrangian relaxation, maximised by subgradient ascent, for days too large for CP-SAT.
10. `proofs.py`: which formulation suits a day, and how each is run.
11. `lns.py`: large neighbourhood search (LNS), in which CP-SAT solves the subproblems.
12. `recombination/`: pools of the parts of many plans, from which CP-SAT picks a better one.
13. `export.py`: a whole model with names and one objective, to be written to a file.
14. `solver_log.py`: the log that `--solver-log` writes.
"""
