"""Days, plans and results: frozen data and its validation."""
