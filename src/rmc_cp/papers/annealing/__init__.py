"""`annealing`, `dpso` and `manual` (Hettiarachchi 2019). See heuristics/thesis.md."""
