"""What all solvers share: the day in indices and tables, what can reach what, and the best plan and bounds so far."""
