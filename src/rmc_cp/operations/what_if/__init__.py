"""What-if analysis: questions about a day or a plan that leave both as they are.

Read them in any order:

- `quoting`: whether a new order fits, by insertion and a short local search.
- `fleet_size`: the fewest trucks that serve the day, and what fewer would serve.
- `risk`: Monte Carlo simulation of a plan, by `driving/` or with replans by the player. `remedies` and `late_starts`
  word its advice.
- `replaying`: the day planned online, as its orders are booked, against the plan made with hindsight.
"""
