"""A day as it is driven: discrete-event simulation of a plan under random durations, with or without replans.

The kernel plays a plan to its end. To replan, the player keeps what happened before the time of the replan, and plays
the day again with those loadings pinned. The draws are common random numbers, so the past comes out the same each time,
and two ways to run a day meet the same luck.

Read the files in this order:

- `uncertainty`: how far real durations stray. `luck` draws those of one day.
- `kernel`: the compiled simulation, which `simulate` uses too. `layout` makes its tables from a timetable.
- `history`: what each driver has done so far, and the tickets that say so.
- `player`: the day played from one replan to the next.
- `outcome`: what the day cost, and what went wrong.
"""
