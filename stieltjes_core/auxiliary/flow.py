"""Carries a target's form from h = 0 to infinity, through the lower half-plane, at one value of eps.

On each stretch the form is f = sum unit y_i Y_i for guessed polynomials y. It changes by the integral of
sum adjoint(y)_j Y_j, and the ceilings of the masters bound that. So the errors of the stretches simply add up.
"""

from __future__ import annotations

import contextlib
import functools
import itertools
import operator
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass, replace

from flint import acb, acb_mat, acb_poly, arb, arb_mat, fmpq, fmpq_poly

from ..algebra import precision
from ..algebra.balls import magnitude
from ..algebra.rational import univariate
from ..algebra.stored import Rational
from ..counting import counted
from ..errors import CertificateError
from .budget import Budget, Form, largest_term
from .ceilings import Ceiling
from .equations import Block, Row, blocks_of, units_of
from .fuchsian import FuchsianForm
from .limit import Limit
from .polynomials import Laurent
from .recurrence import Recurrence, SingularBlock
from .series import EMPTY, BallBlock, Series, sweep
from .stretch import WEIGHT_BITS, Guessed, Guesser, PolynomialEquations, Residuals, Spread, Stretch

CAUCHY = fmpq(5, 4)
"""The expansion at infinity is bounded on the circle |h| = CAUCHY * R."""

_ROUGH = 64
# What the random weights cost.
_KERNEL_BITS = WEIGHT_BITS - 2
# A guess that lets the form grow by more than this is not built upon before its check.
_MOST_GROWTH = 2**64
_ONE = Series(0, acb_poly([1]))


@dataclass(frozen=True)
class Stop:
    """A point of the path. The stretch that ends here is straight: h = a + (b - a) t (1 + bend) / (1 + bend t)."""

    real: Rational
    imaginary: Rational
    bend: Rational

    @property
    def ball(self) -> acb:
        return acb(self.real, self.imaginary)


_Leg = tuple[Stop, Stop, list[arb]]
"""The ends of a stretch, and bounds on the masters between them."""


@dataclass(frozen=True)
class _Kernel:
    guess: Guesser
    residuals: Residuals
    spread: Spread


class Flow:
    """The equations at one eps. The masters fall as h^-exponents[j] at infinity."""

    def __init__(
        self, rows: Sequence[Row], exponents: Sequence[fmpq], ceilings: Sequence[Ceiling], eps: fmpq
    ) -> None:
        self._rows, self._exponents, self._ceilings, self._eps = rows, exponents, ceilings, eps
        self._blocks = blocks = blocks_of(rows)
        self._at_zero = [FuchsianForm.of(block) for block in blocks]
        self._at_infinity = [FuchsianForm.of(block.at_infinity(exponents)) for block in blocks]
        self._kernel: _Kernel | None = None

    def use_kernel(self, prepare: Callable[[PolynomialEquations], Guesser], spread: Spread = map) -> None:
        """It guesses from now on. Where its guess is poor, our own recurrence takes over.

        Each guess starts from the end of the last, but their checks are independent, and go through `spread`.
        """
        if self._rows:
            equations = PolynomialEquations.of(self._rows, [block.members for block in self._blocks])
            residuals = Residuals(equations)
            self._kernel = _Kernel(prepare(equations), residuals, spread)

    @functools.cached_property
    def _regular(self) -> list[_RegularBlock]:
        return list(map(_RegularBlock, self._blocks))

    def to_vacuum(self, target: Row, path: Sequence[Stop], accuracy: int) -> Form:
        """The target in the leading coefficients of the masters at infinity, to about 2^-accuracy."""
        if not path or any(stop.imaginary >= 0 or stop.bend <= -1 for stop in path):
            raise CertificateError("the path must stay in the lower half-plane")
        if any(each.steepness for each in self._ceilings) and path[0].real != 0:
            raise CertificateError("with linear lines the path must start on the imaginary axis")
        limit = Limit.of(self._at_zero, target, [each.least for each in self._ceilings], with_tail=True)
        if not any(map(any, limit.levels)):
            return Form([acb(0)] * len(self._ceilings), arb(0))
        budget = Budget(arb(2) ** -accuracy / (len(path) + 1), len(self._ceilings))
        with precision(_ROUGH):
            first = self._sizes(path[0], path[0])
            local, scaled = _local(path[0].ball), _local(path[0].ball, 1 / limit.scale[0, 0, 0])
            pairs = zip(units_of(self._blocks), limit.levels[0], strict=True)
            start = [(local(unit) * scaled(y)).size() for unit, y in pairs]
        form = budget.run(
            functools.partial(self._leave_zero, limit, path[0], first), largest_term(start, first)
        )
        form = self._travel(form, [(a, b, self._sizes(a, b)) for a, b in itertools.pairwise(path)], budget)
        work = functools.partial(self._reach_infinity, form.coefficients, path[-1])
        last = budget.run(work, largest_term(form.coefficients, self._sizes(path[-1], path[-1])))
        return Form(last.coefficients, (form.error + last.error).abs_upper())

    def _travel(self, form: Form, legs: Sequence[_Leg], budget: Budget) -> Form:
        error = form.error
        with contextlib.closing(self._forms(form, legs, budget)) as forms:
            for form in counted(forms, len(legs), "flow", "stretches"):
                error += form.error
        return Form(form.coefficients, error)

    def _forms(self, form: Form, legs: Sequence[_Leg], budget: Budget) -> Generator[Form, None, None]:
        """At the end of each stretch, with the error of that one. Guesses that were built on a poor one are dropped."""
        masters, done = len(self._ceilings), 0
        guessing = functools.partial(Budget, budget.share, masters, _KERNEL_BITS + masters.bit_length())
        guessed = guessing()
        while done < len(legs):
            poor = None
            if self._kernel:
                with contextlib.closing(
                    self._guessed_steps(form.coefficients, legs[done:], guessed)
                ) as ahead:
                    for found in ahead:
                        if not guessed.is_met(found):
                            poor = found
                            break
                        form, done = found, done + 1
                        yield form
                if poor is None:
                    continue
            given, leg, done = form.coefficients, legs[done], done + 1
            largest = largest_term(given, leg[2])
            if poor:
                form = guessed.run(functools.partial(self._guessed_step, given, leg), largest, poor)
            if not (poor and guessed.is_met(form)):
                form, guessed = budget.run(functools.partial(self._step, given, *leg), largest), guessing()
            yield form

    def _sizes(self, a: Stop, b: Stop) -> list[arb]:
        """Bounds on the masters between two points."""
        with precision(_ROUGH):
            gap, modulus = arb(-max(a.imaginary, b.imaginary)), max(a.ball.abs_upper(), b.ball.abs_upper())
            if self._ceilings and not (gap := self._ceilings[0].gap(gap, max(abs(a.real), abs(b.real)))) > 0:
                raise CertificateError("with linear lines the path must stay close to the imaginary axis")
            return [ceiling.at(self._eps, gap, modulus) for ceiling in self._ceilings]

    def _leave_zero(self, limit: Limit, end: Stop, sizes: Sequence[arb], tolerance: arb) -> Form:
        """With h = t * end, the masters are below sizes * t^-growth, and the logarithms of t vanish at the end."""
        local, scaled = _local(end.ball), _local(end.ball, 1 / limit.scale[0, 0, 0])

        def guess(number: int, sources: list[Series]) -> list[Series]:
            own = [sizes[i] for i in self._blocks[number].members]
            return SingularBlock(self._at_zero[number], local).tail(
                sources, limit.ends[number], own, tolerance
            )

        def head(y: Sequence[Laurent], number: int, _: list[Series]) -> list[Series]:
            return [scaled(y[i]) for i in self._blocks[number].members]

        blocks = [_in_balls(block, local) for block in self._blocks]
        heads, tails, error = [EMPTY] * len(sizes), [EMPTY] * len(sizes), arb(0)
        for logarithms, y in reversed(list(enumerate(limit.levels))):
            heads, brackets = sweep(blocks, heads, functools.partial(head, y))
            # `limit` has shown exactly that the lower orders vanish.
            sources = list(map(operator.add, map(Series.from_order, brackets, limit.least), tails))
            tails, residuals = sweep(
                counted(blocks, len(blocks), "flow", "blocks near h = 0"), sources, guess
            )
            for residual, ceiling, size in zip(residuals, self._ceilings, sizes, strict=True):
                if residual.order <= ceiling.growth:
                    raise CertificateError("the series at h = 0 has a residual that is not integrable")
                error += residual.size() * size / (residual.order - ceiling.growth) ** (logarithms + 1)
        return Form([(first + tail).at_one() for first, tail in zip(heads, tails, strict=True)], error)

    def _guess(self, start: Sequence[acb], leg: _Leg, tolerance: arb) -> tuple[Guessed, Form]:
        """With the form at the end, whose error is still without that of the guess."""
        assert self._kernel
        a, b, sizes = leg
        slope = (b.real - a.real) * (1 + b.bend), (b.imaginary - a.imaginary) * (1 + b.bend)
        tolerances = tuple(magnitude(tolerance / size) or 0 for size in sizes)
        stretch = Stretch(
            (a.real, a.imaginary), slope, b.bend, tuple(each.mid() for each in start), tolerances
        )
        guessed = Guessed.of(stretch, self._kernel.guess(replace(stretch)), sizes)
        # Radii are errors like any other here, and no random weight magnifies them.
        radii = ((each - each.mid()).abs_upper() * size for each, size in zip(start, sizes, strict=True))
        return guessed, Form(self._kernel.residuals.end(guessed), sum(radii, arb(0)))

    def _guessed_step(self, start: Sequence[acb], leg: _Leg, tolerance: arb) -> Form:
        assert self._kernel
        guessed, form = self._guess(start, leg, tolerance)
        return Form(form.coefficients, form.error + self._kernel.residuals.error(guessed))

    def _guessed_steps(
        self, start: Sequence[acb], legs: Sequence[_Leg], budget: Budget
    ) -> Generator[Form, None, None]:
        """One attempt at each. The guesses run ahead of their checks as far as `spread` asks for them."""
        assert self._kernel
        unchecked = deque[Form]()

        def guesses(given: Sequence[acb]) -> Iterator[Guessed]:
            for leg in legs:
                largest = largest_term(given, leg[2])
                guessed, form = budget.attempt(functools.partial(self._guess, given, leg), largest)
                unchecked.append(form)
                yield guessed
                given = form.coefficients
                if not all(map(acb.is_finite, given)) or largest_term(given, leg[2]) > largest * _MOST_GROWTH:
                    return

        for error in self._kernel.spread(self._kernel.residuals.error, guesses(start)):
            form = unchecked.popleft()
            yield Form(form.coefficients, form.error + error)

    def _step(self, start: Sequence[acb], a: Stop, b: Stop, sizes: Sequence[arb], tolerance: arb) -> Form:
        substitution = functools.cache(functools.partial(_substitution, a, b))
        slope = acb(b.real - a.real, b.imaginary - a.imaginary) * (1 + b.bend)
        blocks = [block.on_step(substitution, slope) for block in self._regular]

        def guess(number: int, sources: list[Series]) -> list[Series]:
            block = blocks[number]
            values = [start[i] / block.unit[0] for i in block.members]
            if not any(sources) and all(value.is_zero() for value in values):
                return [EMPTY] * len(values)
            recurrence = Recurrence(block.unit, block.own)
            is_last = recurrence.converged(sources, [sizes[i] for i in block.members], tolerance)
            return recurrence.solve(sources, values, is_last)

        forms, residuals = sweep(blocks, [EMPTY] * len(start), guess)
        # A residual has no constant term, so its integral with dt/t is below its size.
        if not all(residual[0].is_zero() and residual.order >= 0 for residual in residuals):
            raise CertificateError("a stretch of the path has a residual that is not integrable")
        errors = (
            (residual.size() + (form[0] - before).abs_upper()) * size
            for residual, form, before, size in zip(residuals, forms, start, sizes, strict=True)
        )
        return Form([form.at_one() for form in forms], sum(errors, arb(0)))

    def _reach_infinity(self, start: Sequence[acb], end: Stop, tolerance: arb) -> Form:
        """J = h^exponent Y is a power series in t = end / h, with |J_k| <= size * ratio^k by Cauchy's estimate.

        Its sum through order N is the constant term of (1 + 1/t + ... + 1/t^N) J. That of theta(anything) is zero.
        """
        scale = self._ceilings[0].scale
        circle, ratio = arb(CAUCHY * scale), (CAUCHY * scale / end.ball).abs_upper()
        if not ratio < 0.75:
            raise CertificateError("the path ends too far from infinity")
        sizes = [
            ceiling.at(self._eps, circle - scale, circle) * circle ** arb(exponent)
            for ceiling, exponent in zip(self._ceilings, self._exponents, strict=True)
        ]
        weights = [
            each * end.ball ** acb(-exponent) for each, exponent in zip(start, self._exponents, strict=True)
        ]
        total = sum((weight.abs_upper() * size for weight, size in zip(weights, sizes, strict=True)), arb(0))
        terms = max(1, int(((total / tolerance + 1).log() / -ratio.log()).mid().ceil().unique_fmpz() or 0))
        sources = [
            EMPTY if each.is_zero() else Series(-terms, acb_poly([each] * (terms + 1))) for each in weights
        ]
        local = _local(1 / end.ball)
        blocks = (_in_balls(form.block, local) for form in self._at_infinity)
        _, residuals = sweep(
            counted(blocks, len(self._blocks), "flow", "blocks near infinity"),
            sources,
            lambda number, driving: SingularBlock(self._at_infinity[number], local).principal_part(driving),
        )
        error = total * ratio ** (terms + 1) / (1 - ratio)
        powers = [ratio**k for k in range(1 - min(0, *(residual.order for residual in residuals)))]
        for residual, size in zip(residuals, sizes, strict=True):
            error += size * sum(
                (each.abs_upper() * powers[-k] for k, each in residual.terms() if k < 0), arb(0)
            )
        return Form([residual[0] for residual in residuals], error)


def _local(point: acb, factor: fmpq | int = 1) -> Callable[[Laurent], Series]:
    """The map from exact functions of h to those of t = h / point, times a factor."""
    power = functools.cache(lambda k: point**k * factor)

    def local(entry: Laurent) -> Series:
        if not entry:
            return EMPTY
        dense = univariate(entry.body)
        terms = map(operator.mul, map(power, itertools.count(entry.order)), dense.numer().coeffs())
        body = acb_poly(list(terms))
        return Series(entry.order, body if dense.denom() == 1 else body * (1 / acb(dense.denom())))

    return local


def _in_balls(block: Block, local: Callable[[Laurent], Series]) -> BallBlock:
    rows = [{j: local(entry) for j, entry in row.items()} for row in block.rows]
    return BallBlock(block.members, local(block.unit), list(map(local, block.factors)), rows)


class _RegularBlock:
    """A block as q dY/dh = P Y, with polynomials q and P of degrees up to `degree` + 2 and `degree`."""

    def __init__(self, block: Block) -> None:
        self._members, self._columns = block.members, [list(row) for row in block.rows]
        pairs = zip(block.factors, block.rows, strict=True)
        entries = [factor * entry for factor, row in pairs for entry in row.values()]
        pole = max([0, *(1 - entry.order for entry in entries)])
        self._below = univariate(block.unit.body).left_shift(pole)
        above: list[fmpq_poly] = [
            univariate(entry.body).left_shift(entry.order + pole - 1) for entry in entries
        ]
        self._degree = max([self._below.degree() - 2, 0, *(part.degree() for part in above)])
        self._above = [part[k] for part in above for k in range(self._degree + 1)]

    def on_step(self, substitution: Callable[[int], acb_mat], slope: acb) -> BallBlock:
        """As dh/dt = slope / (1 + bend t)^2, the powers of 1 + bend t drop out of the equations."""
        width = self._degree + 1
        below = acb_mat([[self._below[k] for k in range(width + 2)]]) * substitution(width + 1)
        above = acb_mat(arb_mat(len(self._above) // width, width, self._above)) * (
            substitution(width - 1) * slope
        )
        entries = (Series(1, acb_poly(row)) for row in above.tolist())
        rows = [{j: next(entries) for j in columns} for columns in self._columns]
        return BallBlock(self._members, Series(0, acb_poly(below.entries())), [_ONE] * len(rows), rows)


def _substitution(a: Stop, b: Stop, degree: int) -> acb_mat:
    """Row k holds the coefficients of h^k (1 + bend t)^degree."""
    above, below = acb_poly([a.ball, b.ball * (1 + b.bend) - a.ball]), acb_poly([1, acb(b.bend)])
    rows = (above**k * below ** (degree - k) for k in range(degree + 1))
    return acb_mat([[row[power] for power in range(degree + 1)] for row in rows])
