"""Bases of a family: the equations in one of amplitudes, a search for a good one, and files for DiffExp."""
