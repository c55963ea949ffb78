"""From a system to a witness, at rising orders. Other evaluators can reuse the public names."""
