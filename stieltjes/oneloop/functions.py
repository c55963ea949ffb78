"""The one-loop functions, in the normalisation of LoopTools."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from stieltjes_core.errors import InputError
from stieltjes_core.results import Enclosure, Result, Value

from ..run import evaluate
from .shifts import Coefficient, argument_names, problem_of

_CONVENTIONS = (
    "The functions are those of LoopTools in D = 4 - 2 eps. They are sums of integrals, as follows."
)


def coefficients(names: Sequence[str], *arguments: Any, mudim: Any = 1, **settings: Any) -> Result:
    """The Laurent series of several functions with the same arguments, such as ["C0", "C1", "C00"], from one run.

    The measure is mudim^eps / r d^Dq / (i pi^(D/2)), with r = Gamma(1-eps)^2 Gamma(1+eps) / Gamma(1-2 eps).
    `settings` are those of `evaluate`.
    """
    problem = problem_of([names] if isinstance(names, str) else list(names), arguments, mudim)
    if problem.point.get("mudim", 1) <= 0 or "mudim" in problem.imaginary:
        raise InputError("the squared scale must be positive", key="mudim")
    # At one loop this route is about twice as quick as the one that the estimates choose.
    result = evaluate(problem, **{"eps_order": 0, "route": "mass", **settings})
    return replace(result, conventions=(_CONVENTIONS, *result.conventions))


@functools.cache
def function_named(name: str) -> Callable[..., Value]:
    def function(*arguments: Any, mudim: Any = 1, eps_power: int = 0, **settings: Any) -> Value:
        """The coefficient of eps^eps_power of the one-loop function, as in `coefficients`."""
        if type(eps_power) is not int:
            raise InputError("expected an integer, such as -1 for the simple pole", key="eps_power")
        result = coefficients([name], *arguments, mudim=mudim, **{"eps_order": max(eps_power, 0), **settings})
        if (name, eps_power) in result:
            return result[name, eps_power]
        # A series that is proved starts at its highest possible pole.
        is_zero = all(value.bounds and eps_power < (value.eps_power or 0) for value in result)
        bound = Fraction(0) if is_zero else None
        return Value(name, Enclosure(bound, bound), None, eps_power)

    squares = ", ".join(argument_names(len(Coefficient.named(name).indices)))
    function.__name__ = function.__qualname__ = name
    function.__doc__ = f"{name}({squares}), where each argument is a square. {function.__doc__}"
    return function
