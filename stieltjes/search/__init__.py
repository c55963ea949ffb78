"""All that proposes a proof's steps. A plugin's route builds on the two functions here."""

from .choice import ask
from .refine import conclude

__all__ = ["ask", "conclude"]
