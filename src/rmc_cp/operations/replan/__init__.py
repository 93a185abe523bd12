"""Reactive rescheduling: the past is frozen, the old plan is mended, and a search wins back what the news have cost.

Read the files in this order:

1. `replanning`: `replan`, which calls all the rest, by the deadlines in `timing`.
2. `news` turns the old plan, an event and tickets into the one `past`. `forecast` times the loads that have begun,
`truck_history` is each truck's day so far, `pump_positions` says where each pump is, and `cancelled_sites` makes
stand-ins for orders that have left the day.
3. `mending/` retimes the old plan until it can be driven, and `judging` has the referee say what is late in it.
4. `improving`: large neighbourhood search from there. It turns a `neighbourhood` into a day of its own, the
`remainder`, with the help of `derived_day` and `precedences`, so that every method can plan it. `choosing` keeps the
best plan, with the prices in `lateness`.
5. `fewest_changes`: the search on a remainder, with a price on each change. `surcharges` sets up its objective, and
`insert_orders` gives new orders a first place. `revert_changes` and `margins` then adjust the times.
6. `look_ahead`: on a day with `uncertainty`, the search on sampled days, which `outlook` and `pumps_ahead` draw
from the past.
7. `alerts`, `causes`, `reasons` and `notes`: what the dispatcher is told.
8. `bound`: a lower bound for the replan, from the relaxation in `relaxed_remainder` and from `pump_metres`.
9. `up_to_date`: where quotes and moves start from.
"""
