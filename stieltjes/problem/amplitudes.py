"""The table `[amplitudes]`: sums of integrals, checked to be linear and to have rational coefficients."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from pathlib import Path

from flint import fmpq
from pydantic import BaseModel, ConfigDict

from stieltjes_core.algebra import Ring, parse, read_text
from stieltjes_core.algebra.expression import Compound, Expression, Step
from stieltjes_core.algebra.rational import as_text
from stieltjes_core.errors import InputError, located
from stieltjes_core.framework.settings import validated

from ..formats.amplitudes import FORM_SUFFIXES, AmplitudeText
from ..formats.mathematica.integrals import integral_of
from ..formats.mathematica.reader import arguments_of, integers_of
from .coefficients import UNIT, meaning_of
from .targets import checked_indices
from .types import Sum, SumFamily, Term

_WRAPPERS = ("j", "G", "GLI")
_ODD_POWER = r"(?:\^|\*\*)(?!\s*-?\s*\d++(?!\.)|\s*\(\s*[-+]?\s*\d+\s*\))"
# The steps that follow the arguments.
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
    name: str, value: object, families: Mapping[str, SumFamily], symbols: Collection[str], folder: Path
) -> Sum:
    """`symbols` keep their own meaning, even if they are called D or I."""
    key = f"amplitudes.{name}"
    with located(key):
        if not isinstance(value, Mapping):
            if isinstance(value, str) and re.fullmatch(r"[\w./-]+\.(m|wl|frm|out|txt|gz)", value):
                raise InputError(f'name a file as in {name} = {{ file = "{value}" }}')
            return _Reader(AmplitudeText(as_text(value), families, name), families, symbols).sum(key, None)
        source = validated(_File, value, key)
        path = folder / source.file
        with located(file=path):
            is_form = Path(path.name.lower().removesuffix(".gz")).suffix in FORM_SUFFIXES
            text = AmplitudeText(read_text(path), families, source.name or name, is_form=is_form)
            if source.name and source.name not in text.defined:
                raise InputError(f"the file does not define {source.name}")
            return _Reader(text, families, symbols).sum(key, path)


class _Reader:
    """Writes the expression again with symbols for its integrals, and with nothing else but arithmetic."""

    def __init__(
        self, text: AmplitudeText, families: Mapping[str, SumFamily], symbols: Collection[str]
    ) -> None:
        self._text, self._families, self._symbols = text, families, symbols
        self._program: list[Step] = []
        # For each operand, where its steps start, and one of its integrals if it has any.
        self._operands: list[tuple[int, Compound | None]] = []
        self._names: dict[str, str] = {}
        self._terms: dict[str, Term] = {}
        self._meanings: dict[str, tuple[Step, ...]] = {}
        self._places: dict[str, str] = {}

    def sum(self, key: str, file: Path | None) -> Sum:
        self._read(self._text.expression.program)
        return Sum(Expression(tuple(self._program)), self._terms, self._places, key, file)

    def _read(self, steps: Collection[Step]) -> None:
        for step in steps:
            operation, operand = step
            if operation == "number":
                self._push([step])
            elif operation == "symbol":
                self._push(self._meanings.get(operand) or self._meaning(operand))
            elif operation == "polynomial":
                self._read(parse(operand).program)
            elif operation == "node":
                if tail := _FUNCTIONS.get((operand.head, len(operand.arguments))):
                    self._read([*(each for part in operand.arguments for each in part.program), *tail])
                else:
                    self._push(
                        [("symbol", self._names.get(operand.text) or self._integral(operand))], operand
                    )
            else:
                if operation != "negate":
                    self._combine(operation)
                self._program.append(step)

    def _push(self, steps: Collection[Step], integral: Compound | None = None) -> None:
        self._operands.append((len(self._program), integral))
        self._program += steps

    def _combine(self, operation: str) -> None:
        (middle, right), (start, left) = self._operands.pop(), self._operands.pop()
        if operation == "*" and left and right:
            message = f"{right.text} multiplies {left.text}; give a product of integrals as one family"
            raise self._text.error(right.start, f"{message} with more loops")
        if wrong := (right if operation == "/" else (left or right) if operation == "^" else None):
            message = f"{wrong.text} is in a power or a denominator; a sum must be linear in its integrals"
            raise self._text.error(wrong.start, message)
        if operation == "^":
            self._program[middle:] = [("number", self._exponent(self._program[middle:]))]
        self._operands.append((start, left or right))

    def _exponent(self, steps: list[Step]) -> fmpq:
        exponent, value = Expression(tuple(steps)), steps[0][1]
        if len(steps) > 1 and not exponent.symbols:
            value = exponent.evaluate(Ring(())).as_number()
        if exponent.symbols or value.q != 1:
            message = "this power is not an integer, so the coefficient is not rational"
            raise self._text.error(self._text.find(_ODD_POWER), message)
        return fmpq(value)

    def _meaning(self, name: str) -> tuple[Step, ...]:
        position = self._text.find(rf"(?<![A-Za-z_]){re.escape(name)}\b(?!\s*\[)")
        try:
            if name in self._text.defined:
                raise InputError(f"the text defines {name} too, and such abbreviations are not put in")
            if name in self._families and name not in (*self._symbols, "I"):
                raise InputError(f"{name} is a family; write its integrals with integers, as {name}[1,1]")
            meaning = meaning_of(name, self._symbols, {each.dimension for each in self._families.values()})
        except InputError as error:
            raise self._text.error(position, error.message) from None
        if meaning is None:
            self._places[name] = self._text.place(position)
        self._meanings[name] = parse(meaning).program if meaning else (("symbol", name),)
        return self._meanings[name]

    def _integral(self, node: Compound) -> str:
        try:
            family, given = self._family_and_indices(node)
            indices = checked_indices(given, self._families[family].family)
        except InputError as error:
            raise type(error)(f"{self._text.place(node.start)}: {node.text[:60]}: {error.message}") from None
        name = self._names[node.text] = f"{family}[{','.join(map(str, indices))}]"
        self._terms[name] = Term(family, self._families[family].dimension, indices)
        return name

    def _family_and_indices(self, node: Compound) -> tuple[str, tuple[int, ...]]:
        head, arguments = node.head, node.arguments
        listed = arguments_of(arguments[0], "List") if len(arguments) == 1 else None
        indices = integers_of(listed or arguments)
        if head in self._families and indices is not None:
            return str(head), indices
        if head in _WRAPPERS and (found := integral_of(node)) and found.family in self._families:
            return found.family, found.indices
        if head in self._families:
            raise InputError("only integer powers are served")
        if head == "Real":
            raise InputError("this is a rounded number; write it as an exact fraction")
        if head in ("List", "Rule", "Set", "Equal", "String", "Association"):
            raise InputError("expected one sum of integrals")
        raise InputError(
            f"this is neither a rational function nor an integral of a family; the families are "
            f"{', '.join(self._families)}"
        )
