"""The data model: days, plans and results as frozen records, and their validation.

Read the files in this order:

1. `day`: the input, with its plants, trucks and orders. `fields` has the types and ranges of their values.
2. `plan`, `objective` and `result`: the loads, the lexicographic objectives that score them, and what a solve returns.
3. `validation`: how plain data becomes records, with each fault named by its place. `consistency` checks one field
against another. `doubts` and `nights` find values that are valid but probably mistyped.
4. `scenario` and `travel`: variants of a day, with added rules or with a buffer on its drives.
5. `events`, `tickets` and `alerts`: what a replan records. `facts` reads from them what has happened, and
`stints` which pump has poured which loads.
6. `under_way` and `derived_ids`: what the days that are derived from another day need.
"""
