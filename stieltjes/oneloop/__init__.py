"""The one-loop functions A0, B0, C0 and D0 and their tensor coefficients, with the names and arguments of LoopTools.

>>> from stieltjes.oneloop import B0
>>> format(B0(2, 1, 1), ".10")  # 2 - pi/2
'0.4292036732(1)'
"""

from collections.abc import Callable

from stieltjes_core.results import Value

from .functions import coefficients, function_named
from .shifts import names_up_to

_RANKS = {"A": 2, "B": 3, "DB": 3, "C": 4, "D": 5}

__all__ = ["coefficients"]
__all__ += [name for letter, rank in _RANKS.items() for name in names_up_to(letter, rank)]


def __getattr__(name: str) -> Callable[..., Value]:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return function_named(name)
