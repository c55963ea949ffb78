"""The table `[system]`: equations, and the hypotheses and known values that go with them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from flint import arb
from pydantic import Field

from stieltjes_core.algebra import RationalFunction, Ring, Row, exact, parse
from stieltjes_core.algebra.numbers import endpoints
from stieltjes_core.algebra.rational import as_text
from stieltjes_core.algebra.text import plain
from stieltjes_core.errors import InputError, located
from stieltjes_core.framework import Context, DeSource, Options
from stieltjes_core.framework.settings import did_you_mean, validated
from stieltjes_core.results import Enclosure
from stieltjes_core.system.equations import EquationRequest, Equations

from ..formats.mathematica import read_integrals
from .combinations import read_row, require_master
from .targets import WholeDimension
from .toml import name_of, named
from .types import Hypothesis, SystemProblem


class SystemSection(Options):
    """The keys. Their values take several forms each, which the functions below tell apart."""

    masters: Any
    matrices: Any = None
    variables: list[str] | None = Field(None, min_length=1)
    source: str | None = None
    dimension: WholeDimension | None = None
    thresholds: Any = None
    exponent: Any = 1
    stieltjes: Any = None
    known: Any = None
    targets: Any = None
    prefactor: Any = 1
    family: Any = None
    indices: Any = None
    reductions: Any = None

    def with_lists(self, folder: Path) -> SystemSection:
        """The section with `masters` and `indices` read from their files, where they are paths."""
        changes: dict[str, Any] = {}
        for key in ("masters", "indices"):
            if isinstance(path := getattr(self, key), str | PathLike):
                with located(f"system.{key}"):
                    integrals = read_integrals(folder / path)
                if key == "masters":
                    changes[key] = [
                        f"{each.family}[{','.join(map(str, each.indices))}]" for each in integrals
                    ]
                if key == "indices" or (self.indices is None and self.family is not None):
                    changes["indices"] = [list(each.indices) for each in integrals]
        return self.model_copy(update=changes)

    def request(self, symbols: Collection[str]) -> EquationRequest:
        with located("system.masters"):
            if (
                not isinstance(self.masters, Collection)
                or isinstance(self.masters, Mapping)
                or not len(self.masters)
            ):
                raise InputError("should be a list of at least one name, or the path of a list of integrals")
            masters = tuple(map(name_of, self.masters))
            for name, count in Counter(masters).items():
                if count > 1:
                    raise InputError(f"{name} is given twice")
                if name in symbols or name == "eps":
                    raise InputError(f"{name} is both a master and a symbol")
        matrices = self.matrices
        if isinstance(matrices, Mapping):
            with located("system.matrices"):
                matrices = {variable: _as_in_a_file(given) for variable, given in named(matrices).items()}
        if self.variables is not None:
            if not isinstance(matrices, str | PathLike):
                raise InputError("this key goes with one path in system.matrices", key="system.variables")
            matrices = {", ".join(map(name_of, self.variables)): _as_in_a_file(matrices)}
        dimension = 4 if self.dimension is None else self.dimension
        return EquationRequest(masters, _as_in_a_file(matrices) or {}, tuple(symbols), dimension)


class _Integral(Options):
    value: Any = None
    exponent: Any = None
    thresholds: Any = None


def _as_in_a_file(value: object) -> object:
    if hasattr(value, "tolist"):
        return value.tolist()
    return str(value) if isinstance(value, PathLike) else value


def load_equations(section: SystemSection, request: EquationRequest, context: Context) -> Equations:
    """The matrices from their source, in a ring that has every symbol of the point."""
    given = request.matrices
    if not given and section.source is None:
        raise InputError("this key is required", key="system.matrices")
    in_files = any(
        isinstance(value, str) for value in (given.values() if isinstance(given, dict) else [given])
    )
    source = context.registry.spelt("source", section.source or ("mathematica" if in_files else "inline"))
    with located("system.matrices"):
        equations = context.provider(DeSource, source).load(request, context)
        ring = equations.ring.extended(*equations.matrices, *request.symbols, "eps")
        if ring != equations.ring:
            matrices = {
                variable: tuple(tuple(map(ring.convert, row)) for row in rows)
                for variable, rows in equations.matrices.items()
            }
            equations = replace(equations, ring=ring, matrices=matrices)
        equations.check_integrability()
    return equations


def read_system(section: SystemSection, symbols: Collection[str], context: Context) -> SystemProblem:
    for key in ("indices", "reductions"):
        if getattr(section, key) is not None:
            raise InputError(f"{key} need the table [system.family]", key=f"system.{key}")
    if not section.thresholds and not isinstance(section.stieltjes, Mapping):
        raise InputError('this key is required, as in { "-s" = 4 }', key="system.thresholds")
    equations = load_equations(section, section.with_lists(context.folder).request(symbols), context)
    for variable in equations.matrices:
        if variable not in symbols and variable != "eps":
            raise InputError(f"the variable {variable!r} has a matrix but no value", key="point")
    with located("system.known"):
        given = named({} if section.known is None else section.known)
    known = {}
    for name, value in given.items():
        with located(f"system.known.{name}"):
            known[require_master(name, equations.masters)] = _known_value(value)
    with located("system.prefactor"):
        prefactor = _closed_form(section.prefactor)
    return SystemProblem(
        equations=equations,
        hypotheses=_hypotheses(section, equations),
        known=known,
        targets=_targets(section.targets, equations, known),
        prefactor=prefactor,
    )


def _closed_form(value: object) -> str:
    text = plain(as_text(value))
    parse(text)
    return text


def _known_value(value: object) -> str:
    if isinstance(value, Enclosure):
        value = value.lower, value.upper
    elif isinstance(value, arb):
        value = endpoints(value)
    if not isinstance(value, list | tuple):
        return _closed_form(value)
    if len(value) != 2:
        raise InputError("an interval is [lower, upper]")
    lower, upper = map(_closed_form, value)
    try:
        backwards = exact(lower) > exact(upper)
    except InputError:  # closed forms, whose hull is right in either order
        backwards = False
    if backwards:
        raise InputError("the lower end of the interval is above the upper end")
    return f"hull({lower}, {upper})"


def _combinations(given: object, default: Collection[str], key: str) -> dict[str, Any]:
    """A table of name = combination, from such a table or from a list whose entries name themselves."""
    with located(key):
        given = list(default) if given is None else given
        if isinstance(given, list | tuple):
            return {name: name for name in map(name_of, given)}
        return named(given)


def _targets(given: object, equations: Equations, known: Collection[str]) -> dict[str, Row]:
    unknown = [master for master in equations.masters if master not in known]
    targets = {}
    for name, value in _combinations(given, unknown, "system.targets").items():
        with located(f"system.targets.{name}"):
            targets[name] = read_row(value, equations.masters, equations.ring)
    if not targets:
        key = "system.known" if given is None else "system.targets"
        raise InputError("nothing is left to evaluate", key=key)
    return targets


def _hypotheses(section: SystemSection, equations: Equations) -> tuple[Hypothesis, ...]:
    integrals = _combinations(section.stieltjes, equations.masters, "system.stieltjes")
    if not integrals:
        raise InputError("name at least one Stieltjes integral", key="system.stieltjes")
    ring, names = equations.ring, list(integrals)
    exponents = _for_each(section.exponent, names, ring, "system.exponent")
    thresholds = _thresholds(section.thresholds or {}, names, equations, "system.thresholds")
    hypotheses = []
    for name, given in integrals.items():
        key = f"system.stieltjes.{name}"
        entry = validated(_Integral, given if isinstance(given, Mapping) else {"value": given}, key)
        with located(key):
            row = read_row(name if entry.value is None else entry.value, equations.masters, ring)
        if entry.exponent is not None:
            exponents |= _for_each(entry.exponent, [name], ring, f"{key}.exponent")
        if entry.thresholds is not None:
            thresholds |= _thresholds(entry.thresholds, [name], equations, f"{key}.thresholds")
        hypotheses.append(Hypothesis(name, row, exponents.get(name, ring.number(1)), tuple(thresholds[name])))
    return tuple(hypotheses)


def _for_each(given: object, names: list[str], ring: Ring, key: str) -> dict[str, RationalFunction]:
    """One value for all the Stieltjes integrals, or a table with values for some."""
    with located(key):
        if not isinstance(given, Mapping):
            return dict.fromkeys(names, ring.convert(given))
        table = named(given)
    values = {}
    for name, value in table.items():
        with located(f"{key}.{name}"):
            if name not in names:
                raise InputError(f"there is no such Stieltjes integral; {did_you_mean(name, names)}")
            values[name] = ring.convert(value)
    return values


def _thresholds(
    given: object, names: list[str], equations: Equations, key: str
) -> dict[str, list[tuple[str, int, RationalFunction]]]:
    with located(key):
        table = named(given)
    thresholds: dict[str, list[tuple[str, int, RationalFunction]]] = {name: [] for name in names}
    directions = set()
    for direction, values in table.items():
        sign = -1 if direction.startswith("-") else 1
        variable = direction[direction.startswith(("-", "+")) :].strip()
        with located(f"{key}.{direction}"):
            if variable not in equations.matrices:
                hint = did_you_mean(variable, list(equations.matrices))
                raise InputError(f"there is no matrix for {variable!r}; {hint}")
            if (variable, sign) in directions:
                raise InputError("this direction is given twice")
        directions.add((variable, sign))
        for name, value in _for_each(values, names, equations.ring, f"{key}.{direction}").items():
            thresholds[name].append((variable, sign, value))
    return thresholds
