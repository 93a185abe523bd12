"""What all solvers share: the day as an indexed problem, its preprocessing, and the incumbent.

Read the files in this order:

1. `problem`: the day as the solvers see it. Its records, in whole numbers, are in `indexed`.
2. Its tables, one for each fact: `load_table` (a load's volume and times), `slots` (when a plant loads), `roads`
(drives), `traffic` (when they end), `pumps` (their ways), `rates` (cost), `tariff` (profit) and `surcharges` (what a
replan adds to the objective).
3. `reach`: preprocessing, which tightens each order's time window and finds the orders that no plan can serve.
`pump_hours` does so for the pumps.
4. `incumbent`: the best plan and the best bounds so far, which the methods of one solve share.
5. `coverage`: which rules a model keeps, relaxes or refuses, and so whether its bound holds for a day.
6. `settings`: the options that a method is given.
7. `timetable`, `pump_timetable` and `breaks`: all the times of a finished plan, for reports, simulation and replans.

The referee, in `rules/`, works out the same facts by itself and uses nothing from here.
"""
