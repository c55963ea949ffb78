"""Laurent series in eps with enclosed coefficients, for a user's own arithmetic."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

from ..limits import MAX_EPS_ORDER
from .concise import series_text
from .enclosure import Enclosure, Value
from .exports import as_sympy
from .intervals import box_of

_ZERO = Value("", Enclosure(Fraction(0), Fraction(0)))


class Series:
    """Known through eps^`last`, and zero below eps^`first`. Arithmetic keeps only the powers that it proves."""

    def __init__(self, terms: Mapping[int, Value], last: int) -> None:
        self._terms = {k: each for k, each in terms.items() if k <= last and (each.width != 0 or each.size)}
        self.first, self.last = min(self._terms, default=last + 1), last

    @property
    def eps(self) -> Series:
        """The regulator, for factors such as 1 - 2*eps."""
        return Series({1: _ZERO + 1}, self.last - self.first + MAX_EPS_ORDER)

    def __getitem__(self, power: int) -> Value:
        if power > self.last:
            raise IndexError(f"the series is known only through eps^{self.last}")
        term = self._terms.get(power, _ZERO)
        return Value(term.name, term.real, term.imag, power)

    def __iter__(self) -> Iterator[Value]:
        return (self[power] for power in range(min(self.first, self.last), self.last + 1))

    def _beside(self, other: object) -> Series | None:
        """A number is known through any power."""
        if isinstance(other, Series):
            return other
        return None if box_of(other) is None else Series({0: _ZERO + other}, abs(self.last) + abs(self.first))

    def __add__(self, other: object) -> Series:
        if (right := self._beside(other)) is None:
            return NotImplemented
        last, powers = min(self.last, right.last), {*self._terms, *right._terms}
        return Series({k: self[k] + right[k] for k in powers if k <= last}, last)

    def __mul__(self, other: object) -> Series:
        if (right := self._beside(other)) is None:
            return NotImplemented
        last, terms = min(self.last + right.first, right.last + self.first), dict[int, Value]()
        for i, a in self._terms.items():
            terms |= {i + j: a * b + terms.get(i + j, 0) for j, b in right._terms.items() if i + j <= last}
        return Series(terms, last)

    def _inverse(self) -> Series:
        if not self._terms or all(0 in part for part in self[self.first].parts):
            raise ZeroDivisionError("the leading coefficient of the divisor may be zero")
        terms, rest = [1 / self[self.first]], [(k - self.first, a) for k, a in self._terms.items()]
        for n in range(1, self.last - self.first + 1):
            terms.append(-terms[0] * sum(a * terms[n - k] for k, a in rest if 0 < k <= n))
        return Series(dict(enumerate(terms, -self.first)), self.last - 2 * self.first)

    def __truediv__(self, other: object) -> Series:
        right = self._beside(other)
        return NotImplemented if right is None else self * right._inverse()

    def __rtruediv__(self, other: object) -> Series:
        return self._inverse() * other

    def __neg__(self) -> Series:
        return self * -1

    def __sub__(self, other: object) -> Series:
        return -(-self + other)

    def __rsub__(self, other: object) -> Series:
        return -self + other

    def __pow__(self, count: int) -> Series:
        if not isinstance(count, int):
            raise TypeError("a series has only integer powers")
        base = self if count >= 0 else self._inverse()
        power = Series({0: _ZERO + 1}, max(self.last - self.first, 0))
        for bit in f"{abs(count):b}":
            power = power * power * base if bit == "1" else power * power
        return power

    __radd__ = __add__
    __rmul__ = __mul__

    def __format__(self, specification: str) -> str:
        return series_text([(each.eps_power, format(each, specification)) for each in self])

    def __str__(self) -> str:
        return format(self)

    def __repr__(self) -> str:
        return f"<Series {self:.10}>"

    def _sympy_(self) -> Any:
        return as_sympy(list(self))
