"""Tables in the formats of Kira and FIRE, written from our own reducer. Neither program made them."""

import gzip
import json
import re
import sys
from pathlib import Path

from stieltjes_core.algebra import Ring
from stieltjes_core.framework import Context, IbpReducer
from stieltjes_core.reduction import DIMENSION, ReductionRequest, coefficient_ring

WAYS_TO_SAVE = [
    str.encode,
    lambda text: gzip.compress(text.encode()),
    lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
]


def request_for(family, integrals):
    return ReductionRequest(
        family, tuple(integrals), {name: family.ring.symbol(name) for name in family.ring.names}
    )


def rows_of(reduction, family, integrals, basis=None):
    """The exact coefficients of each integral, over the reduction's masters or the basis, with d as a symbol."""
    ring, one = Ring((*family.ring.names, "d")), coefficient_ring(family).number(1)
    values = {**{name: ring.symbol(name) for name in family.ring.names}, DIMENSION: ring.symbol("d")}
    forms = [[{indices: one} for indices in group] for group in (integrals, basis or ())]
    return reduction.express(forms[0], values, ring, forms[1] or None)


def reduce_with(name, family, integrals, here=Path(), /, **options):
    context = Context(folder=here).updated(options={name: options})
    return context.provider(IbpReducer, name).reduce(request_for(family, integrals), context)


def our_rules(family, integrals):
    """For each integral and master, its terms as {master: text}."""
    reduction = reduce_with("laporta", family, integrals)
    lefts = list(dict.fromkeys((*integrals, *reduction.masters)))
    return {
        left: {master: str(c).replace(" ", "") for master, c in zip(reduction.masters, row, strict=True) if c}
        for left, row in zip(lefts, rows_of(reduction, family, lefts), strict=True)
    }


def assert_agrees_with_our_reducer(reduction, family, integrals):
    ours = reduce_with("laporta", family, [*integrals, *reduction.masters])
    masters = rows_of(ours, family, reduction.masters)
    assert masters
    for row, expected in zip(
        rows_of(reduction, family, integrals), rows_of(ours, family, integrals), strict=True
    ):
        for column, entry in enumerate(expected):
            assert (
                sum((c * master[column] for c, master in zip(row, masters, strict=True)), entry * 0) == entry
            )


def _listed(indices):
    return ",".join(map(str, indices))


def _proper(rules):
    return [(left, right) for left, right in rules.items() if left not in right]


def kira_math(rules, name="fam"):
    return (
        "{\n"
        + ",\n".join(
            f"{name}[{_listed(left)}] -> \n"
            + ("".join(f" + {name}[{_listed(master)}]*({c})\n" for master, c in right.items()) or " + 0\n")
            for left, right in _proper(rules)
        )
        + "}\n"
    )


def kira_file(rules, name="fam"):
    return "".join(
        "".join(f"{name}[{_listed(indices)}]*({c})\n" for indices, c in {left: -1, **right}.items()) + "\n"
        for left, right in _proper(rules)
    )


def kira_form(rules, name="fam"):
    def coefficient(text):
        parts = re.fullmatch(r"\(([^()]+)\)/\(([^()]+)\)", text)
        return f"num({parts[1]})*den({parts[2]})" if parts else text

    return "".join(
        f"id {name}({_listed(left)}) = \n"
        + (
            "".join(f" + {name}({_listed(master)})*({coefficient(c)})\n" for master, c in right.items())
            or " + 0\n"
        )
        + ";\n"
        for left, right in _proper(rules)
    )


def kira_masters(rules, name="fam"):
    return "".join(
        f"{name}[{_listed(left)}] # {sum(1 << line for line, a in enumerate(left) if a > 0)}\n"
        for left, right in rules.items()
        if left in right
    )


def fire_tables(rules, problem=1):
    ids = {left: 10**30 + number for number, left in enumerate(rules)}
    relations = [
        [ids[left], [[ids[master], c] for master, c in right.items()]] for left, right in rules.items()
    ]
    names = [[key, [problem, left]] for left, key in ids.items()]
    return json.dumps([relations, names], indent=1).replace("[", "{").replace("]", "}")


def fire_rules(rules, problem=1):
    def integral(indices):
        return f"G[{problem}, {{{_listed(indices)}}}]"

    return (
        "{"
        + ",\n ".join(
            f"{integral(left)} -> "
            + (" +\n  ".join(f"({c})*{integral(master)}" for master, c in right.items()) or "0")
            for left, right in _proper(rules)
        )
        + "}"
    )


def answer_kira_job(folder):
    """Stands in for Kira: reads the job's own config and list, and writes the export that the job names."""
    from stieltjes_ibp_kira.config import read_config

    from stieltjes.formats.mathematica import read_integrals

    config = read_config(folder)
    rules = our_rules(config.family, [each.indices for each in read_integrals(folder / "integrals")])
    results = folder / "results" / config.name
    results.mkdir(parents=True)
    (results / "kira_integrals.m").write_text(kira_math(rules, config.name))
    (results / "masters.final").write_text(kira_masters(rules, config.name))


if __name__ == "__main__":
    assert Path(sys.argv[-1]).is_file()
    answer_kira_job(Path())
