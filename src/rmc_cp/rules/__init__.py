"""The referee: an independent checker that tests a plan against every rule and works out its figures.

It shares no arithmetic with any solver, so that one mistake cannot pass both. Read the files in this order:

1. `numbers`: the rules, by name and number.
2. `legs`, `traffic` and `tours`: each drive, when it ends, and a truck's loads as a sequence of drives.
3. `referee`: `check`, with a method for each rule. `working_day`, `pumps` and `linked_orders` check rules 8 to 10 for
it, and `events` what a replan was told. Each yields a `violation` for each breach.
4. `scoring`: a plan's figures, with the money from `cost` and `profit`.
5. `valid_part`: what is left of a plan once the orders that break a rule are dropped.
"""
