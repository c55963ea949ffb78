"""Checks a reduction from the list of identities behind it, with no code of any reducer."""

from .witness import Derivation, Scaleless, SectorStep, Seeded

__all__ = ["Derivation", "Scaleless", "SectorStep", "Seeded"]
