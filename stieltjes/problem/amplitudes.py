"""The table `[amplitudes]`: formulas in integrals, as a program that names each part in one way."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from flint import fmpq
from pydantic import BaseModel, ConfigDict

from stieltjes_core.algebra import parse, read_text
from stieltjes_core.algebra.expression import Compound, Expression, Step
from stieltjes_core.algebra.rational import as_text
from stieltjes_core.algebra.stored import EPS_RING
from stieltjes_core.errors import InputError, located
from stieltjes_core.framework.settings import validated
from stieltjes_core.proof.formulas import FUNCTIONS

from ..formats.amplitudes import FORM_SUFFIXES, AmplitudeText
from ..formats.mathematica.entries import DIMENSIONS, REGULATORS
from ..formats.mathematica.integrals import integral_of
from ..formats.mathematica.reader import arguments_of, integers_of
from .coefficients import UNIT, meaning_of
from .scalar_products import momenta_of
from .targets import checked_indices, read_powers, spelt_powers
from .types import Sum, SumFamily, Term

_WRAPPERS = ("j", "G", "GLI")
# E is Euler's number only as in E^(2*eps), since it may as well be an energy that lacks its value.
_WITHOUT_EXPONENT = r"(?!\s*(?:\^|\*\*)\s*(?:\([^()A-Za-z\\]*\(*|-)?\s*[A-Za-z\\])"
_FUNCTIONS: dict[tuple[str, int], list[Step]] = {
    ("rat", 2): [("/", None)],
    ("den", 1): [("number", fmpq(-1)), ("^", None)],
    ("Complex", 2): [("symbol", UNIT), ("*", None), ("+", None)],
}


class _File(BaseModel):
    model_config = ConfigDict(extra="forbid")

    file: Path
    name: str | None = None


def read_amplitude(
    name: str,
    value: object,
    families: Mapping[str, SumFamily],
    symbols: Collection[str],
    results: Collection[str],
    folder: Path,
) -> Sum:
    """`symbols` keep their own meaning, even if they are called D or I, or like one of the other `results`."""
    key, momenta = f"amplitudes.{name}", set[str]().union(*map(momenta_of, families.values())) - {*symbols}
    with located(key):
        if not isinstance(value, Mapping):
            if isinstance(value, str) and re.fullmatch(r"[\w./-]+\.(m|wl|frm|out|txt|gz)", value):
                raise InputError(f'name a file as in {name} = {{ file = "{value}" }}')
            text = AmplitudeText(as_text(value), families, name, momenta)
            return _Reader(text, families, symbols, results).sum(key, None)
        source = validated(_File, value, key)
        path = folder / source.file
        with located(file=path):
            is_form = Path(path.name.lower().removesuffix(".gz")).suffix in FORM_SUFFIXES
            text = AmplitudeText(read_text(path), families, source.name or name, momenta, is_form=is_form)
            if source.name and source.name not in text.defined:
                raise InputError(f"the file does not define {source.name}")
            return _Reader(text, families, symbols, results).sum(key, path)


def read_prefactor(value: str, name: str, family: SumFamily, symbols: Collection[str]) -> Sum:
    with located(key := f"{family.key}.prefactor"):
        found = _Reader(AmplitudeText(value, [name], "", ()), {name: family}, symbols, ()).sum(key, None)
        if found.integrals:
            raise InputError("a prefactor holds no integral; write the product in [amplitudes]")
    return replace(found, text=" ".join(value.split()))


class _Reader:
    """Writes the expression again with symbols for its integrals, and with nothing else but arithmetic and calls."""

    def __init__(
        self,
        text: AmplitudeText,
        families: Mapping[str, SumFamily],
        symbols: Collection[str],
        results: Collection[str],
    ) -> None:
        self._text, self._families, self._symbols, self._results = text, families, symbols, results
        self._names: dict[str, str] = {}
        self._terms: dict[str, Term] = {}
        self._meanings: dict[str, tuple[Step, ...]] = {}
        self._places: dict[str, str] = {}
        self._used: list[str] = []

    def sum(self, key: str, file: Path | None) -> Sum:
        program = Expression(tuple(self._steps(self._text.expression.program)))
        return Sum(program, self._terms, self._places, key, file, self._text.products, tuple(self._used))

    def _steps(self, steps: Collection[Step]) -> Iterator[Step]:
        for step in steps:
            operation, operand = step
            if operation == "symbol":
                yield from self._meanings.get(operand) or self._meaning(operand)
            elif operation == "polynomial":
                yield from self._steps(parse(operand).program)
            elif operation != "node":
                yield step
            elif operand.head not in self._families and (tail := _tail(operand)):
                yield from self._steps(
                    [*(each for part in operand.arguments for each in part.program), *tail]
                )
            else:
                yield "symbol", self._names.get(operand.text) or self._integral(operand)

    def _meaning(self, name: str) -> tuple[Step, ...]:
        word = rf"(?<![A-Za-z_]){re.escape(name)}\b(?!\s*\[)"
        position, is_free = self._text.find(word), name not in self._symbols
        try:
            if name in self._text.defined:
                raise InputError(f"the text defines {name} too, and such abbreviations are not put in")
            if name in self._text.products:
                meaning = None
            elif is_free and name in self._results and name not in (*REGULATORS, *DIMENSIONS, "I"):
                self._used.append(name)
                meaning = None
            elif is_free and name == "E" and not self._text.has(word + _WITHOUT_EXPONENT):
                meaning = "_E"
            elif (meaning := self._plain_meaning(name)) is None:
                self._places[name] = self._text.place(position)
        except InputError as error:
            raise self._text.error(position, error.message) from None
        self._meanings[name] = parse(meaning).program if meaning else (("symbol", name),)
        return self._meanings[name]

    def _plain_meaning(self, name: str) -> str | None:
        if name in self._families and name not in (*self._symbols, "I"):
            raise InputError(f"{name} is a family; write its integrals with integers, as {name}[1,1]")
        if name in self._text.momenta:
            raise InputError(f"{name} is a momentum; write a scalar product with a dot, as in {name}.{name}")
        return meaning_of(name, self._symbols, {each.dimension for each in self._families.values()})

    def _integral(self, node: Compound) -> str:
        try:
            family, given = self._family_and_indices(node)
            powers, offsets = read_powers(given, self._families[family].family)
            indices = checked_indices(powers, self._families[family].family)
        except InputError as error:
            raise type(error)(f"{self._text.place(node.start)}: {node.text[:60]}: {error.message}") from None
        name = self._names[node.text] = f"{family}[{spelt_powers(indices, offsets)}]"
        self._terms[name] = Term(family, self._families[family].dimension, indices, offsets)
        return name

    def _family_and_indices(self, node: Compound) -> tuple[str, Sequence[object]]:
        head, arguments = node.head, node.arguments
        listed = arguments_of(arguments[0], "List") if len(arguments) == 1 else None
        indices = integers_of(listed or arguments)
        if head in self._families and indices is not None:
            return str(head), indices
        if head in _WRAPPERS and (found := integral_of(node)) and found.family in self._families:
            return found.family, found.indices
        if head in self._families:
            with contextlib.suppress(InputError):
                return str(head), [each.evaluate(EPS_RING) for each in listed or arguments]
            raise InputError("each power must be a + b*eps, with rational a and b")
        if head == "Real":
            raise InputError("this is a rounded number; write it as an exact fraction")
        if head in ("List", "Rule", "Set", "Equal", "String", "Association"):
            raise InputError("expected one sum of integrals")
        raise InputError(
            f"this is neither one of {', '.join(FUNCTIONS)} with one argument, nor an integral of a family; "
            f"the families are {', '.join(self._families)}"
        )


def _tail(node: Compound) -> list[Step] | None:
    """The steps that follow the arguments of a function."""
    name = str(node.head).lower().removesuffix("_").replace("ln", "log")
    if name in FUNCTIONS and len(node.arguments) == 1:
        return [("call", (name, 1))]
    return _FUNCTIONS.get((str(node.head), len(node.arguments)))
