"""Integrals as functions of the kinematics, from their differential equations.

`equations` expands those in eps. `lines` carries the masters from point to point. `cells` solves the equations on a
cell around a point, or beside a singular one, in the algebra of `models` and with the solutions of `blocks`.
"""
