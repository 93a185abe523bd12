"""Routing with time windows by the Bee Algorithm (Alzaqebah, Abdullah and Jawarneh). See heuristics/routing.md."""
