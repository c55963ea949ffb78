"""A proof is a list of steps. Each names a rule, the earlier steps that it uses, a witness and its claim."""

from .rules.product import product
from .steps import Proof

__all__ = ["Proof", "product"]
