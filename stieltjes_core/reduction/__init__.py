"""From a family to its differential equations."""

from .calculus import derivative
from .contract import (
    DIMENSION,
    Combination,
    Reduction,
    ReductionRequest,
    SingularRestrictionError,
    coefficient_ring,
)
from .identities import Identity, ibp_identities

__all__ = [
    "DIMENSION",
    "Combination",
    "Identity",
    "Reduction",
    "ReductionRequest",
    "SingularRestrictionError",
    "coefficient_ring",
    "derivative",
    "ibp_identities",
]
