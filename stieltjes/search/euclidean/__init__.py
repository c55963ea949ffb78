"""The search for a family's Euclidean region, and for the reach of each direction in it."""
