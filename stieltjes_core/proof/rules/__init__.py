"""The rules. Each module has a theorem, the record of its witness, and the one function that applies it."""
