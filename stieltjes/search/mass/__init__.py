"""The route `mass`: an auxiliary mass on every line flows from infinity, where vacuum integrals lead, to zero."""
