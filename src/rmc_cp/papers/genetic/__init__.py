"""`robust-ga`, `sequential-ga` and `random` (Maghrebi et al. 2013 and 2014). See heuristics/genetic.md."""
