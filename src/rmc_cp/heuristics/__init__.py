"""The compiled schedule, and the methods that work on it."""
