"""What is built on top of `solve`: keeping a plan good while the day changes, and answering questions about it.

- `replan/` plans the rest of a day that is under way. Read it first, since `editing/` and `what_if/` use it.
- `editing/` repairs a plan after a dispatcher has moved a load or edited the day.
- `player/` plays a day under random durations, and hands its tickets to a dispatcher.
- `compare/` prices a day's tickets, and sets them beside our own plan as driven.
- `what_if/` quotes a new order, sizes the fleet, simulates delays and replays a day's bookings.
- `multi_start` solves one day with several seeds, and `export_model` writes its CP-SAT model to a file.
"""
