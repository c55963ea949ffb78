"""Each field of a certificate is changed or dropped in turn, and its steps are swapped, dropped and re-pointed.

It is then rejected, or it still says what is true.
"""

import copy
import functools
import itertools
import random
import re
from collections import defaultdict
from dataclasses import replace
from fractions import Fraction
from unittest import mock

import pytest
from graphs import EYE, MANDELSTAM, banana, two_point

from stieltjes import Certificate, StieltjesError, evaluate, examples, family_problem, load_problem
from stieltjes.formats.approximations import Approximation
from stieltjes.problem import moved
from stieltjes.run.evaluate import context_for
from stieltjes.search import ask
from stieltjes.search.atlas import points as atlas
from stieltjes.search.families import admitted_statements
from stieltjes.search.sums import evaluate_sums
from stieltjes.studies import approximate, expand, scan, scan_certificate
from stieltjes_core import verify
from stieltjes_core.algebra import exact
from stieltjes_core.certificate import Statement
from stieltjes_core.framework import Context
from stieltjes_core.proof import product
from stieltjes_core.proof.file import RULES, adapter, as_json
from stieltjes_core.proof.statement import Study
from stieltjes_core.proof.varying import Varying


def vacuum(masses, eps):
    propagators = [f"{mass} - ({q})^2" for mass, q in zip(masses, ("k", "l", "k+l"), strict=True)]
    return family_problem(propagators=propagators, loop_momenta=["k", "l"], point={"eps": eps}, dimension=2)


def run(problem, **settings):
    return lambda change: evaluate(moved(problem, change), digits=3, workers=1, **settings).certificate


def scanned(problem, points, *, is_whole=False):
    """That of the last point, or of all."""

    def certificate(change):
        with mock.patch.object(atlas, "LEAST_SECONDS", 0):
            rows = list(scan(moved(problem, change), points, proofs=True, digits=3, workers=1))
        return scan_certificate(rows) if is_whole else rows[-1].result.certificate

    return certificate


def approximated(change):
    return approximate(moved(EQUAL, change), {"s": (1, 3)}, digits=3, workers=1).result.certificate


def expanded(change):
    return expand(moved(EQUAL, change), {"s": "4-"}, 2, digits=3, workers=1).certificate


def two_bubbles(change):
    lines = ["1 - k^2", "1 - (k+p)^2", "2 - l^2", "2 - (l+p)^2"]
    problem = family_problem(propagators=lines, **TWO_POINT | {"loop_momenta": ["k", "l"]}, dimension=2)
    context = context_for(problem, digits=3, workers=1)
    (statement,) = admitted_statements(moved(problem, change), context)
    return Certificate.of(product(statement, *(ask(statement.factor([name]), context) for name in "kl")))


EQUAL = banana((1, 1), -1, "1/5")
TWO_POINT = {"loop_momenta": ["k"], "external_momenta": ["p"], "scalar_products": {"p^2": "s"}}
TWO_POINT |= {"point": {"s": -1, "eps": "1/5"}}
SUM = family_problem(
    propagators=["1 - k^2", "1 - (k+p)^2"], amplitudes={"A": "I[2,1] + eps*I[2,2] - s*I[1,1]"}, **TWO_POINT
)
FORMULA = family_problem(
    propagators=["1 - k^2", "1 - (k+p)^2"],
    amplitudes={"A": "gamma(1+eps)*sqrt(1-s)*I[2,1]*I[1,1] + I*pi*log(3)"},
    **TWO_POINT,
)
BOX = family_problem(
    loop_momenta=["k"],
    external_momenta=["p1", "p2", "p3"],
    propagators=["k^2", "(k+p1)^2", "(k+p1+p2)^2", "(k+p1+p2+p3)^2"],
    scalar_products=MANDELSTAM,
    point={"s": -1, "t": -1, "eps": "1/5"},
)
FALLING = family_problem(
    propagators=["m - k^2"], loop_momenta=["k"], targets=[["2-eps/2"]], point={"m": 2}, eps_order=0
)
S, EPS = {"s": "-13/7"}, {"eps": "1/7"}
# What makes each certificate, and a change of its point that gives one of the same shape.
SMALL = {
    "bootstrap": (run(banana((1, 1), -1, "1/5", prefactor="msbar"), route="bootstrap"), S),
    "mass": (run(banana((1, 0), 3, "1/5", prefactor="msbar"), route="mass"), EPS),
    "regions": (run(banana((1, 0), 3, eps_order=0, prefactor="msbar"), route="regions"), {"s": 4}),
    "series": (run(banana((1, 1), -1, eps_order=0), route="bootstrap"), S),
    "sum": (run(SUM), S),
    "formula": (run(FORMULA), S),
    "product": (two_bubbles, S),
    "station": (scanned(EQUAL, [{"s": s} for s in (1, 3, 5)]), EPS),
    "system": (run(load_problem(examples.path("log2"))), {"u": 3}),
}
LARGE = {
    "transport": (run(banana((1, 1), 6, "1/5", dimension=2), route="transport"), EPS),
    "transported series": (run(banana((1, 1), 6, eps_order=0), route="transport"), {"s": 7}),
    "shift": (run(banana((1, 2), 0, "1/5"), route="bootstrap"), EPS),
    "split masses": (run(vacuum((1, 1, 1), "1/5"), route="bootstrap"), EPS),
    "pade": (run(banana((1, 2), -1, "-1/10", dimension=2), evaluator="pade"), {"eps": "-1/7"}),
    "system with pade": (run(load_problem(examples.path("box-system")), evaluator="pade"), {"m2": "11/10"}),
    "sdp": (run(banana((1, 1), -1, "1/5"), evaluator="sdp"), S),
    "mass series": (run(banana((1, 0), -3, eps_order=0), route="mass"), S),
    "value without its poles": (run(banana((1, 1), 5, targets=[[2, 1]]), route="mass"), S),
    "mass with a vacuum graph": (run(banana((0, 0, 0), 2, "1/5", dimension=2), route="mass"), EPS),
    "regions at one eps": (run(banana((1, 2), -1, "1/5"), route="regions"), EPS),
    "regions with recursion": (run(two_point(EYE, (1, 2, 0, 1), -1, "1/5"), route="regions"), S),
    "scan": (scanned(EQUAL, [{"s": f"{n}/9"} for n in range(5, 12)], is_whole=True), EPS),
    "volume": (run(banana((1, 2), 9, "1/5", cut=[1, 2])), EPS),
    "cut": (run(two_point(EYE, (1, 2, 0, 1), 20, "1/5", cut=[1, 2, 4])), EPS),
    "powers": (run(banana((1, 2), -1, "1/5", targets=[["1/2", "1+eps"]])), S),
    "slopes": (run(FALLING), {"m": 3}),
    "linear": (
        run(
            family_problem(
                propagators=["-k^2", "w - 2*k*p"], **TWO_POINT | {"point": {"s": 1, "w": 1, "eps": "1/5"}}
            ),
            route="linear",
        ),
        EPS,
    ),
    "approximation": (approximated, EPS),
    "expansion": (expanded, EPS),
    "edges": (scanned(BOX, [{"s": f"-3 - ({t})", "t": t} for t in ("-2", "-7/4", "-1")]), EPS),
}
ALL = [*SMALL, *(pytest.param(name, marks=pytest.mark.slow) for name in LARGE)]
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


@functools.cache
def document_of(name, *, is_moved=False):
    make, change = (SMALL | LARGE)[name]
    return make(change if is_moved else {}).to_json()


def values_of(about):
    """By a run of its own, to many more digits."""
    context = Context().updated(digits=15, workers=1)
    return (
        ask(about, context).values if isinstance(about, Statement) else evaluate_sums(about, context).values
    )


def is_inside(true, claimed):
    imaginary = (
        claimed.imag.overlaps(true.imag or replace(true.real, lower=0, upper=0)) if claimed.imag else None
    )
    return claimed.real.overlaps(true.real) and (
        imaginary if claimed.imag else not true.imag or 0 in true.imag
    )


@functools.cache
def _value_at(text, x):
    """Of the one result of a varying subject."""
    subject = adapter(Varying).validate_json(text)
    point = {subject.variables[0]: exact(x)}
    values = [
        {each.name: each for each in values_of(replace(part, point=point, last_power=None))}
        for part in subject.parts
    ]
    (terms,) = subject.sums.values()
    at = point | {"eps": subject.eps}
    return sum(
        complex(float(a.at(at)), float(b.at(at))) * (complex(values[part][name]) if part >= 0 else 1)
        for part, name, a, b in terms
    )


def hold_study(result, change):
    """Against runs at single points."""
    (proof,), (about,) = result.certificate.proofs, result.certificate.about()
    if proof.rule.name == "scan":
        label, statement = about.points[-1]
        assert all(is_inside(true, result[f"{label}: {true.name}"]) for true in values_of(statement)), change
        return
    text = adapter(Varying).dump_json(proof.rule.subject)
    if proof.rule.name == "approximation":
        for x in (1.25, 2.875):
            value, error = Approximation(as_json(proof.rule))(**{proof.rule.subject.variables[0]: x})
            assert not abs(value - _value_at(text, x)) > error, change
    elif proof.rule.form == "expanded":
        powers = [1e-3 ** Fraction(each.name.split("(")[-1][:-1]) for each in result]
        total = sum(complex(each) * power for each, power in zip(result, powers, strict=True))
        room = sum(each.width * power for each, power in zip(result, powers, strict=True))
        assert abs(total - _value_at(text, "1/1000")) < room + 10 * 1e-3 ** float(proof.rule.below), change


class Judge:
    """Verifies changed copies of a document, and holds those that pass against the truth."""

    def __init__(self, document):
        self._truths = {}
        if not (result := verify(Certificate.from_json(document))).conventions[0].startswith(
            "Dimension"
        ) and not isinstance(result.certificate.about()[0], Study):
            self._truths[self._subject(result)] = result.values

    @staticmethod
    def _subject(result):
        """A system's numbers are not all printed, and its results are only as true as its hypotheses."""
        (about,) = result.certificate.about()
        if hasattr(about, "system"):
            return repr(about.system), result.trusted
        return tuple(result.certificate.subjects())

    def rejects(self, document, change):
        try:
            result = verify(Certificate.from_json(document))
        except StieltjesError:
            return True
        (about,) = result.certificate.about()
        if isinstance(about, Study):
            hold_study(result, change)
            return False
        if (subject := self._subject(result)) not in self._truths:
            if hasattr(about, "system") or any(each.startswith("Boundary") for each in result.trusted):
                return False
            self._truths[subject] = values_of(about)
        true = {(each.name, each.eps_power): each for each in self._truths[subject]}
        for claimed in result.values:
            key = claimed.name, claimed.eps_power
            assert is_inside(true[key], claimed) if key in true else 0 in claimed.real, change
        return False


@pytest.mark.parametrize(
    "name", [ALL[0], *(pytest.param(name, marks=pytest.mark.slow) for name in [*SMALL, *LARGE][1:])]
)
def test_no_single_change_proves_a_falsehood(name):
    judge = Judge(document := document_of(name))
    tried = list(changes(document)) if name in WHOLE else sampled(changes(document), 2)
    passed = [
        path
        for path, value in tried
        if not judge.rejects(changed(document, path, value), (path, value)) and value is not DROP
    ]
    in_rows = [path for path, _ in tried if "tables" in path and "rows" in path]
    assert in_rows or name.startswith("system")
    # A row that is zero may have any denominator.
    assert [path for path in passed if path in in_rows and isinstance(path[-1], str)] == []


def with_steps(document, steps):
    return {**document, "proofs": [{"steps": steps}]}


def renumbered(steps, places):
    """`places` has the old place of each step that stays. A use of one that does not is dropped."""
    new = {old: place for place, old in enumerate(places)}
    return [
        steps[old] | {"uses": [new[each] for each in steps[old]["uses"] if each in new]} for old in places
    ]


def pruned(steps):
    """Without the steps that the last does not rest on, whose presence alone would reject it."""
    needed = {len(steps) - 1}
    for place in reversed(range(len(steps))):
        needed.update(steps[place]["uses"] if place in needed else ())
    return renumbered(steps, sorted(needed))


def repointed(steps, place, slot, other):
    uses = [other if each == slot else old for each, old in enumerate(steps[place]["uses"])]
    return pruned([*steps[:place], steps[place] | {"uses": uses}, *steps[place + 1 :]])


def some(items, count=40):
    items = list(items)
    return random.Random(2).sample(items, min(count, len(items)))


@pytest.mark.parametrize("name", ALL)
def test_steps_that_are_swapped_dropped_or_repointed(name):
    judge = Judge(document := document_of(name))
    steps = document["proofs"][0]["steps"]
    places = range(len(steps))
    for a, b in some(itertools.combinations(places, 2)):
        swapped = [steps[{a: b, b: a}.get(place, place)] for place in places]
        judge.rejects(with_steps(document, swapped), ("swapped", a, b))
    for place in places:
        kept = renumbered(steps, [each for each in places if each != place])
        is_rejected = judge.rejects(with_steps(document, pruned(kept)), ("dropped", place))
        assert is_rejected or steps[place]["rule"] == "finite", place
    uses = [(place, slot, used) for place in places for slot, used in enumerate(steps[place]["uses"])]
    for place, slot, other in some((p, s, o) for p, s, used in uses for o in range(p) if o != used):
        judge.rejects(
            with_steps(document, repointed(steps, place, slot, other)), ("re-pointed", place, slot, other)
        )


@pytest.mark.parametrize("name", ALL)
def test_a_true_step_of_another_proof_does_not_serve(name):
    """Each premise in turn comes from the proof at a neighbouring point. No claim is then held against anything."""
    own, theirs = (document_of(name, is_moved=each)["proofs"][0]["steps"] for each in (False, True))
    steps = [*theirs, *(step | {"uses": [each + len(theirs) for each in step["uses"]]} for step in own)]
    judge = Judge(document_of(name))
    grafts = [
        (place, slot, other)
        for place in range(len(theirs), len(steps))
        for slot, used in enumerate(steps[place]["uses"])
        for other, step in enumerate(theirs)
        if step["rule"] == steps[used]["rule"]
    ]
    assert grafts
    for graft in some(grafts):
        try:
            proof = claimed_again(
                Certificate.from_json(with_steps(document_of(name), repointed(steps, *graft))).proofs[0]
            )
        except (StieltjesError, ArithmeticError, LookupError, ValueError):
            continue
        judge.rejects(Certificate.of(proof).to_json(), graft)


def claimed_again(proof):
    done = {}
    for each in proof.parts():
        done[each] = type(proof).by(each.rule, *map(done.get, each.uses))
    return done[proof]


@pytest.mark.slow
def test_the_cases_cover_every_rule():
    used = {step["rule"] for name in SMALL | LARGE for step in document_of(name)["proofs"][0]["steps"]}
    assert used == RULES.keys()
