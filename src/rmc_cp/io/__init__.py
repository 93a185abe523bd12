"""Reading and writing days and plans: JSON, workbooks, CSV files and the benchmark format of Kinable et al. (2014).

Start with `days.py` and `plans.py`, which choose a reader by the file's name. A JSON day is validated as it stands.
A day in sheets passes through four subpackages in turn, and each names a fault's place in the file's own terms:

1. `grids/` turns a file into grids of cells, as a person sees them.
2. `tables/` finds the table in a grid, and reads its rows as records.
3. `day_sheets/` puts the records together as a day. It also writes a day as sheets.
4. `travel/` completes the day's legs, which are its drives between two places. JSON days take this step too.

The rest can be read in any order:

- `files.py` decodes text, parses JSON and writes files atomically.
- `plan_pumps.py` reads the column of pumps in a dispatch list.
- `tickets.py` reads tickets as dispatch systems export them, and `ticket_times.py` puts their times on the day's clock.
- `kinable.py` reads the instances of the concrete delivery problem (CDP).
- `typed.py` reads values that someone has typed, and `edits.py` applies them to a day.
- `uploads.py` reads a day from files that were sent to the server.
- `shapes.py` gives plain data the JSON Schema of a model.
- `synthetic/` generates synthetic days.

A file that any release opened must still open. So a value that is only suspicious gets a warning, and not an error.
"""
