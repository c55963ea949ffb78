"""Kira's integralfamilies.yaml and kinematics.yaml, as a family with Kira's own denominators."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from stieltjes.problem import from_propagators
from stieltjes_core.algebra import Ring, parse
from stieltjes_core.errors import InputError, located
from stieltjes_core.family import Family, sectors_of

from .yaml_files import load

Model = TypeVar("Model", bound=BaseModel)

# Keys that make other integrals than ours, unless they are empty.
_REFUSED = {
    "cut_propagators": "has cut propagators, and cut integrals are not served",
    "symbolic_ibp": "has symbols in the powers of its propagators, and only integer powers are served",
    "permute_propagators": "may have its indices in another order; list the propagators in the order that you mean",
}


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid")


class _Kinematics(_Strict):
    incoming_momenta: list[str] = Field(default_factory=list)
    outgoing_momenta: list[str] = Field(default_factory=list)
    momentum_conservation: tuple[str, str] | None = None
    kinematic_invariants: list[tuple[str, str]] = Field(default_factory=list)
    scalarproduct_rules: list[tuple[tuple[str, str], str]] = Field(default_factory=list)
    symbol_to_replace_by_one: str | None = None


class _Bilinear(_Strict):
    bilinear: tuple[tuple[str, str], str]


class _Family(_Strict):
    name: str
    loop_momenta: list[str]
    propagators: list[Any]
    zero_sectors: list[str] = Field(default_factory=list)
    cut_propagators: Any = None
    symbolic_ibp: Any = None
    permute_propagators: Any = None
    # These steer the reduction, and do not change the integrals.
    top_level_sectors: Any = None
    magic_relations: Any = None
    permutation: Any = None
    permutation_option: Any = None


@dataclass(frozen=True)
class Config:
    """`unit` is the symbol that Kira replaces by one. `folder` holds the two files."""

    name: str
    family: Family
    unit: str | None
    folder: Path


def read_family(path: Path, name: str | None) -> Family:
    return read_config(path, name).family


def read_config(path: Path, name: str | None = None) -> Config:
    """The family `name` of a folder that is or holds config/. A file of that folder will do as well."""
    folder = path.parent if path.is_file() else path / "config" if (path / "config").is_dir() else path
    with located(file=folder / "integralfamilies.yaml"):
        entry = _chosen(load(folder / "integralfamilies.yaml", "integralfamilies"), name)
    with located(file=folder / "kinematics.yaml"):
        kinematics = _validated(
            _Kinematics, load(folder / "kinematics.yaml", "kinematics") or {}, "kinematics"
        )
    with located(file=folder):
        return Config(
            entry.name, _family(entry, kinematics), kinematics.symbol_to_replace_by_one, folder.absolute()
        )


def _validated(model: type[Model], value: object, key: str) -> Model:
    if isinstance(value, dict):
        value = {
            name: entry
            for name, entry in value.items()
            if entry not in ("", []) or name not in model.model_fields
        }
    try:
        return model.model_validate(value)
    except ValidationError as error:
        fault = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
        place = ".".join([key, *(str(part + 1 if isinstance(part, int) else part) for part in fault["loc"])])
        reason = {"extra_forbidden": "Kira has no such key", "missing": "this is missing"}.get(fault["type"])
        raise InputError(reason or fault["msg"].replace("tuple", "list"), key=place) from None


def _chosen(entries: object, name: str | None) -> _Family:
    if not isinstance(entries, list) or not entries:
        raise InputError("integralfamilies must be a list of families")
    families = [
        _validated(_Family, each, f"integralfamilies.{number}") for number, each in enumerate(entries, 1)
    ]
    matching = [each for each in families if name in (None, each.name)]
    if len(matching) != 1:
        raise InputError(f"name one of the families {', '.join(each.name for each in families)}")
    for key, reason in _REFUSED.items():
        if getattr(matching[0], key):
            raise InputError(f"with {key}, {matching[0].name} {reason}")
    return matching[0]


def _family(entry: _Family, kinematics: _Kinematics) -> Family:
    eliminated, replacement = kinematics.momentum_conservation or ("", "")
    legs = dict.fromkeys((*kinematics.incoming_momenta, *kinematics.outgoing_momenta))
    external = [leg for leg in legs if leg != eliminated]
    momenta = (*entry.loop_momenta, *external)
    ring = Ring(()).extended(*momenta, *(name for name, _ in kinematics.kinematic_invariants))
    if not all(name.isascii() and name.isidentifier() for name in ring.names):
        raise InputError("a momentum or an invariant has a name that is not an identifier")

    def term(text: str) -> str:
        """In brackets, with momentum conservation applied."""
        parse(text)
        text = re.sub(
            r"\b[A-Za-z_]\w*", lambda name: f"({replacement})" if name[0] == eliminated else name[0], text
        )
        if unknown := parse(text).symbols.difference(ring.names):
            raise InputError(f"{min(unknown)} is neither a momentum nor among the kinematic_invariants")
        return f"({text})"

    def denominator(given: object) -> str:
        if isinstance(given, dict):
            (left, right), mass = _validated(_Bilinear, given, "propagators").bilinear
            return f"{term(left)}*{term(right)} - {term(mass)}"
        if not isinstance(given, list) or [type(each) for each in given] != [str, str]:
            raise InputError("expected [momentum, squared mass] or {bilinear: [[a, b], squared mass]}")
        powers = ring.convert(term(given[0])).numerator.monoms()
        is_momentum = all(sum(each[: len(momenta)]) == 1 for each in powers)
        return f"{term(given[0])}{'^2' * is_momentum} - {term(given[1])}"

    propagators, rules = [], {}
    for number, given in enumerate(entry.propagators, 1):
        with located(f"propagator {number}"):
            propagators.append(denominator(given))
    for number, ((left, right), value) in enumerate(kinematics.scalarproduct_rules, 1):
        with located(f"scalarproduct_rules.{number}"):
            product = f"{term(left)}*{term(right)}"
            while product in rules:  # a rule that is given twice must agree with itself
                product = f"({product})"
            rules[product] = term(value)
    family = from_propagators(entry.loop_momenta, external, propagators, rules)
    needed = family.loops * (family.loops + 1) // 2 + family.loops * len(external)
    if not family.lines == len(family.denominators) == needed:
        raise InputError(
            f"a family of Kira needs {needed} independent propagators, which {entry.name} does not have"
        )
    with located("zero_sectors"):
        for text in entry.zero_sectors:
            _check_vanishes(family, text)
    return family


def _check_vanishes(family: Family, text: str) -> None:
    """A sector is a number whose lowest bit is the first propagator, or b and its bits from the first on."""
    if not re.fullmatch(r"b[01]+|[0-9]{1,10}", text):
        raise InputError(f"{text!r} is not a sector")
    bits = text[1:] if text.startswith("b") else f"{int(text):b}"[::-1]
    sector = frozenset(line for line, bit in enumerate(bits) if bit == "1")
    if max(sector, default=0) >= family.lines:
        raise InputError(f"the sector {text} has more than {family.lines} propagators")
    if not sectors_of(family).vanishes(sector):
        raise InputError(
            f"the sector {text} is not scaleless, and integrals with it set to zero are not served"
        )
