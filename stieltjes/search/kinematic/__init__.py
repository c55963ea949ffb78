"""The routes `bootstrap` and `transport`, whose equations are in the masses and invariants themselves."""
