"""The ways from a family and a point to a proof, and the choice among them."""
