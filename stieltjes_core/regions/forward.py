"""Carries all masters along a path.

For rows q Y' = p Y, the functions U = q Y obey U' = (p + q') Y. Each coefficient in x is an unknown of its own. That
is the form which a kernel solves, and whose residual r `auxiliary.stretch` bounds. `growth` says how large delta = r /
q may be, and what errors then follow. So the bounds do not depend on who made the guess.
"""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import replace

from flint import acb, acb_poly, arb, fmpz_poly

from ..algebra import precision
from ..algebra.balls import magnitude
from ..auxiliary.flow import Stop
from ..auxiliary.stretch import WEIGHT_BITS, Guessed, Guesser, PolynomialEquations, Residuals, Spread, Stretch
from ..counting import counted
from ..errors import CertificateError
from .growth import Growth
from .guesses import own_guess
from .local import Algebra, norm
from .sizes import Expanded

# A kernel's residuals may exceed their tolerances by so many bits, once they are weighted and added up.
_SLACK_BITS = WEIGHT_BITS + 13

_State = tuple[list[acb], list[arb]]
"""The centre of each unknown, and the error of each master."""


def stretches(path: Sequence[Stop]) -> list[Stretch]:
    slopes = ((a, b, 1 + b.bend) for a, b in itertools.pairwise(path))
    return [
        Stretch(
            (a.real, a.imaginary), ((b.real - a.real) * k, (b.imaginary - a.imaginary) * k), b.bend, (), ()
        )
        for a, b, k in slopes
    ]


class Forward:
    def __init__(self, equations: Expanded, algebra: Algebra) -> None:
        self._expanded, self._algebra, self.growth = equations, algebra, Growth(equations, algebra.radius)
        self._starts = [0, *itertools.accumulate(equations.lengths)]
        self._owners = [i for i, length in enumerate(equations.lengths) for _ in range(length)]
        self._prepare: Callable[[PolynomialEquations], Guesser] | None = None
        self._spread: Spread = map

    def use_kernel(self, prepare: Callable[[PolynomialEquations], Guesser], spread: Spread = map) -> None:
        """It guesses from now on. Where its guess is poor, our own recurrence takes over."""
        self._prepare, self._spread = prepare, spread

    def _unknowns(self) -> PolynomialEquations:
        """The term s^k of master j has the place starts[j] + k."""
        given, starts, radius = self._expanded, self._starts, self._algebra.radius
        below, columns = [fmpz_poly()] * starts[-1], [dict[int, fmpz_poly]() for _ in range(starts[-1])]
        for block, common in zip(given.blocks, given.below, strict=True):
            for i in block:
                above = {
                    (j, m): term * (common // each.below) * radius**m
                    for j, each in given.rows[i].items()
                    for m, term in enumerate(each.terms)
                    if term
                }
                above[i, 0] = common.derivative() + above.get((i, 0), 0)
                scale = math.lcm(*(int(each.denom()) for each in (common, *above.values())))
                below[starts[i] : starts[i + 1]] = [(common * scale).numer()] * given.lengths[i]
                for (j, m), entry in above.items():
                    whole = (entry * -scale).numer()
                    for k in range(m, given.lengths[i]) if entry else ():
                        columns[starts[j] + k - m][starts[i] + k] = whole
        degrees = (
            max(0, own.degree() - 2, *(entry.degree() for entry in column.values()))
            for own, column in zip(below, columns, strict=True)
        )
        blocks = (
            tuple(starts[i] + k for i in block)
            for block in given.blocks
            for k in range(given.lengths[block[0]])
        )
        return PolynomialEquations(tuple(blocks), tuple(below), tuple(columns), tuple(degrees))

    @functools.cached_property
    def _equations(self) -> PolynomialEquations:
        """No kernel sees this copy."""
        return self._unknowns()

    @functools.cached_property
    def _residuals(self) -> Residuals:
        return Residuals(self._equations)

    def _by_master(self, unknowns: Sequence[acb]) -> list[Sequence[acb]]:
        return [unknowns[start:end] for start, end in itertools.pairwise(self._starts)]

    def _radii(self, unknowns: Sequence[acb]) -> list[arb]:
        return [norm(each - each.mid() for each in own) for own in self._by_master(unknowns)]

    def carry(self, values: Sequence[acb_poly], path: Sequence[Stop], bits: int) -> list[acb_poly]:
        """From the first stop to the last. No error is much less than 2^-bits of its master.

        Each master has as many terms as the equations give it.
        """
        unknowns = [
            value[k]
            for value, length in zip(values, self._expanded.lengths, strict=True)
            for k in range(length)
        ]
        state, legs = ([each.mid() for each in unknowns], self._radii(unknowns)), deque(stretches(path))
        guessers: list[Guesser] = [self._prepare(self._unknowns())] if self._prepare else []
        guessers.append(functools.partial(own_guess, self._equations))
        for guess in guessers:
            with contextlib.closing(self._checked(state, list(legs), guess, bits)) as states:
                for state in counted(states, len(legs), "flow", "stretches"):  # noqa: B007
                    legs.popleft()
        if legs:
            raise CertificateError("the error of a step of the path cannot be bounded")
        return [
            self._algebra.blurred(acb_poly(own), error)
            for own, error in zip(self._by_master(state[0]), state[1], strict=True)
        ]

    def _checked(
        self, state: _State, legs: Sequence[Stretch], guess: Guesser, bits: int
    ) -> Generator[_State, None, None]:
        """After each stretch, until a guess is poor. The guesses run ahead of their checks as far as `spread` asks."""
        unchecked = deque[_State]()

        def guesses(centres: list[acb], errors: list[arb]) -> Iterator[Guessed]:
            for stretch in legs:
                sizes = [norm(own) + arb(2) ** (-64 * bits) for own in self._by_master(centres)]
                deltas, errors = self.growth.errors(
                    stretch, errors, [(each * arb(2) ** -bits).abs_upper() for each in sizes]
                )
                kept = max(
                    bits // 4,
                    *(magnitude(size / delta) or 0 for size, delta in zip(sizes, deltas, strict=True)),
                )
                with precision(kept + _SLACK_BITS + max(self._equations.degrees) + 32):
                    guessed, centres = self._guessed(stretch, centres, deltas, guess)
                if not centres:
                    return
                unchecked.append((centres, errors))
                yield guessed

        checks = iter(self._spread(self._residuals.largest, guesses(*state)))
        try:
            while (error := next(checks, None)) is not None and error < 1:
                yield unchecked.popleft()
        finally:
            getattr(checks, "close", tuple)()

    def _guessed(
        self, stretch: Stretch, centres: Sequence[acb], deltas: Sequence[arb], guess: Guesser
    ) -> tuple[Guessed, list[acb]]:
        """If its error is below 1, the guess has these deltas. With the unknowns at the end, unless too rough."""
        allowed, below = [arb(0)] * len(deltas), [self._equations.below[start] for start in self._starts[:-1]]
        for block in self.growth.on(stretch):
            for i in block.members:
                allowed[i] = (deltas[i] * below[i].leading_coefficient() / block.reciprocal).lower()
        first = acb(*stretch.start)
        starts, ends = (
            [acb_poly(each)(point) for each in below]
            for point in (first, first + acb(*stretch.slope) / (1 + stretch.bend))
        )
        forms = [starts[i] * centre for i, centre in zip(self._owners, centres, strict=True)]
        tolerances = tuple((magnitude(allowed[i]) or 0) - _SLACK_BITS for i in self._owners)
        stretch = replace(stretch, form=tuple(each.mid() for each in forms), tolerances=tolerances)
        guessed = Guessed.of(
            stretch, guess(replace(stretch)), [(1 / allowed[i]).abs_upper() for i in self._owners]
        )
        found = [value / ends[i] for i, value in zip(self._owners, self._residuals.end(guessed), strict=True)]
        pairs = zip([*self._radii(forms), *self._radii(found)], [*allowed, *deltas], strict=True)
        return guessed, [each.mid() for each in found] * all(radius < limit for radius, limit in pairs)
