"""Differential equations with the hypotheses that the bootstrap needs."""

from .equations import EquationRequest, Equations

__all__ = ["EquationRequest", "Equations"]
