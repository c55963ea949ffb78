"""The tables `[family]` and `[system.family]`."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from ..errors import InputError, located
from ..family.section import FamilySection
from ..framework import Context
from ..framework.settings import validated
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
    """The masters are the family's targets."""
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
        integrals=tuple(problem.targets.values()),
    )
    return replace(problem, equations=load_equations(section, request, context))


def _family_of_masters(section: SystemSection, masters: tuple[str, ...], context: Context) -> FamilyProblem:
    with located("system.family"):
        table = named(section.family)
    if "targets" in table:
        raise InputError("the targets are the masters; give system.indices", key="system.family.targets")
    if section.dimension is not None:
        table.setdefault("dimension", section.dimension)
    with located("system.indices"):
        indices = _in_order(section.indices, masters)
    try:
        problem = read_family({**table, "targets": indices}, context)
    except InputError as error:
        error.key = f"system.{error.key}".replace("system.family.targets", "system.indices")
        raise
    if len(problem.targets) != len(masters):
        raise InputError("two masters are the same integral", key="system.indices")
    return replace(problem, targets=dict(zip(masters, problem.targets.values(), strict=True)))


def _in_order(indices: object, masters: tuple[str, ...]) -> list[Any]:
    if isinstance(indices, Mapping) and (table := named(indices)).keys() == set(masters):
        return [table[master] for master in masters]
    if isinstance(indices, list) and len(indices) == len(masters):
        return indices
    raise InputError(f"expected indices for each of the {len(masters)} masters, as a list or by name")
