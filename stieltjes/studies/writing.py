"""A reduced family as a problem file, and in Mathematica's syntax."""

from __future__ import annotations

import itertools
import json
import re
from collections.abc import Iterator

from stieltjes_core.algebra import Row
from stieltjes_core.family import Family, Integral
from stieltjes_core.system import Equations

from ..problem import FamilyProblem
from ..problem.document import FORMAT
from ..problem.momenta import spell
from .mathematica import association, listed, matrix_text, one_line, safe


def denominator_texts(family: Family) -> list[str]:
    """All denominators, the added ones too, as a problem file would have them."""
    momenta, texts = (*family.loop_momenta, *family.external_momenta), []
    for line, denominator in zip(family.propagators, family.denominators, strict=True):
        if line.momentum:
            terms, rest = (
                spell([-line.factor], [f"({spell(line.momentum, momenta)})^2"]),
                line.mass * line.factor,
            )
        else:
            pairs = list(itertools.combinations_with_replacement(range(len(momenta)), 2))
            weights = [denominator.quadratic[a][b] * (1 if a == b else 2) for a, b in pairs]
            terms, rest = (
                spell(weights, [f"{momenta[a]}*{momenta[b]}" for a, b in pairs]),
                denominator.constant,
            )
        texts.append(f"{terms} + {rest}".replace("+ -", "- ") if rest else terms)
    return texts


def _toml(value: object) -> str:
    """JSON's strings, numbers and lists are TOML too."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key(key)} = {_toml(entry)}" for key, entry in value.items()) + " }"
    return "".join(
        each if each.isprintable() else f"\\U{ord(each):08x}"
        for each in json.dumps(value, ensure_ascii=False)
    )


def _key(name: str) -> str:
    return name if re.fullmatch(r"\w+", name, re.ASCII) else _toml(name)


def _entries(table: dict[str, object]) -> Iterator[str]:
    for key, value in table.items():
        if isinstance(value, list) and any(isinstance(entry, list | dict) for entry in value):
            yield f"{_key(key)} = [\n" + "".join(f"  {_toml(entry)},\n" for entry in value) + "]"
        else:
            yield f"{_key(key)} = {_toml(value)}"


def as_problem_file(problem: FamilyProblem, equations: Equations, trust: str) -> str:
    family, legs, settings = problem.family, problem.family.external_momenta, problem.settings

    def integral(each: Integral) -> dict[str, object]:
        return {"indices": each.indices, "dimension": each.dimension}

    tables: dict[str, dict[str, object]] = {
        "system": {
            "masters": list(problem.masters),
            "indices": list(map(integral, problem.masters.values())),
        },
        "system.family": {
            "loop_momenta": family.loop_momenta,
            "external_momenta": legs,
            "propagators": denominator_texts(family)[: family.lines],
            "scalar_products": {
                f"{legs[i]}*{legs[j]}": str(family.gram[i][j])
                for i, j in itertools.combinations_with_replacement(range(len(legs)), 2)
            },
            "dimension": problem.dimension,
            "prefactor": problem.prefactor,
            "targets": [{"name": name, **integral(target)} for name, target in problem.targets.items()],
        },
        "system.reductions": {
            name: {master: str(entry) for master, entry in zip(problem.masters, row, strict=True) if entry}
            for name, row in problem.reductions.items()
        },
        "system.matrices": {
            name: [list(map(str, row)) for row in rows] for name, rows in equations.matrices.items()
        },
        "point": {
            name: f"{value} + ({problem.imaginary[name]})*I" if name in problem.imaginary else str(value)
            for name, value in problem.point.items()
        },
        "run": settings.model_dump(include={"digits", "eps_order"}, exclude_none=True),
    }
    parts = ["\n".join([f"[{name}]", *_entries(table)]) for name, table in tables.items() if table]
    return "\n\n".join([f"# {one_line(trust)}\nformat = {FORMAT}", *parts]) + "\n"


def as_mathematica(problem: FamilyProblem, equations: Equations, trust: str) -> str:
    def integral(each: Integral) -> str:
        return f"G[{each.dimension}, {listed(map(str, each.indices))}]"

    def combination(row: Row) -> str:
        pairs = zip(row, problem.masters.values(), strict=False)
        return " + ".join(f"({safe(entry)})*{integral(master)}" for entry, master in pairs if entry) or "0"

    rules = (
        f"{integral(target)} -> {combination(problem.reductions.get(name, ()))}"
        for name, target in problem.targets.items()
    )
    items = {
        "propagators": listed(map(safe, denominator_texts(problem.family))),
        **({"cut": listed(str(e + 1) for e in sorted(problem.family.cut))} if problem.family.cut else {}),
        "masters": listed(map(integral, problem.masters.values())),
        "reductions": listed(rules, "\n  "),
        "variables": listed(map(safe, equations.matrices)),
        "matrices": listed(map(matrix_text, equations.matrices.values()), "\n  "),
    }
    return association([f"G[D0, indices] lives in D = D0 - 2 eps. {trust}"], items)
