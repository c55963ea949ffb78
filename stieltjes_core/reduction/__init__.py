"""From a family to its differential equations."""

from .contract import (
    DIMENSION,
    Combination,
    Reduction,
    ReductionRequest,
    SingularRestrictionError,
    coefficient_ring,
)

__all__ = [
    "DIMENSION",
    "Combination",
    "Reduction",
    "ReductionRequest",
    "SingularRestrictionError",
    "coefficient_ring",
]
