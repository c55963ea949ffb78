"""Each field of a certificate is changed or dropped in turn. It is then rejected, or it still says what is true."""

import copy
import random
import re
from collections import defaultdict
from dataclasses import replace

import pytest
from graphs import banana

from stieltjes import Certificate, StieltjesError, evaluate, family_problem, verify
from stieltjes.problem import FamilyProblem


def vacuum(masses, eps):
    propagators = [f"{mass} - ({q})^2" for mass, q in zip(masses, ("k", "l", "k+l"), strict=True)]
    return family_problem(propagators=propagators, loop_momenta=["k", "l"], point={"eps": eps}, dimension=2)


SMALL = {
    "bootstrap": (banana((1, 1), -1, "1/5", prefactor="msbar"), {"route": "bootstrap"}),
}
LARGE = {
    "transport": (banana((1, 1), 6, "1/5", dimension=2), {"route": "transport"}),
    "mass": (banana((1, 0), 3, "1/5", prefactor="msbar"), {"route": "mass"}),
    "series": (banana((1, 1), -1, eps_order=0), {"route": "bootstrap"}),
    "transported series": (banana((1, 1), 6, eps_order=0), {"route": "transport"}),
    "shift": (banana((1, 2), 0, "1/5"), {"route": "bootstrap"}),
    "split masses": (vacuum((1, 1, 1), "1/5"), {"route": "bootstrap"}),
    "pade": (banana((1, 2), -1, "-1/10", dimension=2), {"evaluator": "pade"}),
    "sdp": (banana((1, 1), -1, "1/5"), {"evaluator": "sdp"}),
    "mass series": (banana((1, 0), -3, eps_order=0), {"route": "mass"}),
    "mass with a vacuum graph": (banana((0, 0, 0), 2, "1/5", dimension=2), {"route": "mass"}),
}
# One certificate of each route has every entry changed. In the others, long lists are sampled.
WHOLE = ("bootstrap", "transport", "mass")
DROP = object()


def changes(node, path=()):
    """Each place with each of its new values."""
    if path:
        yield path, DROP
    if isinstance(node, dict | list):
        for key, child in node.items() if isinstance(node, dict) else enumerate(node):
            yield from changes(child, (*path, key))
    elif isinstance(node, bool):
        yield path, not node
    elif isinstance(node, int):
        yield from ((path, node + step) for step in (1, -1))
    elif node is None:
        yield from ((path, value) for value in (0, "1"))
    else:
        other = re.sub(r"\d", lambda digit: str(int(digit[0]) % 9 + 1), node, count=1)
        yield path, node + "x" if other == node else other
        head, space, last = node.rpartition(" ")  # a polynomial ends with a coefficient
        yield path, head + space + (last[1:] if last.startswith("-") else f"-{last}")


def sampled(all_changes, limit):
    """At most `limit` for each field, where the entries of a list or a table count as one field."""
    fields, generator = defaultdict(list), random.Random(1)
    for path, value in all_changes:
        shape = tuple("*" if str(key).isdigit() else key for key in path)
        fields[shape, value is DROP].append((path, value))
    return [each for field in fields.values() for each in generator.sample(field, min(len(field), limit))]


def changed(document, path, value):
    place = document = copy.deepcopy(document)
    for key in path[:-1]:
        place = place[key]
    if value is DROP:
        del place[path[-1]]
    else:
        place[path[-1]] = value
    return document


def values_of(statement):
    """By a run of its own, to many more digits."""
    point = dict(statement.point) | ({"eps": statement.eps} if statement.last_power is None else {})
    assert statement.last_power is None or statement.eps == 0
    problem = FamilyProblem(
        family=statement.family,
        targets=statement.targets,
        point=point,
        imaginary=statement.imaginary,
        prefactor="msbar" if statement.msbar else "none",
    )
    return evaluate(problem, digits=15, eps_order=statement.last_power, workers=1).values


def is_inside(true, claimed):
    imaginary = (
        claimed.imag.overlaps(true.imag or replace(true.real, lower=0, upper=0)) if claimed.imag else None
    )
    return claimed.real.overlaps(true.real) and (
        imaginary if claimed.imag else not true.imag or 0 in true.imag
    )


@pytest.mark.parametrize("name", [*SMALL, *(pytest.param(name, marks=pytest.mark.slow) for name in LARGE)])
def test_no_single_change_proves_a_falsehood(name):
    problem, settings = (SMALL | LARGE)[name]
    certificate = evaluate(problem, digits=3, workers=1, **settings).certificate
    document, rejected = certificate.to_json(), set()
    truths = {tuple(certificate.subjects()): values_of(*certificate.statements)}
    tried = list(changes(document)) if name in WHOLE else sampled(changes(document), 2)
    for path, value in tried:
        try:
            result = verify(Certificate.from_json(changed(document, path, value)))
        except StieltjesError:
            rejected.add((path, value is DROP))
            continue
        if (subject := tuple(result.certificate.subjects())) not in truths:
            truths[subject] = values_of(*result.certificate.statements)
        true = {(each.name, each.eps_power): each for each in truths[subject]}
        for claimed in result.values:
            key = claimed.name, claimed.eps_power
            assert is_inside(true[key], claimed) if key in true else 0 in claimed.real, (path, value)
    numbers = [path for path, value in tried if isinstance(value, str) and value[-1].isdigit()]
    equations = [path for path in numbers if {"answers", "derivatives", "diagonal"} & set(path)]
    assert equations
    assert [path for path in equations if (path, False) not in rejected] == []
