"""The routes under /api, which docs/http.md lists. A route's docstring is its description in the OpenAPI document.

Read `reading.py` first: it has what every route takes from its request. `documenting.py` has the decorator
with which each route names its models. Then:

1. `uploads.py` stores days from files. `days.py` reads them, stores plans, and undoes changes.
2. `solves.py` starts, watches and stops solves.
3. `proposals.py` shows a change before it is made.
4. `live.py` has a day's clock and tickets, and `board.py` its next hour.
5. `timelines.py` gives timelines, and `views.py` reports and workbooks.
6. `health.py` says whether the server is well.
"""
