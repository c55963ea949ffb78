"""The rules that serve many points from one run.

`chart` and `edges` have the equations, `anchor` and `transport` the masters at a point, and `patch` the targets on a
cell. From those, `reading` gives the results at a point, and `approximation` and `expansion` as functions.
"""
