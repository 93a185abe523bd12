"""The search for *instant* days: only the volume counts, and plants load at once. See heuristics/search.md.

No bay, plant or driver then needs keeping track of, so a step takes a fifth of the time of the main search's.
"""
