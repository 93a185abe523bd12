"""The main heuristic: ruin and recreate, accepted by annealing. See heuristics/search.md."""
