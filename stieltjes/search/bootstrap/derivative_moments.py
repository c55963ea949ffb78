"""The moment generator `derivative`: the recursion C_(k+1) = C_k' + C_k A on exact functions.

It is the method of Brochet et al., and the reference that tests hold `recurrence` against.
"""

import math

from flint import arb_mat, fmpq

from stieltjes_core.algebra import RationalFunction, Ring
from stieltjes_core.system.line import Line, PolynomialRow

_LINE = Ring(("u",))


def expand(line: Line, order: int, context: object = None) -> list[arb_mat]:
    size = len(line.equations)
    matrix = [_functions(row) for row in line.equations]
    expansions = []
    for integral in line.integrals:
        row = _functions(integral.row)
        coefficients = []
        for k in range(order + 1):
            values = {index: entry.at({"u": fmpq(0)}) / math.factorial(k) for index, entry in row.items()}
            coefficients += [values.get(index, fmpq(0)) for index in range(size)]
            row = _differentiate(row, matrix) if k < order else row
        expansions.append(arb_mat(order + 1, size, coefficients))
    return expansions


def _differentiate(
    row: dict[int, RationalFunction], matrix: list[dict[int, RationalFunction]]
) -> dict[int, RationalFunction]:
    result = {index: entry.derivative("u") for index, entry in row.items()}
    for master, entry in row.items():
        for index, coupling in matrix[master].items():
            result[index] = result.get(index, _LINE.number(0)) + entry * coupling
    return result


def _functions(row: PolynomialRow) -> dict[int, RationalFunction]:
    above = {index: part.coeffs() for index, part in row.numerators.items()}
    below = _LINE.context.from_dict({(k,): value for k, value in enumerate(row.denominator.coeffs())})
    return {
        index: RationalFunction(_LINE.context.from_dict({(k,): value for k, value in enumerate(part)}), below)
        for index, part in above.items()
    }
