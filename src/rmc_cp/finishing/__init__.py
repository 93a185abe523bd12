"""Post-processing of a method's plan: tidying its times, and explaining the orders that it leaves out.

Read the files in this order:

1. `tidy`: among plans of equal value, pours near their requested times and loadings as late as possible. `postponing`
is its compiled part.
2. `fitting`: inserting one more order into a plan without dropping any, by the search's insertion heuristic.
3. `reasons`: why an order was left out, found by trying to fit it with more trucks, more bays or another start.
`tie_causes` looks at its link and at the pumps.
4. `hardening`: the search on sampled days, for a robust solve.
"""
