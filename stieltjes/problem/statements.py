"""Problems as the statements that are proved."""

from flint import fmpq

from stieltjes_core.algebra import Ring
from stieltjes_core.algebra.stored import EPS_RING
from stieltjes_core.certificate import Statement
from stieltjes_core.errors import InputError, located
from stieltjes_core.family import Indices, sector_of
from stieltjes_core.family.definition import Mark
from stieltjes_core.proof.formulas import FormulaStatement
from stieltjes_core.proof.statement import StoredFamily
from stieltjes_core.proof.sums import Coefficient, Summands, SumStatement

from .formulas import sums_and_formulas
from .squares import with_square
from .targets import padded
from .types import FamilyProblem, Offsets, SumProblem

_Terms = dict[str, list[tuple[Indices, Coefficient]]]


def statements_of(problem: FamilyProblem, last_power: int | None) -> list[Statement]:
    """One for each parity of the dimension, since only a shift by two links them."""
    family, targets = problem.family, problem.targets
    groups = [
        {name: each for name, each in targets.items() if each.dimension % 2 == parity} for parity in (0, 1)
    ]
    return [
        Statement(
            StoredFamily.of(family),
            {name: problem.point[name] for name in family.ring.names if name in problem.point},
            {name: part for name, part in problem.imaginary.items() if name in family.ring.names},
            group,
            problem.point.get("eps", fmpq(0)),
            last_power,
            problem.prefactor == "msbar",
        )
        for group in groups
        if group
    ]


def targets_as_sums(problem: FamilyProblem, last_power: int | None) -> SumStatement:
    """Each target as a sum of one term."""
    (first, *_), zero, one = statements_of(problem, last_power), EPS_RING.number(0), EPS_RING.number(1)
    families = tuple(
        Summands(
            "I" + f"(D0={dimension})" * (dimension != problem.dimension),
            first.stored,
            first.point,
            first.imaginary,
            fmpq(dimension),
            first.msbar,
            {
                name: ((each.indices, (one, zero)),)
                for name, each in problem.targets.items()
                if each.dimension == dimension
            },
        )
        for dimension in sorted({each.dimension for each in problem.targets.values()})
    )
    return SumStatement(dict.fromkeys(problem.targets, (zero, zero)), families, first.eps, last_power)


def sums_of(problem: SumProblem, last_power: int | None) -> SumStatement:
    """With a part for each family and dimension that has a term at the point. The order of terms is immaterial."""
    sums, formulas = sums_and_formulas(problem)
    constants, groups = {}, dict[tuple[str, fmpq, Offsets], _Terms]()
    for name, coefficients in sums.items():
        constants[name] = coefficients.get(None, (EPS_RING.number(0), EPS_RING.number(0)))
        for term, value in coefficients.items():
            if term and problem.families[term.family].family.cut <= sector_of(term.indices):
                indices = padded(term.indices, problem.families[term.family].family)
                groups.setdefault((term.family, term.dimension, term.offsets), {}).setdefault(
                    name, []
                ).append((indices, value))
    families = tuple(
        _summands(problem, place, *key, groups[key]) for place, key in enumerate(sorted(groups), 1)
    )
    fields = constants, families, problem.point.get("eps", fmpq(0)), last_power
    return FormulaStatement(*fields, formulas) if formulas else SumStatement(*fields)


def _summands(
    problem: SumProblem, place: int, name: str, dimension: fmpq, offsets: Offsets, terms: _Terms
) -> Summands:
    """A line whose power is no integer gets the offset that makes its least index 1."""
    written = problem.families[name]
    family = written.family
    for root, symbol in problem.squares.items():
        if root in family.ring.names:
            with located(f"point.{root}"):
                family = with_square(family, root, Ring((symbol,)).symbol(symbol))
    if unbound := [symbol for symbol in family.ring.names if symbol not in problem.point]:
        raise InputError(f"the symbol {unbound[0]!r} has no value", key="point")
    if offsets:
        least = {
            line: min(indices[line] for own in terms.values() for indices, _ in own) - 1
            for line, _, _ in offsets
        }
        marks = {e: Mark("", a + least[e] + b * dimension / 2, -b / 2) for e, a, b in offsets}
        family = family.marked(family.marks | marks)
        terms = {
            result: [
                (tuple(n - least.get(e, 0) for e, n in enumerate(indices)), value) for indices, value in own
            ]
            for result, own in terms.items()
        }
    return Summands(
        name + f"_{place}" * bool(offsets) + f"(D0={dimension})" * (dimension != written.dimension),
        StoredFamily.of(family),
        {symbol: problem.point[symbol] for symbol in family.ring.names},
        {symbol: part for symbol, part in problem.imaginary.items() if symbol in family.ring.names},
        dimension,
        written.msbar,
        {result: tuple(sorted(own, key=lambda term: term[0])) for result, own in terms.items()},
    )
