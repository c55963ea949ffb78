"""The tables `[family]` and `[system.family]`."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from ..algebra import Ring
from ..errors import InputError, located
from ..family.section import FamilySection
from ..framework import Context
from ..framework.settings import did_you_mean, validated
from .linear import read_row
from .system import SystemSection, load_equations
from .toml import named
from .types import FamilyProblem

_DERIVED = ("thresholds", "exponent", "stieltjes", "known", "targets", "prefactor")


def read_family(table: Mapping[str, Any], context: Context) -> FamilyProblem:
    section = validated(FamilySection, table, "family")
    with located("family"):
        family, targets = section.build(context)
    return FamilyProblem(
        family=family, targets=targets, dimension=section.dimension, prefactor=section.prefactor
    )


def read_system_of_family(
    section: SystemSection, symbols: Collection[str], context: Context
) -> FamilyProblem:
    """The results are the family's targets, or the masters if it has none."""
    for key in _DERIVED:
        if key in section.model_fields_set:
            raise InputError(
                "this follows from [system.family]; leave out one of the two", key=f"system.{key}"
            )
    section = section.with_lists(context.folder)
    request = section.request(symbols)
    problem = _family_of_masters(section, request.masters, context)
    request = replace(
        request,
        symbols=tuple(dict.fromkeys((*problem.family.ring.names, *symbols))),
        dimension=problem.dimension if section.dimension is None else section.dimension,
        family=problem.family,
        integrals=tuple(problem.masters.values()),
    )
    equations = load_equations(section, request, context) if request.matrices or section.source else None
    with located("system.reductions"):
        given = named(section.reductions or {})
    reductions = {}
    for name, value in given.items():
        with located(f"system.reductions.{name}"):
            if name not in problem.targets:
                raise InputError(f"there is no such target; {did_you_mean(name, list(problem.targets))}")
            reductions[name] = read_row(value, request.masters, Ring(request.symbols).extended("eps"))
    return replace(problem, equations=equations, reductions=reductions)


def _family_of_masters(section: SystemSection, masters: tuple[str, ...], context: Context) -> FamilyProblem:
    with located("system.family"):
        table = named(section.family)
    if section.dimension is not None:
        table.setdefault("dimension", section.dimension)
    with located("system.indices"):
        indices = _in_order(section.indices, masters)
    problem = _read_inner({**table, "targets": indices}, "system.indices", context)
    if len(set(problem.targets.values())) != len(masters):
        raise InputError("two masters are the same integral", key="system.indices")
    integrals = dict(zip(masters, problem.targets.values(), strict=True))
    targets = (
        _read_inner(table, "system.family.targets", context).targets if "targets" in table else integrals
    )
    return replace(problem, masters=integrals, targets=targets)


def _read_inner(table: Mapping[str, Any], key_of_targets: str, context: Context) -> FamilyProblem:
    try:
        return read_family(table, context)
    except InputError as error:
        error.key = f"system.{error.key}".replace("system.family.targets", key_of_targets)
        raise


def _in_order(indices: object, masters: tuple[str, ...]) -> list[Any]:
    if isinstance(indices, Mapping) and (table := named(indices)).keys() == set(masters):
        return [table[master] for master in masters]
    if isinstance(indices, list) and len(indices) == len(masters):
        return indices
    raise InputError(f"expected indices for each of the {len(masters)} masters, as a list or by name")
