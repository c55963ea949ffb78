"""What is to be proved, and stored proofs of it."""

from .certificate import Certificate, verify
from .outcome import Outcome
from .statement import Statement

__all__ = ["Certificate", "Outcome", "Statement", "verify"]
