"""Right-shift rescheduling with substitution: the old plan's loads are retimed, in one pass, until it can be driven.

A load keeps its truck, its plant and its times wherever it can. Only if it could then not be delivered, or not in time,
does it get another truck or plant. Read the files in this order:

1. `mend`: the pass over the pours, in the order of time.
2. `sites`, `duties` and `bays`: the state of each order, each truck and each plant during that pass.
3. `substitutes`: which other trucks and plants are worth trying for a load.
4. `gates`: what a site must wait for, which is the order that it follows, and a pump. `pump_duties` chooses that pump.
"""
