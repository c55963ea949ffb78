"""The coefficients of Passarino and Veltman, as scalar integrals in higher dimensions.

Let I(a; D) have the lines -(q + k_i)^2 + m_i^2 for i = 0 .. N-1, with k_0 = 0. By Davydychev's formula, the
coefficient with n pairs of zeros, and with each other digit i repeated n_i times, is

    (-1)^(N + sum n_i) (-1/2)^n (prod n_i!) I(1, 1 + n_1, 1 + n_2, ...; D + 2 n + 2 sum n_i).

With two lines, the derivative of I(a, b; D) by p^2 is a b I(a + 1, b + 1; D + 2).
"""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from flint import fmpq

from stieltjes_core.errors import InputError, LimitError
from stieltjes_core.family import Indices
from stieltjes_core.reduction.calculus import lower_dimension

from ..problem import Problem, family_problem, from_propagators

_NAME = re.compile(r"(?P<derivative>D(?=B))?(?P<letter>[A-D])(?P<digits>0|(?=\d)(?:00)*1*2*3*)")
_MOST_RANK = 12
_MEASURE = "mudim^eps*gamma(1-2*eps)/(gamma(1-eps)^2*gamma(1+eps))"
# For each number of lines, the pairs i, j whose (k_i - k_j)^2 are the first arguments.
INVARIANTS: dict[int, dict[str, tuple[int, int]]] = {
    1: {},
    2: {"p": (0, 1)},
    3: {"p1": (0, 1), "p2": (1, 2), "p1p2": (0, 2)},
    4: {"p1": (0, 1), "p2": (1, 2), "p3": (2, 3), "p4": (0, 3), "p1p2": (0, 2), "p2p3": (1, 3)},
}


@dataclass(frozen=True)
class Coefficient:
    """factor * I(indices; dimension - 2 eps)."""

    factor: fmpq
    indices: Indices
    dimension: int

    @classmethod
    def named(cls, name: str) -> Coefficient:
        found = _NAME.fullmatch(str(name))
        lines = "ABCD".index(found["letter"]) + 1 if found else 0
        if not found or int(max(found["digits"])) >= lines:
            raise InputError(
                f"{name!r} is no one-loop function; after A, B, DB, C or D come pairs of zeros and then "
                "the numbers of the momenta in rising order, as in B0, DB1, C00 or D0013"
            )
        if len(digits := found["digits"]) > _MOST_RANK:
            raise LimitError(f"the rank of {name} is past the limit of {_MOST_RANK}")
        pairs, counts = digits.count("0") // 2, [digits.count(str(line)) for line in range(1, lines)]
        factor = fmpq(-1, 2) ** pairs * (-1) ** (lines + sum(counts)) * math.prod(map(math.factorial, counts))
        indices, dimension = (1, *(1 + count for count in counts)), 4 + 2 * pairs + 2 * sum(counts)
        if found["derivative"]:
            return cls(factor * math.prod(indices), tuple(index + 1 for index in indices), dimension + 2)
        return cls(factor, indices, dimension)


def names_up_to(letter: str, rank: int) -> list[str]:
    """Of all coefficients of A, B, DB, C or D."""
    momenta = "123"[: "ABCD".index(letter[-1])]
    return [
        letter + ("00" * pairs + "".join(digits) or "0")
        for total in range(rank + 1)
        for pairs in range(total // 2, -1, -1)
        for digits in itertools.combinations_with_replacement(momenta, total - 2 * pairs)
    ]


def argument_names(lines: int) -> list[str]:
    return [*INVARIANTS[lines], *(f"m{line + 1}" for line in range(lines))]


def problem_of(names: Sequence[str], arguments: Sequence[Any], mudim: Any) -> Problem:
    """With an amplitude for each name. All are brought to one dimension, so that one reduction serves them."""
    wanted = {name: Coefficient.named(name) for name in names}
    if len(sizes := {len(each.indices) for each in wanted.values()}) != 1:
        raise InputError('give names with the same arguments, as in ["C0", "C1", "C00"]')
    squares = argument_names(lines := sizes.pop())
    if len(arguments) != len(squares):
        raise InputError(
            f"{names[0]} takes the squares {', '.join(squares)}, and not {len(arguments)} arguments"
        )
    shifts = ["0*q", *(f"k{line}" for line in range(1, lines))]
    keys: dict[str, Any] = {
        "loop_momenta": ["q"],
        "external_momenta": shifts[1:],
        "propagators": [f"-(q + {shift})^2 + m{line}" for line, shift in enumerate(shifts, 1)],
        "scalar_products": {
            f"(k{j} - k{i})^2" if i else f"k{j}^2": key for key, (i, j) in INVARIANTS[lines].items()
        },
    }
    family, dimension = from_propagators(**keys), max(each.dimension for each in wanted.values())

    def amplitude(each: Coefficient) -> str:
        terms = lower_dimension(family, each.indices, (dimension - each.dimension) // 2)
        return " + ".join(f"({weight * each.factor})*I{list(indices)}" for indices, weight in terms.items())

    return family_problem(
        **keys,
        dimension=dimension,
        prefactor=_MEASURE,
        amplitudes={name: amplitude(each) for name, each in wanted.items()},
        point={**dict(zip(squares, arguments, strict=True)), "mudim": mudim},
    )
