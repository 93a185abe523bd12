"""A day as sheets: a workbook, or a folder of CSV files. Reading is the third step, after `grids/` and `tables/`.

1. `read.py` puts the records of all sheets together as a day. It calls the next three.
2. `references.py` matches the names in one sheet with the ids in another.
3. `overnight.py` moves a night's times that fall after midnight past 24:00.
4. `legacy_columns.py` finds a planner's own columns that only happen to have a field's name. `legacy_city.py`
   tells it which sheets and columns for pumps, traffic, links and drivers' terms to doubt.
5. `skipped.py` reads the orders that were left out, such as hidden ones, so that they can be brought in later.
6. `write.py` turns a day into rows, and `template.py` writes the example day that a planner starts from.
"""
