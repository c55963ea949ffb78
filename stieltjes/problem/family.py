"""The tables `[family]` and `[system.family]`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from flint import fmpq

from stieltjes_core.algebra import Ring
from stieltjes_core.algebra.rational import as_text
from stieltjes_core.errors import InputError, located
from stieltjes_core.family import Family, Integral, sector_of
from stieltjes_core.framework import Context
from stieltjes_core.framework.settings import did_you_mean, validated

from .combinations import read_row
from .cuts import with_cut
from .family_section import FamilySection
from .kinematics import Kinematics
from .masters import masters_of
from .system import SystemSection, load_equations
from .targets import Target, read_targets
from .toml import named
from .types import FamilyProblem
from .values import Values

_DERIVED = ("thresholds", "exponent", "stieltjes", "known", "targets", "prefactor")
# What pySecDec and AMFlow call our keys.
_OTHER_NAMES = {
    "replacement_rules": 'scalar_products = [["p*p", "s"]]',
    "replacement": 'scalar_products = ["p^2 -> s"]',
    "numerator": 'targets = [{ indices = [1, 1], numerator = "k.p" }]',
    "cuts": "cut = [1, 2]",
    "cut_propagators": "cut = [1, 2]",
    "powerlist": "targets = [2, 1]",
    "dimensionality": 'dimension = "4-2*eps"',
    "internal_lines": 'edges = [[1, 2, "m^2"], [1, 2, 0]]',
    "external_lines": 'legs = [[1, "p"], [2, "-p"]]',
}


@dataclass(frozen=True)
class WrittenFamily:
    """What a table says. `table` is kept only if it is Euclidean, or has `factors`: symbols that multiply momenta."""

    family: Family
    kinematics: Kinematics | None
    targets: Mapping[str, Target]
    dimension: fmpq
    prefactor: str
    factors: tuple[str, ...]
    table: Mapping[str, Any]

    @property
    def needs_sums(self) -> bool:
        return (
            self.dimension.q != 1
            or self.prefactor not in ("none", "msbar")
            or any(each.numerator is not None or each.dimension.q != 1 for each in self.targets.values())
            or any(
                each.offsets or not self.family.cut <= sector_of(each.indices)
                for each in self.targets.values()
            )
            or (bool(self.family.cut) and len({each.dimension for each in self.targets.values()}) > 1)
        )

    def problem(self) -> FamilyProblem:
        if self.needs_sums:
            raise InputError(
                "equations take no numerator, no rational dimension and no prefactor but msbar", key="family"
            )
        return FamilyProblem(
            family=self.family,
            targets={
                name: Integral(each.indices, int(each.dimension.p)) for name, each in self.targets.items()
            },
            dimension=int(self.dimension.p),
            prefactor="msbar" if self.prefactor == "msbar" else "none",
            factors=self.factors,
            table=self.table,
        )


def read_written(
    table: Mapping[str, Any], context: Context, values: Values, name: str = "I"
) -> WrittenFamily:
    """`values` are those of the point. Only symbols that multiply a momentum take theirs here."""
    for key in table.keys() & _OTHER_NAMES.keys():
        raise InputError(f"unknown key; here it is written as in {_OTHER_NAMES[key]}", key=f"family.{key}")
    section = validated(FamilySection, table, "family")
    with located("family"):
        family, kinematics = section.build(context, values)
    if section.cut and section.metric == "euclidean":
        raise InputError("a cut needs the metric mostly minus", key="family.metric")
    family = with_cut(family, section.cut, section.prescription, family.graph if section.edges else None)
    factors = kinematics.factors if kinematics else ()
    given = section.targets
    if isinstance(given, str) and given.strip().lower() == "masters":
        given = list(map(list, masters_of(family, context)))
    targets = read_targets(given, family, section.dimension, name)
    with located("family.prefactor"):
        prefactor = as_text(section.prefactor)
    kept = table if factors or section.metric == "euclidean" else {}
    return WrittenFamily(family, kinematics, targets, section.dimension, prefactor, factors, kept)


def read_family(table: Mapping[str, Any], context: Context, values: Values) -> FamilyProblem:
    return read_written(table, context, values).problem()


def read_system_of_family(section: SystemSection, values: Values, context: Context) -> FamilyProblem:
    """The results are the family's targets, or the masters if it has none."""
    for key in _DERIVED:
        if key in section.model_fields_set:
            raise InputError(
                "this follows from [system.family]; leave out one of the two", key=f"system.{key}"
            )
    section = section.with_lists(context.folder)
    symbols = values.names
    request = section.request(symbols)
    problem = _family_of_masters(section, request.masters, context, values)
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


def _family_of_masters(
    section: SystemSection, masters: tuple[str, ...], context: Context, values: Values
) -> FamilyProblem:
    with located("system.family"):
        table = named(section.family)
    if section.dimension is not None:
        table.setdefault("dimension", section.dimension)
    with located("system.indices"):
        indices = _in_order(section.indices, masters)
    problem = _read_inner({**table, "targets": indices}, "system.indices", context, values)
    if len(set(problem.targets.values())) != len(masters):
        raise InputError("two masters are the same integral", key="system.indices")
    integrals = dict(zip(masters, problem.targets.values(), strict=True))
    targets = (
        _read_inner(table, "system.family.targets", context, values).targets
        if "targets" in table
        else integrals
    )
    return replace(problem, masters=integrals, targets=targets)


def _read_inner(
    table: Mapping[str, Any], key_of_targets: str, context: Context, values: Values
) -> FamilyProblem:
    try:
        problem = read_family(table, context, values)
        if problem.family.marks:
            raise InputError("equations of your own take no cut", key="family.cut")
        if problem.factors:
            raise InputError(
                f"{problem.factors[0]} multiplies a momentum, so the equations hold for one value of it; "
                "write that number in its place",
                key="family",
            )
        return problem
    except InputError as error:
        error.key = f"system.{error.key}".replace("system.family.targets", key_of_targets)
        raise


def _in_order(indices: object, masters: tuple[str, ...]) -> list[Any]:
    if isinstance(indices, Mapping) and (table := named(indices)).keys() == set(masters):
        return [table[master] for master in masters]
    if isinstance(indices, list) and len(indices) == len(masters):
        return indices
    raise InputError(f"expected indices for each of the {len(masters)} masters, as a list or by name")
