"""Plan repair after a dispatcher's edit, with as little disturbance to the other loads as can be found.

Read `edit_day` (the day's records change) and `move_load` (one load goes to another truck). Both plan with `replan/`.
`repair` chooses among the ways to mend an edited plan, and `booking` fits one order in, also for quotes. `left_out`
finds the edits that would get an order served.
"""
