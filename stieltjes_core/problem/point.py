"""The point: an exact value, real or complex, for each symbol."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from flint import fmpq

from ..algebra import Ring, exact, parse
from ..algebra.gaussian import complex_parts
from ..algebra.rational import as_text
from ..algebra.text import plain
from ..errors import InputError, located
from ..framework import Settings
from ..framework.settings import did_you_mean
from .toml import named
from .types import FamilyProblem, Problem, SystemProblem

P = TypeVar("P", bound=Problem)
Complex = tuple[fmpq, fmpq]

_UNIT = re.compile(r"(?<![A-Za-z_])[ijI]\b")
_GLUED_UNIT = re.compile(r"(?<=[\d.)])\s*I\b")
_UNCLEAR_UNIT = re.compile(r"(/|\^|\*\*)\s*[\d.]+\s*I\b")
_LIKE_EPS = re.compile(r"e|d|dim|dimension|esp|(var)?ep[a-z]*", re.IGNORECASE)


def read_point(table: object) -> dict[str, Complex]:
    with located("point"):
        entries = named(table)
    point = {}
    for name, value in entries.items():
        with located(f"point.{name}"):
            if not (name.isascii() and name.isidentifier()) or name.startswith("_"):
                raise InputError("a symbol is a letter followed by letters, digits and _")
            point[name] = _complex(value)
            if name == "eps" and point[name][1] != 0:
                raise InputError("eps must be real")
    return point


def _complex(value: object) -> Complex:
    if isinstance(value, complex):
        return exact(value.real), exact(value.imag)
    text = _UNIT.sub("I", plain(as_text(value)))
    if _UNCLEAR_UNIT.search(text):
        raise InputError(f"{value} is ambiguous; write the product with I, as in 1/2*I")
    expression = parse(_GLUED_UNIT.sub("*I", text))
    if others := sorted(expression.symbols - {"I"}):
        raise InputError(f"expected an exact rational or complex number, but {others[0]!r} is not a number")
    function = expression.evaluate(Ring(("I",)))
    try:
        real, imaginary = complex_parts(function, {"I": (fmpq(0), fmpq(1))}, Ring(()))
    except ZeroDivisionError:
        raise InputError("division by zero") from None
    return real.as_number(), imaginary.as_number()


def placed(problem: P, point: Mapping[str, Complex], changed: Collection[str]) -> P:
    """The problem at `point`. Refuses names that look like mistakes, and unknown names in `changed`."""
    symbols = symbols_of(problem)
    for name in point:
        with located(f"point.{name}"):
            if name in symbols:
                continue
            if _LIKE_EPS.fullmatch(name):
                raise InputError("the problem has no such symbol; the regulator is called eps")
            if name in Settings.model_fields:
                raise InputError("this key belongs in the table [run]")
            if name in changed:
                raise InputError(f"the problem has no such symbol; {did_you_mean(name, sorted(symbols))}")
    if "eps" in point and problem.settings.eps_order is not None:
        raise InputError("a series in eps has no value of eps; drop this or eps_order", key="point.eps")
    return replace(
        problem,
        point={name: real for name, (real, _) in point.items()},
        imaginary={name: imaginary for name, (_, imaginary) in point.items() if imaginary != 0},
    )


def moved(problem: P, point: Mapping[Any, Any]) -> P:
    """The same problem with other values for some of its symbols. No file is read again."""
    with located(file=problem.file):
        old = {name: (real, problem.imaginary.get(name, fmpq(0))) for name, real in problem.point.items()}
        new = read_point(point)
        return placed(problem, old | new, new.keys() - old.keys())


def symbols_of(problem: Problem) -> set[str]:
    """The symbols that the problem uses, and eps."""
    symbols = {"eps"}
    functions = []
    if isinstance(problem, FamilyProblem):
        symbols.update(problem.family.ring.names)
    if isinstance(problem, FamilyProblem | SystemProblem) and problem.equations:
        symbols.update(problem.equations.matrices)
        functions += [entry for rows in problem.equations.matrices.values() for row in rows for entry in row]
    if isinstance(problem, SystemProblem):
        symbols.update(*(parse(text).symbols for text in (*problem.known.values(), problem.prefactor)))
        functions += [entry for row in problem.targets.values() for entry in row]
        for claim in problem.hypotheses:
            functions += [*claim.row, claim.exponent, *(value for _, _, value in claim.thresholds)]
    return symbols.union(*(function.symbols for function in functions if function))
