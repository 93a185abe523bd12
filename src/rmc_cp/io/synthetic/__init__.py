"""A generator of synthetic days. The same random seed always gives the same day.

Read `generator.py` first: it has `generate`, and the presets that are sized like the papers' days. `supplier.py` has
the preset that is shaped like a real order book, and `city.py` adds traffic, pumps, links and drivers' terms to that.
"""
