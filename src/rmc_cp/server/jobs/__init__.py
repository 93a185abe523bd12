"""The jobs that run in worker processes. Each takes a stored step, calls the library, and returns a step or an answer.

1. `uploading.py` reads a new day, and `planning.py` gives it a whole plan.
2. `changing.py` makes a dispatcher's edits, moves, quotes and replans.
3. `forecasting.py` follows the tickets, and `board.py` reads them from files and makes the board and the demo.
4. `drawing.py` makes timelines, `tables.py` the tables to edit, and `showing.py` reasons, pages and workbooks.
"""
