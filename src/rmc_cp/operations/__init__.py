"""Keeping a plan good while the day changes: replans, quotes, fleet size and delay risk."""
