"""From a family and a point to proved values."""
