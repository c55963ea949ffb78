"""The point: an exact value, real or complex, for each symbol."""

import contextlib
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from flint import fmpq

from stieltjes_core.algebra import Ring, parse
from stieltjes_core.errors import InputError, located
from stieltjes_core.family.definition import Family, Indices, sector_of
from stieltjes_core.framework import Context
from stieltjes_core.framework.settings import did_you_mean

from .construct import METRIC
from .family import read_family
from .refusals import home_of
from .squares import with_square, without_squares
from .sums import read_sum_family
from .types import FamilyProblem, Problem, SumProblem, SystemProblem
from .unit import IMAGINARY_UNIT, is_unit
from .values import Values, merged, read_entries, solve, symbol_of, symbols_in_entry

P = TypeVar("P", bound=Problem)

_LIKE_EPS = re.compile(r"e|d|dim|dimension|esp|(var)?ep[a-z]*", re.IGNORECASE)


def placed(problem: P, values: Values, changed: Collection[str]) -> P:
    """The problem at `values`. Refuses names that look like mistakes, and unknown names in `changed`."""
    problem = replace(problem, formulas=values.formulas)
    symbols = symbols_of(problem)
    for name in values.names:
        with located(f"point.{name}"):
            if name in symbols:
                continue
            if _LIKE_EPS.fullmatch(name):
                raise InputError("the problem has no such symbol; the regulator is called eps")
            if advice := home_of(name, "point"):
                raise InputError(advice)
            if name in changed:
                raise InputError(f"the problem has no such symbol; {did_you_mean(name, sorted(symbols))}")
    if "eps" in values.numbers and problem.settings.eps_order is not None:
        raise InputError("a series in eps has no value of eps; drop this or eps_order", key="point.eps")
    own = _own_symbols(problem)
    in_lines = {name for each in _families(problem) for name in each.ring.names}
    for name in sorted(values.closed.keys() & (in_lines if isinstance(problem, SumProblem) else own)):
        message = (
            f"{values.closed[name]}; only a symbol that occurs in coefficients of amplitudes alone may be any"
        )
        raise InputError(f"{message} closed form, and {name} does not", key=f"point.{name}")
    if isinstance(problem, SumProblem):
        own = own.union(*(symbols_in_entry(values.formulas[name]) for name in values.closed))
    point = dict(values.numbers)
    if is_unit(values) and any("I" in each.ring.names for each in _families(problem)):
        point["I"] = IMAGINARY_UNIT
    for name, square in values.squares.items():
        if name in own:
            with located(f"point.{name}"):
                problem, symbol = _with_squared(problem, name, {*symbols, *values.names, *point})
            point[symbol] = square
    return replace(
        problem,
        point={name: real for name, (real, _) in point.items()},
        imaginary={name: imaginary for name, (_, imaginary) in point.items() if imaginary != 0},
    )


def _families(problem: Problem) -> list[Family]:
    if isinstance(problem, SumProblem):
        return [each.family for each in problem.families.values()]
    return [problem.family] if isinstance(problem, FamilyProblem) else []


def _with_squared(problem: P, name: str, taken: set[str]) -> tuple[P, str]:
    """The problem with a new symbol for name^2, and that symbol."""
    if isinstance(problem, SumProblem):
        symbol = _new_symbol(name, taken, _families(problem))
        return replace(problem, squares={**problem.squares, name: symbol}), symbol
    if not isinstance(problem, FamilyProblem) or problem.masters:
        raise InputError(f"a [system] needs a rational {name}; if only {name}^2 is, make that its symbol")
    symbol = _new_symbol(name, taken, [problem.family])
    family = with_square(problem.family, name, Ring((symbol,)).symbol(symbol))
    return replace(problem, family=family, squares={**problem.squares, name: symbol}), symbol


def _new_symbol(name: str, taken: set[str], families: Collection[Family]) -> str:
    symbol = f"{name}_sq"
    while symbol in taken.union(*((*each.loop_momenta, *each.external_momenta) for each in families)):
        symbol += "_"
    return symbol


def moved(problem: P, point: Mapping[Any, Any]) -> P:
    """The same problem with other values for some of its symbols. No file is read again.

    A value that was given in terms of others follows them.
    """
    with located(file=problem.file):
        derived = problem.squares.values() if isinstance(problem, FamilyProblem | SumProblem) else ()
        numbers = {
            name: f"{real} + ({problem.imaginary.get(name, 0)})*I"
            for name, real in problem.point.items()
            if name not in derived
        }
        old, new = merged(numbers, problem.formulas), read_entries(point)
        if (
            "I" in map(symbol_of, new)
            and (problem.point.get("I"), problem.imaginary.get("I")) == IMAGINARY_UNIT
        ):
            raise InputError("I is the imaginary unit, and takes no other value", key="point.I")
        values = solve(merged(old, new))
        return placed(_as_written(problem, values), values, {*map(symbol_of, new)} - {*map(symbol_of, old)})


def _as_written(problem: P, values: Values) -> P:
    """With its family in the user's symbols, and with these values for the factors of momenta."""

    def have_moved(factors: Collection[str]) -> bool:
        return any(values.numbers.get(name) != (problem.point[name], fmpq(0)) for name in factors)

    if isinstance(problem, SumProblem):
        families = {
            name: read_sum_family(name, each.key, each.table, Context(problem.settings), values)
            for name, each in problem.families.items()
            if have_moved(each.factors)
        }
        return replace(problem, families={**problem.families, **families}, squares={})
    if not isinstance(problem, FamilyProblem):
        return problem
    if have_moved(problem.factors):
        fresh = read_family(problem.table, Context(problem.settings), values)
        return replace(problem, family=fresh.family, targets=fresh.targets, squares={})
    if problem.squares:
        return replace(problem, family=without_squares(problem.family, problem.squares), squares={})
    return problem


def refuse_euclidean_signs(
    problem: Problem, family: Family, integrals: Iterable[Indices], of: str = ""
) -> None:
    """A negative squared mass nearly always comes from k^2 + m^2. `of` names the family, if there are several."""
    for number in sorted(set().union(*map(sector_of, integrals))):
        line = family.propagators[number]
        if line.momentum and line.mass.symbols <= problem.point.keys() - problem.imaginary.keys():
            with contextlib.suppress(ZeroDivisionError):
                if (mass := line.mass.at(problem.point)) < 0:
                    message = f"line {number + 1}{of} has the negative squared mass {mass}; {METRIC}"
                    raise InputError(message, key="point")


def symbols_of(problem: Problem) -> set[str]:
    """The keys that the point may have: the symbols that the problem or its point uses, eps, and given squares."""
    symbols = _own_symbols(problem).union(*map(symbols_in_entry, problem.formulas.values()))
    if isinstance(problem, FamilyProblem | SumProblem):
        symbols = symbols - {*problem.squares.values()} | {*problem.squares}
    return symbols | {key for key in problem.formulas if symbol_of(key) in symbols}


def _own_symbols(problem: Problem) -> set[str]:
    symbols = {"eps"}
    functions = []
    if isinstance(problem, SumProblem):
        symbols.update(*((*each.family.ring.names, *each.factors) for each in problem.families.values()))
        symbols.update(*(each.symbols for each in problem.targets.values()))
        symbols.update(*(each.prefactor.symbols for each in problem.families.values() if each.prefactor))
    if isinstance(problem, FamilyProblem):
        symbols.update(problem.family.ring.names, problem.factors)
    if isinstance(problem, FamilyProblem | SystemProblem) and problem.equations:
        symbols.update(problem.equations.matrices)
        functions += [entry for rows in problem.equations.matrices.values() for row in rows for entry in row]
    if isinstance(problem, SystemProblem):
        symbols.update(*(parse(text).symbols for text in (*problem.known.values(), problem.prefactor)))
        functions += [entry for row in problem.targets.values() for entry in row]
        for claim in problem.hypotheses:
            functions += [*claim.row, claim.exponent, *(value for _, _, value in claim.thresholds)]
    return symbols.union(*(function.symbols for function in functions if function))
