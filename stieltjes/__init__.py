"""Proved bounds on Feynman integrals, by the Stieltjes bootstrap of Brochet et al.

Names are imported on first use, so that the command line starts quickly.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from stieltjes_core.certificate import Certificate
    from stieltjes_core.errors import (
        BackendError,
        CertificateError,
        HypothesisError,
        InputError,
        StieltjesError,
    )
    from stieltjes_core.results import Enclosure, Result, Value

    from .formats.approximations import load_approximation
    from .problem import family_problem, load_problem, system_problem
    from .run import evaluate, verify

    __version__: str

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
    "load_approximation",
    "load_problem",
    "system_problem",
    "verify",
]

_HOMES = (
    "stieltjes_core.errors",
    "stieltjes_core.results",
    ".problem",
    ".run",
    "stieltjes_core.certificate",
    ".formats.approximations",
)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("stieltjes-core")
    for home in _HOMES if name in __all__ else ():
        module = importlib.import_module(home, __name__)
        if hasattr(module, name):
            return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
