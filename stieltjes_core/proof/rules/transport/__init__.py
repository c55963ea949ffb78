"""The rules `track`, `edges` and `transport`: the equations on a line carry the masters from one point to others."""
