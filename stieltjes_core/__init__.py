"""Proved bounds on Feynman integrals, by the Stieltjes bootstrap of Brochet et al.

Names are imported on first use, so that the command line starts quickly.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .certificate import Certificate, verify
    from .errors import BackendError, CertificateError, HypothesisError, InputError, StieltjesError
    from .problem import family_problem, load_problem, system_problem
    from .results import Enclosure, Result, Value
    from .run import evaluate

__all__ = [
    "BackendError",
    "Certificate",
    "CertificateError",
    "Enclosure",
    "HypothesisError",
    "InputError",
    "Result",
    "StieltjesError",
    "Value",
    "evaluate",
    "family_problem",
    "load_problem",
    "system_problem",
    "verify",
]

_HOMES = ("errors", "results", "problem", "certificate", "run")


def __getattr__(name: str) -> Any:
    for home in _HOMES if name in __all__ else ():
        module = importlib.import_module(f".{home}", __name__)
        if hasattr(module, name):
            return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
