"""Bounds and proofs for total flow time, all in integers.

An order is a path through one layer for each position. Give each job a Lagrange *multiplier*, and let a path visit a
job any number of times, earning its multiplier at each visit and paying every multiplier once. The cheapest such path
is a lower bound whatever the multipliers are. The modules here raise that bound, and narrow the paths until only orders
are left.
"""
