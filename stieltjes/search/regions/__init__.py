"""The route `regions`: a mass on one line, whose values at infinity are simpler integrals that are found in turn."""
