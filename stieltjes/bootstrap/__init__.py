"""What an evaluator needs to bound a system by blocks of moments."""

from ..search.bootstrap.conditioning import BlockShape
from ..search.bootstrap.spectrahedron import bound_by_blocks

__all__ = ["BlockShape", "bound_by_blocks"]
