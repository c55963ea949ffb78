"""Integrals that are products of Gamma functions, found by doing one loop after another.

A loop can be done if only one, two or three lines depend on some loop momentum. Every line is written
-q^2 + m^2, and its power is a polynomial a + b d in the dimension.
"""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from flint import fmpq, fmpq_mat, fmpq_poly

from ..algebra import RationalFunction
from ..algebra.matrices import combine, left_kernel
from ..checker.majorants import ClosedForm
from ..errors import PoleError
from ..family import Family, Indices

_ONE = fmpq_poly([1])
_HALF = fmpq_poly([0, fmpq(1, 2)])
Momentum = tuple[fmpq, ...]


@dataclass(frozen=True)
class GammaProduct:
    """sign * prod Gamma(argument)^k * prod base^exponent, with arguments and exponents linear in d."""

    sign: int
    gammas: tuple[tuple[fmpq_poly, int], ...]
    powers: tuple[tuple[RationalFunction, fmpq_poly], ...]

    def in_eps(self, point: Mapping[str, fmpq], dimension: int) -> ClosedForm:
        """Without the sign, at a Euclidean point, for d = dimension - 2 eps."""
        bases = [base.at(point) for base, _ in self.powers]
        if not all(base > 0 for base in bases):
            raise PoleError("a scale of a known integral is not positive")
        return ClosedForm(
            tuple((argument(dimension), -2 * argument[1], count) for argument, count in self.gammas),
            tuple(
                (base, power(dimension), -2 * power[1])
                for base, (_, power) in zip(bases, self.powers, strict=True)
            ),
        )

    def text(self, point: Mapping[str, fmpq], dimension: int, eps: fmpq | None) -> str:
        """The text of a Constant. Raises PoleError at a pole; with eps = None it stays a symbol."""
        form = self.in_eps(point, dimension)

        def linear(a: fmpq, b: fmpq) -> str:
            return str(a + b * eps) if eps is not None else f"{a} + ({b})*eps" if b != 0 else str(a)

        if eps is not None and any((a + b * eps).q == 1 and a + b * eps <= 0 for a, b, _ in form.gammas):
            raise PoleError("a Gamma function has a pole")
        factors = [f"gamma({linear(a, b)})" + f"^({count})" * (count != 1) for a, b, count in form.gammas]
        factors += [f"({base})^({linear(a, b)})" for base, a, b in form.powers if base != 1]
        return "-" * (self.sign < 0) + (" * ".join(factors) or "1")


@dataclass(frozen=True)
class _Line:
    momentum: Momentum
    mass: RationalFunction
    power: fmpq_poly


def gamma_value(family: Family, indices: Indices) -> GammaProduct | None:
    """The closed form of an integral without numerators, if doing loops one by one finds it."""
    lines, marks = family.propagators, family.marks
    used = [(e, index) for e, index in enumerate(indices) if index]
    if family.cut or any(index < 0 or lines[e].momentum is None for e, index in used):
        return None
    work = _Integration(family)
    for e, index in used:
        power = fmpq_poly([marks[e].offset + index, marks[e].slope] if e in marks else [index])
        work.scale(family.ring.number(abs(lines[e].factor)), -power)
        work.add(_Line(lines[e].momentum or (), lines[e].mass, power))
    while work.loops:
        subsets = (chosen for size in (1, 2, 3) for chosen in itertools.combinations(work.lines, size))
        if not any(work.integrate(chosen) for chosen in subsets):
            return None
    if not all(base for base, _ in work.powers):
        return None
    gammas = {str(argument): argument for argument, _ in work.gammas}
    counts = [
        (argument, sum(k for other, k in work.gammas if other == argument)) for argument in gammas.values()
    ]
    kept = tuple(
        (argument, count) for argument, count in counts if count and argument not in (_ONE, 2 * _ONE)
    )
    return GammaProduct(family.sign(indices), kept, tuple(work.powers))


class _Integration:
    def __init__(self, family: Family) -> None:
        self._family = family
        self.loops = list(range(family.loops))
        self.lines: list[_Line] = []
        self.gammas: list[tuple[fmpq_poly, int]] = []
        self.powers: list[tuple[RationalFunction, fmpq_poly]] = []

    def scale(self, base: RationalFunction, exponent: fmpq_poly) -> None:
        if base != 1:
            self.powers.append((base, exponent))

    def add(self, line: _Line) -> None:
        """A line without loop momenta is a factor, and one that is there already gains in power."""
        leading = next((line.momentum[loop] for loop in self.loops if line.momentum[loop] != 0), None)
        if leading is None:
            self.scale(line.mass - self._square(line.momentum), -line.power)
            return
        line = self._divided(line, leading, record=True)
        twins = [other for other in self.lines if (other.momentum, other.mass) == (line.momentum, line.mass)]
        self.lines = [other for other in self.lines if other not in twins]
        self.lines.append(_Line(line.momentum, line.mass, sum((other.power for other in twins), line.power)))

    def _divided(self, line: _Line, factor: fmpq, *, record: bool = False) -> _Line:
        if record:
            self.scale(self._family.ring.number(factor**2), -line.power)
        return _Line(tuple(entry / factor for entry in line.momentum), line.mass / factor**2, line.power)

    def _square(self, momentum: Momentum) -> RationalFunction:
        external = momentum[self._family.loops :]
        products = [entry for row in self._family.gram for entry in row]
        return combine([a * b for a in external for b in external], products, self._family.ring)

    def _invariant(self, first: _Line, second: _Line) -> RationalFunction | None:
        """The square of the difference of two momenta, if no loop momentum is left in it."""
        difference = _difference(first, second)
        return None if any(difference[loop] for loop in self.loops) else self._square(difference)

    def _direction(self, others: Sequence[_Line], loops: Sequence[int]) -> dict[int, fmpq] | None:
        """A shift of the loop momenta that leaves the other lines alone. Its last entry that is not zero is 1."""
        matrix = fmpq_mat(len(loops), len(others), [line.momentum[loop] for loop in loops for line in others])
        return next(
            ({loop: c for loop, c in zip(loops, row, strict=True) if c != 0} for row in left_kernel(matrix)),
            None,
        )

    def integrate(self, chosen: Sequence[_Line]) -> bool:
        """Do a loop that runs through these lines alone, if there is one and it has a closed form."""
        others = [line for line in self.lines if line not in chosen]
        direction = self._direction(others, self.loops)
        speeds = [
            sum((line.momentum[loop] * c for loop, c in (direction or {}).items()), fmpq(0))
            for line in chosen
        ]
        if direction is None or not all(speeds):
            return False
        lines = sorted(map(self._divided, chosen, speeds), key=lambda line: not line.mass)
        rest = [loop for loop in self.loops if loop != max(direction)]
        before = self.loops, self.lines
        if not (self._tadpole, self._bubble, self._triangle)[len(lines) - 1](lines, others, rest):
            self.loops, self.lines = before
            return False
        for line, speed in zip(chosen, speeds, strict=True):
            self._divided(line, speed, record=True)
        return True

    def _finish(
        self, others: list[_Line], loops: list[int], above: Sequence[fmpq_poly], below: Sequence[fmpq_poly]
    ) -> bool:
        """What is left does not depend on the loop momentum that was done, so that one is set to zero."""
        self.gammas += [(argument, 1) for argument in above] + [(argument, -1) for argument in below]
        self.loops, self.lines = loops, []
        for line in others:
            kept = (
                entry if place in loops or place >= self._family.loops else fmpq(0)
                for place, entry in enumerate(line.momentum)
            )
            self.add(_Line(tuple(kept), line.mass, line.power))
        return True

    def _tadpole(self, lines: Sequence[_Line], others: list[_Line], loops: list[int]) -> bool:
        (line,) = lines
        self.scale(line.mass, _HALF - line.power)
        return self._finish(others, loops, [line.power - _HALF], [line.power])

    def _bubble(self, lines: Sequence[_Line], others: list[_Line], loops: list[int]) -> bool:
        first, second = lines
        a, b, invariant = first.power, second.power, self._invariant(first, second)
        total = a + b - _HALF
        if not first.mass:
            merged = _Line(_difference(first, second), first.mass, total)
            return self._finish(
                [*others, merged], loops, [_HALF - a, _HALF - b, total], [a, b, 2 * _HALF - a - b]
            )
        if not second.mass and invariant is not None and invariant in (0, first.mass):
            self.scale(first.mass, -total)
            if invariant:
                return self._finish(others, loops, [total, 2 * _HALF - a - 2 * b], [a, 2 * _HALF - a - b])
            return self._finish(others, loops, [total, _HALF - b], [a, _HALF])
        return first.mass == second.mass and self._closed_bubble(first, second, others, loops)

    def _closed_bubble(self, first: _Line, second: _Line, others: list[_Line], loops: list[int]) -> bool:
        """Two loops at once: a bubble of equal masses that one massless line closes to a vacuum graph."""
        difference = _difference(first, second)
        for third in others:
            rest = [line for line in others if line is not third]
            direction = self._direction(rest, loops)
            speed = sum((difference[loop] * c for loop, c in (direction or {}).items()), fmpq(0))
            if (
                third.mass
                or not direction
                or speed == 0
                or fmpq_mat([list(difference), list(third.momentum)]).rank() > 1
            ):
                continue
            a, b, c = first.power, second.power, third.power
            self._divided(
                third,
                next(x / y for x, y in zip(third.momentum, difference, strict=True) if y != 0),
                record=True,
            )
            self.scale(self._family.ring.number(speed**2), -_HALF)
            self.scale(first.mass, 2 * _HALF - a - b - c)
            above = [a + c - _HALF, b + c - _HALF, _HALF - c, a + b + c - 2 * _HALF]
            return self._finish(
                rest,
                [loop for loop in loops if loop != max(direction)],
                above,
                [a, b, a + b + 2 * c - 2 * _HALF, _HALF],
            )
        return False

    def _triangle(self, lines: Sequence[_Line], others: list[_Line], loops: list[int]) -> bool:
        """Massless, with two legs on the light cone."""
        for first, second, middle in () if lines[0].mass else itertools.permutations(lines):
            if self._invariant(first, middle) == 0 == self._invariant(second, middle):
                a, b, c = first.power, second.power, middle.power
                merged = _Line(_difference(first, second), first.mass, a + b + c - _HALF)
                above = [_HALF - a - c, _HALF - b - c, merged.power]
                return self._finish([*others, merged], loops, above, [a, b, 2 * _HALF - a - b - c])
        return False


def _difference(first: _Line, second: _Line) -> Momentum:
    return tuple(a - b for a, b in zip(first.momentum, second.momentum, strict=True))
