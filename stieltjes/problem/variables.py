"""The symbols of a problem as functions of some that vary, by the formulas of its point."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from flint import fmpq

from stieltjes_core.algebra import RationalFunction, Ring, parse
from stieltjes_core.certificate import Statement
from stieltjes_core.errors import InputError, located
from stieltjes_core.family import Integral, sector_of, sectors_of
from stieltjes_core.proof.statement import StoredFamily
from stieltjes_core.proof.varying import NO_INTEGRAL, Varying, composed_family, series_in_eps

from .coefficients import UNIT, Linear, Sums
from .notation import with_products
from .point import symbols_of
from .squares import with_square
from .statements import statements_of
from .targets import padded
from .types import FamilyProblem, Problem, Sum, SumFamily, SumProblem, Term
from .values import symbols_in_entry

_ONE_POINT = "only `run` and `scan` serve"


def symbols_as_functions(
    problem: Problem, variables: Sequence[str] | Mapping[str, RationalFunction], symbols: Iterable[str]
) -> dict[str, RationalFunction]:
    """The variables are symbols of the result, or are given as functions. Raises InputError unless all is rational."""
    if not isinstance(variables, Mapping):
        variables = {name: Ring(tuple(variables)).symbol(name) for name in variables}
    ring = next(iter(variables.values())).ring if variables else Ring(())
    domain = _Formulas(ring.names, problem, variables)
    return {name: domain.symbol(name) for name in symbols}


@dataclass(frozen=True)
class _Formulas(Ring):
    problem: Problem
    variables: Mapping[str, RationalFunction]

    def symbol(self, name: str) -> RationalFunction:
        problem = self.problem
        if name in self.variables:
            return self.variables[name]
        squares = problem.squares if isinstance(problem, FamilyProblem | SumProblem) else {}
        root = next((root for root, square in squares.items() if square == name), None)
        if root and root in self.variables:
            return self.variables[root] ** 2
        if (key := f"{root}^2" if root else name) in self.variables:
            return self.variables[key]
        if name in problem.imaginary:
            raise InputError(f"{name} is complex, and a range needs real kinematics", key=f"point.{name}")
        if name in problem.point and not _follows(problem, root or name, self.variables):
            return self.number(problem.point[name])
        if (text := problem.formulas.get(key)) is not None:
            with located(f"point.{root or name}"):
                return parse(with_products(text)).evaluate(self)
        if root:
            raise InputError(f'a range needs a rational formula; give one for "{key}"', key=f"point.{root}")
        advice = "; use a symbol for its square in its place" * (f"{name}^2" in problem.formulas)
        raise InputError(f"the symbol {name!r} has no rational value{advice}", key="point")


def _follows(problem: Problem, name: str, variables: Collection[str]) -> bool:
    """Whether it is one of the variables, or the formulas of the point make it depend on one."""
    keys = name, f"{name}^2"
    used = (x for key in keys if key in problem.formulas for x in symbols_in_entry(problem.formulas[key]))
    return any(key in variables for key in keys) or any(_follows(problem, x, variables) for x in used)


def _refuse_built_in(problem: Problem, variables: Collection[str]) -> None:
    """The statement has the values of eps and of the factors of momenta as numbers."""
    if _follows(problem, "eps", variables):
        raise InputError(f"{_ONE_POINT} an eps that depends on what varies", key="point.eps")
    families = problem.families.values() if isinstance(problem, SumProblem) else [problem]
    for name in (x for each in families if isinstance(each, FamilyProblem | SumFamily) for x in each.factors):
        if _follows(problem, name, variables):
            raise InputError(
                f"{name} multiplies a momentum, so only `scan` can vary it; put it into the scalar products",
                key=f"point.{name}",
            )


def varying_of(
    problem: Problem, variables: Mapping[str, RationalFunction], last_power: int | None
) -> tuple[Varying, list[Statement], dict[str, RationalFunction]]:
    """Where some symbols are these functions. With each part in the family's own symbols, and those as functions."""
    ring, eps = next(iter(variables.values())).ring, problem.point.get("eps", fmpq(0))
    wider, known = ring.extended("eps"), symbols_of(problem) - {"eps"}
    if unknown := [name for name in variables if name not in known]:
        raise InputError(
            f"the problem has no symbol {unknown[0]!r} to vary; it has {', '.join(sorted(known))}"
        )
    if squares := [name for name in ring.names if not name.isidentifier()]:
        raise InputError(f"a range needs a plain symbol; use one for {squares[0]} in the family")
    _refuse_built_in(problem, variables)
    if "eps" in problem.point and last_power is not None:
        raise InputError("a series in eps has no value of eps; drop this or eps_order", key="point.eps")
    if isinstance(problem, FamilyProblem):
        statements, one = statements_of(problem, last_power), wider.number(1)
        places = {name: place for place, each in enumerate(statements) for name in each.targets}
        sums: dict[str, _Terms] = {name: ((places[name], name, one, one * 0),) for name in problem.targets}
    elif isinstance(problem, SumProblem):
        statements, sums = _sums(
            problem, {name: wider.convert(each) for name, each in variables.items()}, last_power
        )
    else:
        raise InputError("a [system] is served at single points only; give its family")
    symbols = {name for each in statements for name in each.family.ring.names}
    functions = dict(variables) | symbols_as_functions(problem, variables, sorted(symbols))
    origin = dict.fromkeys(ring.names, fmpq(0))
    parts = tuple(
        replace(
            each,
            stored=StoredFamily.of(composed_family(each.family, functions, ring)),
            point=origin,
            imaginary={},
        )
        for each in statements
    )
    subject = Varying(
        wider, parts, sums, eps, last_power, {name: wider.convert(x) for name, x in variables.items()}
    )
    return subject, [replace(each, imaginary={}) for each in statements], functions


_Terms = tuple[tuple[int, str, RationalFunction, RationalFunction], ...]


def _has_no_scale(term: Term, problem: SumProblem) -> bool:
    """Wherever the point lies. Other lines than plain ones are refused later."""
    family, sector = problem.families[term.family].family, sector_of(term.indices)
    is_plain = not (family.marks or term.offsets) and all(family.propagators[e].momentum for e in sector)
    return is_plain and sectors_of(family).vanishes(sector)


def _sums(
    problem: SumProblem, variables: Mapping[str, RationalFunction], last_power: int | None
) -> tuple[list[Statement], dict[str, _Terms]]:
    ring, eps = next(iter(variables.values())).ring, problem.point.get("eps", fmpq(0))
    domain = _Coefficients(problem, Sums(ring, {}, {}), _Formulas(ring.names, problem, variables))
    rows = {
        name: {
            term: x for term, x in domain.result(name).items() if not (term and _has_no_scale(term, problem))
        }
        for name in problem.targets
    }
    integrals = sorted({term for row in rows.values() for term in row if term}, key=str)
    groups, statements, labels = (
        sorted({(each.family, each.dimension) for each in integrals}),
        [],
        dict[Term | None, tuple[int, str]]({None: (NO_INTEGRAL, "")}),
    )
    for place, (name, dimension) in enumerate(groups):
        written, own = (
            problem.families[name],
            [x for x in integrals if (x.family, x.dimension) == (name, dimension)],
        )
        if written.family.marks or any(each.offsets for each in own):
            raise InputError(f"{_ONE_POINT} cuts, and powers that are no integers", key=written.key)
        if dimension.q != 1 or written.prefactor:
            raise InputError(f"{_ONE_POINT} a rational dimension or a prefactor of its own", key=written.key)
        labels |= {x: (place, f"{name}[{','.join(map(str, x.indices))}]") for x in own}
        targets = {labels[x][1]: Integral(padded(x.indices, written.family), int(dimension.p)) for x in own}
        weights = (weight for row in rows.values() for x in own for weight in row.get(x, ()) if weight)
        order = min(min(series_in_eps(weight, eps)) for weight in weights)
        last = None if last_power is None and order >= 0 else (last_power or 0) - order
        family = written.family
        for root in (each for each in written.family.ring.names if each in problem.squares):
            family = with_square(family, root, Ring((problem.squares[root],)).symbol(problem.squares[root]))
        point = dict.fromkeys(family.ring.names, fmpq(0))
        statements.append(Statement(StoredFamily.of(family), point, {}, targets, eps, last, written.msbar))
    if not statements:
        raise InputError("no result holds an integral")
    return statements, {
        name: tuple((*labels[term], *sides) for term, sides in row.items()) for name, row in rows.items()
    }


@dataclass(frozen=True)
class _Linear:
    """It refuses what is not linear in the integrals."""

    value: Linear

    @property
    def plain(self) -> Linear:
        if self.has_integral:
            raise InputError(f"{_ONE_POINT} products of integrals")
        return self.value

    @property
    def has_integral(self) -> bool:
        return any(key for key, _ in self.value.parts)

    def __add__(self, other: _Linear) -> _Linear:
        return _Linear(self.value + other.value)

    def __sub__(self, other: _Linear) -> _Linear:
        return _Linear(self.value - other.value)

    def __neg__(self) -> _Linear:
        return _Linear(-self.value)

    def __mul__(self, other: _Linear) -> _Linear:
        return _Linear(self.value * (other.plain if self.has_integral else other.value))


@dataclass
class _Coefficients:
    """The domain in which a sum is evaluated with its symbols as functions."""

    problem: SumProblem
    sums: Sums
    formulas: _Formulas
    written: Sum | None = None
    terms: dict[str, Term] = field(default_factory=dict)

    def _linear(self, name: str) -> _Linear:
        with located((written := self.problem.targets[name]).key, written.file):
            try:
                return written.expression.evaluate(replace(self, written=written))
            except ZeroDivisionError:
                raise InputError("a coefficient has a pole all along this range") from None

    def result(self, name: str) -> dict[Term | None, tuple[RationalFunction, RationalFunction]]:
        parts, found = self._linear(name).value.parts, {}
        for key in dict.fromkeys(key for key, _ in parts):
            real, imaginary = (self.sums.function(parts.get((key, side), fmpq(0))) for side in (0, 1))
            if real or imaginary:
                found[self.terms[key] if key else None] = real, imaginary
        return found

    def number(self, value: fmpq) -> _Linear:
        return _Linear(self.sums.number(value))

    def symbol(self, name: str) -> _Linear:
        assert self.written
        if term := self.written.integrals.get(name):
            self.terms[str(term)] = term
            return _Linear(self.sums.integral(str(term)))
        if name in self.written.results:
            return self._linear(name)
        if name in self.written.products or (name.startswith("_") and name != UNIT):
            raise InputError(f"{_ONE_POINT} scalar products or constants such as pi in a coefficient")
        if name in (UNIT, "eps"):
            return _Linear(self.sums.symbol(name))
        return _Linear(Linear({("", 0): self.formulas.symbol(name)}))

    def divide(self, left: _Linear, right: _Linear) -> _Linear:
        return _Linear(self.sums.divide(left.value, right.plain))

    def power(self, base: _Linear, exponent: _Linear) -> _Linear:
        count = self.sums.function(exponent.plain.parts["", 0])
        if len(exponent.plain.parts) > 1 or count.symbols or count.as_number().q != 1:
            raise InputError(f"{_ONE_POINT} roots, or powers that are no integers")
        return _Linear(self.sums.power(base.plain, int(count.as_number().p)))

    def call(self, name: str, arguments: list[_Linear]) -> _Linear:
        raise InputError(f"{_ONE_POINT} {name}(...) in a coefficient")
