"""What a plugin or a verifier needs: values, hooks and the checker. The program is the package `stieltjes`.

Names are imported on first use, so that the command line starts quickly.
"""

import importlib
from typing import TYPE_CHECKING, Any

from .released import forward

if TYPE_CHECKING:
    from .certificate import Certificate, verify
    from .errors import BackendError, CertificateError, HypothesisError, InputError, StieltjesError
    from .results import Enclosure, Result, Value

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
    "verify",
]

_HOMES = ("errors", "results", "certificate")


def __getattr__(name: str) -> Any:
    for home in _HOMES if name in __all__ else ():
        module = importlib.import_module(f".{home}", __name__)
        if hasattr(module, name):
            return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


forward(__name__)
