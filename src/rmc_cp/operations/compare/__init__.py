"""What a day cost by its tickets, beside what our own plan would have cost as driven. See docs/compare.md.

Read the files in this order:

- `comparing`: the function `compare`. `results` has what it returns.
- `counting`: which tickets count. `trips` fills in the times that they lack.
- `pricing`: what those trips cost, from the drivers' `call_ins` on. `figures` has the trade's own measures of them.
- `rush_hours`: the traffic by hour, from the `drives` that the tickets have timed.
- `measuring`: what else the trips show of drives, plants and sites. It uses `paces`, a random-effects model of the
  pours, `readiness`, a likelihood for censored delays, and the estimators in `estimates`.
- `measured_day`: a day with those measurements in its fields.
- `plans`: a plan's side, on paper and simulated.
- `saving`: the difference between the two sides, and what a reader must know about it.
"""
