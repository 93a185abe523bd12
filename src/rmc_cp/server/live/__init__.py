"""A day that is under way: one clock, the tickets, and the forecast that follows from them.

Only a decision is stored as a version. Tickets are stored beside the versions, and the forecast is worked out from
the latest version, the tickets and the time. So no undo takes a ticket back, and no ticket makes a proposal stale.

Read the files in this order:

1. `clock.py` tells a day's time.
2. `days.py` gives a day as it stands now, and stores a change to it.
3. `overtaking.py` says whether a change would rewrite what has happened.
4. `standing.py` replans by itself, and keeps one proposal standing.
5. `stamps.py` turns a click on a load into a ticket.
6. `demo.py` plays a synthetic day.
"""
