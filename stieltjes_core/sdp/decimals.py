"""Numbers as the arbitrary-precision solvers read and write them: decimals of any length."""

from __future__ import annotations

import re

from flint import fmpq, fmpz

from ..algebra import decimal
from .problem import Block, Sdp

_NUMBER = re.compile(r"([+-]?)([0-9]+)(?:\.([0-9]*))?(?:[eE]([+-]?[0-9]{1,5}))?")


def block_decimals(block: Block, bits: int) -> list[list[list[str]]]:
    """The decimals of [row][column][j] = F_j[row, column], good to `bits`. Zero is "0".

    The upper triangle is mirrored, so that the matrices are symmetric to the last figure.
    """
    figures, size = _figures(bits), block.size
    series = block.coefficients.mid().transpose().tolist()
    upper = {
        (row, column): [entry.str(figures, radius=False) for entry in series[row * size + column]]
        for row in range(size)
        for column in range(row, size)
    }
    return [[upper[min(row, column), max(row, column)] for column in range(size)] for row in range(size)]


def objective_decimals(sdp: Sdp, index: int, sign: int = 1) -> list[str]:
    return [decimal(sign * cost, _figures(sdp.precision)) for cost in sdp.objectives[index]]


def read_decimals(text: str) -> list[fmpq]:
    """The exact numbers in a text of decimals, commas, braces and spaces. Raises ValueError for any other."""
    numbers = []
    for word in re.findall(r"[^\s,{}]+", text):
        if not (match := _NUMBER.fullmatch(word)):
            raise ValueError(f"{word[:40]!r} is not a number")
        sign, whole, fraction, exponent = match.groups("")
        size = fmpz(whole + fraction) * fmpq(10) ** (int(exponent or 0) - len(fraction))
        numbers.append(-size if sign == "-" else size)
    return numbers


def _figures(bits: int) -> int:
    return bits * 30103 // 100000 + 3
