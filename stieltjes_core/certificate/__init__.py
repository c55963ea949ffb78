"""What is to be proved, and stored proofs of it."""

from ..proof.statement import Statement
from .certificate import Certificate, verify
from .outcome import Outcome

__all__ = ["Certificate", "Outcome", "Statement", "verify"]
