"""What people are shown of a plan: an HTML page that works offline, a workbook, and data for the server's page.

Start with `plans.py`, which has `write_report`. The rest is in three layers:

1. The figures. `plan_view.py` gathers all that is shown of a plan. `accounts.py` sums it up by driver and by order,
   `pump_days.py` by pump and `batching.py` by plant. `demand.py` counts the trucks that it needs through the day, and
   `risk.py` puts its risk of delays into words.
2. The charts. `canvas.py` draws SVG, and `charts.py` draws Gantt and convergence charts on it. `gantts.py` makes a
   plan's bars, and `overview.py` its map and the progress of its solve.
3. The outputs. `page.py` fills a template, and `workbook.py` writes a plan's workbook, to which `handouts.py` adds the
   lists to hand out. The server gets plain data from `timeline.py` and `planned.py`, `board.py` and `board_records.py`,
   and `changes.py`. `research.py` writes the reports of `rmc sequence` and `rmc bench`, and `comparison.py` that of
   `rmc compare`.
"""
