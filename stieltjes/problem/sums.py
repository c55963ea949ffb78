"""Problems whose results are sums: `[amplitudes]`, `[families.NAME]`, numerators and rational dimensions."""

from __future__ import annotations

import graphlib
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from flint import fmpq

from stieltjes_core.algebra import RationalFunction, parse
from stieltjes_core.algebra.expression import Expression, Step
from stieltjes_core.errors import InputError, located
from stieltjes_core.family import Indices
from stieltjes_core.framework import Context

from .amplitudes import read_amplitude, read_prefactor
from .family import WrittenFamily, read_written
from .numerators import results_of
from .toml import named
from .types import Offsets, Sum, SumFamily, SumProblem, Term
from .values import Values

SINGLE = "I"
"""The name of the family of a table `[family]`."""

# In a point these are slips, so they do not hide the dimension or the regulator.
_RESERVED = frozenset({"d", "ep", "Eps", "epsilon", "Epsilon"})


@contextmanager
def in_table(key: str) -> Iterator[None]:
    """Errors about `[family]` are about the table `key`."""
    try:
        yield
    except InputError as error:
        error.key = re.sub(r"^family\b", key, error.key or key)
        raise


def read_sums(
    tables: Mapping[str, tuple[str, Any]], amplitudes: object, context: Context, values: Values
) -> SumProblem:
    """`tables` has the key and the table of each family. Without `amplitudes`, each has its usual targets."""
    families = {}
    for name, (key, table) in tables.items():
        if not (name.isascii() and re.fullmatch(r"[^\W_]\w*", name)):
            raise InputError("a family's name is made of letters, digits and _, as in box1", key=key)
        if not isinstance(table, Mapping):
            raise InputError("expected a table for each family, as in a line [families.box]", key=key)
        own = table if amplitudes is None or "targets" in table else {**table, "targets": ()}
        families[name] = read_sum_family(name, key, own, context, values)
    symbols = {*values.names} - _RESERVED
    symbols.update(*((*each.family.ring.names, *each.factors) for each in families.values()))
    with located("amplitudes"):
        written = named(amplitudes or {})
        if amplitudes is not None and not written:
            raise InputError('give at least one sum, as in A = "2*I[1,1] - s*I[2,1]"')
    results = {*written}.union(*(each.targets for each in families.values()))
    sums = {
        name: read_amplitude(name, value, families, symbols, results, context.folder)
        for name, value in written.items()
    }
    try:
        graphlib.TopologicalSorter({name: each.results for name, each in sums.items()}).prepare()
    except graphlib.CycleError as error:
        circle = error.args[1]
        raise InputError(f"it depends on itself, by {' -> '.join(circle)}", key=sums[circle[0]].key) from None
    taken = set(sums)
    for family in families.values():
        if twice := sorted(taken & family.targets.keys()):
            raise InputError(f"two results are called {twice[0]}", key=f"{family.key}.targets")
        taken.update(family.targets)
    return SumProblem(families=families, amplitudes=sums)


def read_sum_family(
    name: str, key: str, table: Mapping[str, Any], context: Context, values: Values
) -> SumFamily:
    with in_table(key):
        return sum_family(name, key, read_written(table, context, values, name), values)


def sum_family(name: str, key: str, written: WrittenFamily, values: Values) -> SumFamily:
    family, targets = written.family, dict[str, Sum]()
    symbols = {*values.names} - _RESERVED | {*family.ring.names}
    for number, (label, target) in enumerate(written.targets.items(), 1):
        with located(place := f"{key}.targets.{number}" + ".numerator" * (target.numerator is not None)):
            dimension, results = results_of(label, target, family, written.kinematics, symbols)
            if twice := sorted(results.keys() & written.targets.keys() - {label}):
                raise InputError(f"two results are called {twice[0]}")
            if dimension != target.dimension and (family.cut or target.offsets):
                raise InputError("open indices do not go with a cut, nor with powers that are no integers")
            own = target.dimension if dimension != target.dimension else None
            for result, terms in results.items():
                targets[result] = replace(
                    _as_sum(name, dimension, terms, place, target.offsets), dimension=own
                )
    msbar = written.prefactor == "msbar"
    found = SumFamily(
        key, family, written.dimension, msbar, targets, written.factors, written.table, written.kinematics
    )
    if msbar or written.prefactor == "none":
        return found
    return replace(found, prefactor=read_prefactor(written.prefactor, name, found, symbols))


def _as_sum(
    family: str, dimension: fmpq, terms: Mapping[Indices, RationalFunction], key: str, offsets: Offsets
) -> Sum:
    program: list[Step] = [("number", fmpq(0))]
    integrals, symbols = {}, set[str]()
    for indices, value in terms.items():
        name = f"{family}[{','.join(map(str, indices))}]"
        integrals[name] = Term(family, dimension, indices, offsets)
        program += [*parse(str(value)).program, ("symbol", name), ("*", None), ("+", None)]
        symbols |= value.symbols
    needed = {name: "" for name in sorted(symbols) if name != "eps" and not name.startswith("_")}
    return Sum(Expression(tuple(program)), integrals, needed, key)
