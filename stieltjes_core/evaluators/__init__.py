"""Searches for witnesses, and what other evaluators can reuse of them."""

from .conditioning import BlockShape
from .spectrahedron import bound_by_blocks

__all__ = ["BlockShape", "bound_by_blocks"]
