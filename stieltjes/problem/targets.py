"""The key `targets` of a family."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from flint import fmpq
from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainValidator

from stieltjes_core.algebra.rational import as_text
from stieltjes_core.algebra.stored import EPS_RING
from stieltjes_core.algebra.text import plain
from stieltjes_core.errors import InputError, LimitError, located
from stieltjes_core.family.definition import Family, Indices
from stieltjes_core.framework.settings import validated
from stieltjes_core.limits import MAX_INDEX, MAX_LINES

from .notation import dimension_at_zero, with_products
from .types import Offsets

_PRINTED = re.compile(r"\s*(\w+)\s*\[([^\]]*)\]\s*(?:\(\s*D0\s*=([^)]*)\)\s*)?")


def _any_dimension(value: object) -> fmpq:
    try:
        return dimension_at_zero(value)
    except InputError as error:
        raise ValueError(error.message) from None


def _dimension(value: object) -> fmpq:
    if (dimension := _any_dimension(value)) <= 0:
        raise ValueError('expected at least 1, as in dimension = 4, or a positive fraction such as "7/3"')
    if dimension > MAX_INDEX:
        raise ValueError(f"expected at most {MAX_INDEX}, as in dimension = 4")
    return dimension


def _whole_dimension(value: object) -> int:
    dimension = _any_dimension(value)
    if dimension.q != 1:
        raise ValueError(f'D0 = {dimension} is not a whole number, as in dimension = 4 or "4-2*eps"')
    return int(dimension.p)


WholeDimension = Annotated[int, BeforeValidator(_whole_dimension)]
Dimension = Annotated[fmpq, PlainValidator(_dimension)]


@dataclass(frozen=True)
class Target:
    """With an index for each denominator, and the text of its numerator if it has one."""

    indices: Indices
    dimension: fmpq
    numerator: str | None
    offsets: Offsets = ()


class _Target(BaseModel):
    model_config = ConfigDict(extra="forbid")

    indices: list[Any]
    dimension: Dimension | None = None
    name: str | None = None
    numerator: Any = None


def read_targets(given: object, family: Family, dimension: fmpq, name: str) -> dict[str, Target]:
    """By the names of their results. `given` is a list of targets, or one target, or None for every line once."""
    if given == ():
        return {}
    entries = [[1] * family.lines] if given is None else given
    if not isinstance(entries, list) or not any(map(_is_target, entries)):
        entries = [entries]
    targets: dict[str, Target] = {}
    for number, entry in enumerate(entries, 1):
        with located(key := f"family.targets.{number}"):
            table = _as_table(entry, name)
            target = validated(_Target, table, key)
            indices, offsets = read_powers(target.indices, family)
            with located(f"{key}.numerator"):
                numerator = None if target.numerator is None else " ".join(as_text(target.numerator).split())
            integral = Target(padded(indices, family), target.dimension or dimension, numerator, offsets)
            label = f"{name}[{spelt_powers(indices, offsets)}]" + f" with {numerator}" * (
                numerator is not None
            )
            label = target.name or label + f" (D0={integral.dimension})" * (integral.dimension != dimension)
            if targets.setdefault(label, integral) is not integral:
                raise InputError(f"{label} is asked for twice")
    return targets


def _is_target(entry: object) -> bool:
    return isinstance(entry, list | dict) or (isinstance(entry, str) and "[" in entry)


def _as_table(entry: object, name: str) -> dict[str, Any]:
    if isinstance(entry, dict):
        return entry
    if isinstance(entry, list) and entry:
        return {"indices": entry}
    if isinstance(entry, str) and (printed := _PRINTED.fullmatch(plain(entry))) and printed[1] == name:
        return {"indices": printed[2].split(","), "dimension": printed[3]}
    raise InputError(
        f'expected indices or a name, as in targets = [[1, 1], [2, 1]] or ["{name}[2,1]"]; or targets = "masters"'
    )


def read_powers(values: Sequence[object], family: Family) -> tuple[list[int], Offsets]:
    """Each power is an index, plus a + b eps with -1 < a <= 0."""
    indices, offsets = [], []
    for line, value in enumerate(values):
        a, b = _power(value)
        indices.append(int(a.ceil()))
        if b or a.q != 1:
            own = family.propagators[line] if line < family.lines and line not in family.marks else None
            if not own or (own.sign if own.momentum else family.linear_sign) < 0:
                raise InputError(
                    f"the power {value} is not an integer, so line {line + 1} must be written as -q^2 + m^2, or be "
                    "linear beside such lines; it may not be cut, nor in a loop on the far side of a cut"
                )
            offsets.append((line, a - a.ceil(), b))
    return indices, tuple(offsets)


def _power(value: object) -> tuple[fmpq, fmpq]:
    try:
        power = EPS_RING.convert(with_products(value) if isinstance(value, str) else value)
        b = power.derivative("eps").as_number()
        a = (power - EPS_RING.symbol("eps") * b).as_number()
    except InputError:
        raise InputError(
            f'the power {str(value)[:40]} is not a + b*eps with rational a and b, as in 2 or "1+eps"'
        ) from None
    if max(abs(a), abs(b)) > MAX_INDEX:
        raise LimitError(f"an index is past the limit of {MAX_INDEX}")
    return a, b


def spelt_powers(indices: Sequence[int], offsets: Offsets) -> str:
    texts = list(map(str, indices))
    for line, a, b in offsets:
        whole = a + indices[line]
        slope = "+-"[b < 0] + f"{abs(b)}*" * (abs(b) != 1) + "eps"
        texts[line] = (str(whole) * bool(whole) + slope * bool(b)).removeprefix("+")
    return ",".join(texts)


def checked_indices(indices: Sequence[int], family: Family) -> Indices:
    """Without the zeros after the family's lines."""
    whole = padded(read_powers(indices, family)[0], family)
    return whole[: max([family.lines, *(line + 1 for line, index in enumerate(whole) if index)])]


def padded(indices: Sequence[int], family: Family) -> Indices:
    size = len(family.denominators)
    if not family.lines <= len(indices) <= size:
        more = f", or up to {size} with the added scalar products" if size > family.lines else ""
        raise InputError(f"expected {family.lines} indices{more}, not {len(indices)}")
    if any(index > 0 for index in indices[family.lines :]):
        raise InputError("an added scalar product can only be a numerator")
    if (lines := sum(index > 0 for index in indices)) > MAX_LINES:
        raise LimitError(f"{lines} lines, with {2**lines} sectors, are past the limit of {MAX_LINES}")
    return (*indices, *[0] * (size - len(indices)))
