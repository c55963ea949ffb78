"""A complete job for Kira. Of the user's text only plain names of symbols reach its files."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence

from flint import fmpq

from stieltjes.formats.tables import Conventions, Job, safe_names
from stieltjes_core.algebra import RationalFunction, Ring
from stieltjes_core.family import Denominator, Family, Indices, sector_of

from .exports import open_table

_NAME = "fam"
_OUTPUT = f"results/{_NAME}/kira_integrals.m"
_FERMAT = "Kira needs the program Fermat, whose path it takes from the variable FERMATPATH"


def write_job(family: Family, integrals: Sequence[Indices], threads: int, margin: int) -> Job:
    """The job has the denominators q^2 - m^2, and linear ones as they are."""
    names = safe_names(family.ring.names)
    ring = Ring(tuple(names.values()))
    renamed = family.substituted({old: ring.symbol(new) for old, new in names.items()}, ring)
    files = {
        "config/integralfamilies.yaml": _families(renamed, _top_sector(integrals)),
        "config/kinematics.yaml": _kinematics(renamed),
        "jobs.yaml": _jobs(integrals, margin),
        "integrals": _listed(integrals),
    }
    ratios = [-1 / line.factor if line.momentum else fmpq(1) for line in family.propagators]
    conventions = Conventions(ratios, symbols={new: old for old, new in names.items()})
    arguments = (f"--parallel={threads}", "jobs.yaml")

    def preferring(masters: Sequence[Indices]) -> dict[str, str]:
        return {"preferred": _listed(masters, "\n\n"), "jobs.yaml": _jobs(integrals, margin, prefers=True)}

    return Job(
        files,
        arguments,
        _OUTPUT,
        lambda folder: open_table(folder / _OUTPUT, _NAME),
        conventions,
        preferring,
        remark=_FERMAT,
    )


def _listed(integrals: Sequence[Indices], end: str = "\n") -> str:
    return "".join(f"{_NAME}[{','.join(map(str, indices))}]{end}" for indices in integrals)


def _momenta(family: Family) -> list[str]:
    legs = range(1, len(family.external_momenta) + 1)
    return [*(f"k{number}" for number in range(1, family.loops + 1)), *(f"p{number}" for number in legs)]


def _text(function: RationalFunction) -> str:
    return '"' + str(function).replace(" ", "") + '"'


def _sum(terms: Iterable[tuple[fmpq, str]]) -> str:
    signed = ("-+"[c > 0] + (f"{abs(c)}*" if abs(c) != 1 else "") + name for c, name in terms if c != 0)
    return "".join(signed).removeprefix("+")


def _in_full(family: Family, denominator: Denominator) -> str:
    """Scalar products with a loop momentum, and the rest with the opposite sign."""
    momenta, rest, terms = _momenta(family), denominator.constant, []
    for a, b in itertools.combinations_with_replacement(range(len(momenta)), 2):
        weight = denominator.quadratic[a][b] * (1 if a == b else 2)
        if a < family.loops:
            terms.append((weight, f"{momenta[a]}*{momenta[b]}"))
        else:
            rest += family.gram[a - family.loops][b - family.loops] * weight
    return f'["{_sum(terms)}", {_text(-rest)}]'


def _families(family: Family, top: int) -> str:
    momenta = _momenta(family)
    propagators = [
        f'["{_sum(zip(line.momentum, momenta, strict=True))}", {_text(line.mass)}]'
        if line.momentum
        else _in_full(family, denominator)
        for line, denominator in zip(family.propagators, family.denominators, strict=True)
    ]
    return (
        f'integralfamilies:\n  - name: "{_NAME}"\n    loop_momenta: [{", ".join(momenta[: family.loops])}]\n'
        f"    top_level_sectors: [{top}]\n    propagators:\n"
        + "".join(f"      - {each}\n" for each in propagators)
    )


def _kinematics(family: Family) -> str:
    legs = _momenta(family)[family.loops :]
    last = f"p{len(legs) + 1}"
    invariants = [f'["{name}", 2]' for name in family.ring.names]
    rules = [
        f"[[{legs[i]}, {legs[j]}], {_text(family.gram[i][j])}]"
        for i, j in itertools.combinations_with_replacement(range(len(legs)), 2)
    ]
    lines = [
        "kinematics:",
        f"  incoming_momenta: [{', '.join([*legs, last] if legs else [])}]",
        "  outgoing_momenta: []",
        f'  momentum_conservation: [{last}, "-{"-".join(legs)}"]' if legs else "  momentum_conservation: []",
    ]
    for key, entries in (("kinematic_invariants", invariants), ("scalarproduct_rules", rules)):
        lines += [f"  {key}:" + " []" * (not entries), *(f"    - {entry}" for entry in entries)]
    return "\n".join(lines) + "\n"


def _top_sector(integrals: Sequence[Indices]) -> int:
    """As a bit mask whose lowest bit is the first propagator.

    It is the union of their sectors, since Kira skips a top-level sector that shares a line with a larger one.
    """
    return sum(1 << line for line in frozenset().union(*map(sector_of, integrals)))


def _jobs(integrals: Sequence[Indices], margin: int, *, prefers: bool = False) -> str:
    """The seeds have a dot and a numerator at least, without which too many masters are left."""
    top = _top_sector(integrals)
    r = max(top.bit_count() + 1, *(sum(a for a in each if a > 0) for each in integrals))
    s = max(1, *(-sum(a for a in each if a < 0) for each in integrals))
    preferred = "      preferred_masters: preferred\n" * prefers
    return f"""jobs:
  - reduce_sectors:
      reduce:
        - {{topologies: [{_NAME}], sectors: [{top}], r: {r + margin}, s: {s + margin}}}
      select_integrals:
        select_mandatory_list:
          - [{_NAME}, integrals]
{preferred}      run_initiate: true
      run_triangular: true
      run_back_substitution: true
  - kira2math:
      target:
        - [{_NAME}, integrals]
"""
