"""The schedule: a valid plan in compiled tables, which the heuristics change and restore quickly.

A schedule fixes no times. Each load has a time window, which constraint propagation keeps consistent along its order,
along its tour (its truck's loads, in turn), and from order to order by links and pumps. Loading slots are a bipartite
matching of loads to cells, where a cell is one bay in one slot. A trail undoes any change, as in a constraint solver.
docs/architecture.md has a diagram.

Read the files in this order:

1. The data: `rows`, `state`, `savepoints`, `queues`, `terms` and `travel`. `layout` fills the tables from a day.
2. Keeping it valid and priced: `windows`, `ties`, `bays`, `working_day`, `fixed_plant` and `costs`.
3. Changing it: `edits`, `tails` and `renumbering`; and `rounds`, for the pumps.
4. Cheapest insertion: `positions`, `estimates`, `freeing`, `insertion` and `serving`; and `exchanges`, for tails.
5. Whole plans: `construction` builds one greedily, `transfer` moves one in or out, and `sharing` serves threads.
6. What the search and the papers' tuned methods share besides: `neighbours`, `waste`, `scales`, `tuning` and
   `pacing`.

Here and in the packages that use it, `s` is the schedule.
"""
