"""From a system to a witness, at rising orders. Other evaluators can reuse the public names."""

from .conditioning import BlockShape
from .spectrahedron import bound_by_blocks

__all__ = ["BlockShape", "bound_by_blocks"]
