"""What an IBP reducer is asked, and the identities and derivatives of a family's integrals."""

from .calculus import derivative
from .contract import (
    DIMENSION,
    Combination,
    CommonRow,
    Reduction,
    ReductionRequest,
    SingularRestrictionError,
    coefficient_ring,
)
from .identities import Identity, ibp_identities

__all__ = [
    "DIMENSION",
    "Combination",
    "CommonRow",
    "Identity",
    "Reduction",
    "ReductionRequest",
    "SingularRestrictionError",
    "coefficient_ring",
    "derivative",
    "ibp_identities",
]
