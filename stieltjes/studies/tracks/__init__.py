"""Scans along a line: the masters are enclosed at one point, and their equations carry them to the others."""
