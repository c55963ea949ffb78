"""Proofs for many points at once: the masters are enclosed at few of them, and their equations serve the others.

`planes` finds coordinates, and `charts` the equations in those. `cover` divides a range into cells, `network` brings
the masters to each by the paths of `ways`, and `patches` solves the equations there. `points` serves a scan.
"""
