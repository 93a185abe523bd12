"""The player: a discrete-event simulation of one day under random durations, with or without replans.

It is plain Python, and shares no code with the compiled simulation behind `simulate` and robust plans. So it is an
independent check of that simulation, as the referee is of the solvers.

Read the files in this order:

- `luck`: the draws of one day, as common random numbers.
- `history`: what each driver is told to do and has done so far, and the tickets that say so.
- `traffic`: how long a drive takes. `links`: when a pump or a linked order lets a site start.
- `simulation`: how trucks, bays and sites carry that out. It knows of no plan.
- `playing`: `play_day`, which tells the drivers of a plan, and of each replan.
- `outcome`: what the day cost, and what went wrong.
"""
