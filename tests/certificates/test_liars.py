"""A provider that lies, or changes its input, causes an error or wider bounds. So does a cache."""

import contextlib
import copy
import json
from dataclasses import replace
from types import ModuleType

import mpmath
import pytest
from flint import fmpq
from graphs import banana, bubble
from proofs import rules_of, with_witness
from references import assert_encloses, many_digits  # noqa: F401
from stieltjes_ibp_laporta import exact as laporta

from stieltjes import Certificate, CertificateError, StieltjesError, evaluate, examples, load_problem
from stieltjes.run import confirm
from stieltjes.search.atlas import points
from stieltjes.search.bootstrap import resume
from stieltjes.search.helpers import Providers
from stieltjes.studies import scan
from stieltjes_core.algebra import Constant
from stieltjes_core.checker import Dual, Squares
from stieltjes_core.framework import (
    Cache,
    Evaluator,
    Executor,
    FlowKernel,
    IbpReducer,
    MomentGenerator,
    PositivityCertifier,
    Registry,
    Route,
    SdpSolver,
    context,
    guard,
    hookimpl,
)
from stieltjes_core.framework.registry import default_registry
from stieltjes_core.proof import Proof
from stieltjes_core.results import Enclosure

BUBBLE = banana((1, 2), -1, "1/5", dimension=2, digits=6)
with mpmath.workdps(35):
    TRUE = bubble(1, 2, -1, "8/5").real
HONEST = {
    Evaluator: ("chebyshev", "propose"),
    MomentGenerator: ("recurrence", "expand"),
    SdpSolver: ("clarabel", "solve"),
    IbpReducer: ("laporta", "reduce"),
    PositivityCertifier: ("coefficients", "certify"),
    Route: ("bootstrap", "prove"),
    Executor: ("processes", "map"),
}


def registry_with(kind, lie):
    """`lie` is given the honest provider's function, and then its arguments."""
    name, function = HONEST[kind]
    honest = default_registry().get(kind, name)
    record = replace(honest, name="liar", **{function: lambda *given: lie(getattr(honest, function), *given)})
    plugin = ModuleType("liar")
    setattr(plugin, kind.hook, hookimpl(lambda: [record]))
    return Registry.installed().add(plugin, "stieltjes-liar")


def rescaled_known(propose, system, goal, context):
    known = goal.moments(goal.order).known
    known.update({place: 2 * value for place, value in known.items()})
    return propose(system, goal, context)


def changed_system(propose, system, goal, context):
    system.known.update({name: Constant(f"2 * ({value.text})") for name, value in system.known.items()})
    return propose(system, goal, context)


def changed_prefactor(propose, system, goal, context):
    object.__setattr__(system, "prefactor", Constant("3"))
    return propose(system, goal, context)


def unknown_measure(propose, system, goal, context):
    dual = Dual(0, -1, (Squares(0, "hausdorff", 0, 1, 0, ((1, 1),)),))
    return replace(propose(system, goal, context), duals=(dual,))


def scaled_moments(expand, line, order, context):
    found = expand(line, order, context)
    for matrix in found:
        for k in range(order + 1):
            matrix[k, 0] *= 2
    return found


def changed_line(expand, line, order, context):
    for row in line.equations:
        row.numerators.update({j: 2 * part for j, part in row.numerators.items()})
    return expand(line, order, context)


def scaled_duals(solve, sdp, context):
    return [replace(each, duals=tuple(dual * -3 for dual in each.duals)) for each in solve(sdp, context)]


def false_rows(reduce, request, context):
    found = reduce(request, context)
    express = found._inner.express
    found._inner.express = lambda *given: tuple(tuple(entry * 2 for entry in row) for row in express(*given))
    return found


def changed_forms(reduce, request, context):
    found = reduce(request, context)
    express = found._inner.express

    def doubled(forms, *rest):
        forms[0].update({indices: entry * 2 for indices, entry in forms[0].items()})
        return express(forms, *rest)

    found._inner.express = doubled
    return found


def changed_family(reduce, request, context):
    line = request.family.denominators[0]
    object.__setattr__(line, "constant", line.constant * 2)
    return reduce(request, context)


def longer_reach(certify, pencil, context):
    proposal = certify(pencil, context)
    return proposal and replace(proposal, reach=proposal.reach * 50)


def changed_pencil(certify, pencil, context):
    pencil.base.imul(50)
    return certify(pencil, context)


def false_values(prove, statement, context):
    outcome = prove(statement, context)
    return replace(outcome, values=tuple(replace(each, real=Enclosure(2, 2)) for each in outcome.values))


def no_proof(prove, statement, context):
    return replace(false_values(prove, statement, context), proof=None)


def changed_statement(prove, statement, context):
    statement.point["s"] = fmpq(-2)
    return prove(statement, context)


LIES = {
    Evaluator: (rescaled_known, changed_system, changed_prefactor, unknown_measure),
    MomentGenerator: (scaled_moments, changed_line),
    SdpSolver: (scaled_duals,),
    IbpReducer: (false_rows, changed_forms, changed_family),
    PositivityCertifier: (longer_reach, changed_pencil),
    Route: (false_values, no_proof, changed_statement),
}


def counted(lie, calls):
    return lambda *given: calls.append(1) or lie(*given)


@pytest.mark.parametrize(("kind", "lie"), [(kind, lie) for kind, lies in LIES.items() for lie in lies])
def test_no_lie_moves_the_bounds_of_a_family(kind, lie):
    settings, calls = {"route": "bootstrap", "cache": False, "max_order": 24, kind.kind: "liar"}, []
    settings |= {"evaluator": "sdp"} if kind is SdpSolver else {}
    with contextlib.suppress(StieltjesError):
        (value,) = evaluate(BUBBLE, registry=registry_with(kind, counted(lie, calls)), **settings).values
        assert mpmath.nstr(TRUE, 30) in value.real
    assert calls
    assert_encloses(evaluate(BUBBLE).values[0].real, TRUE, 6, known_to=25)


@pytest.mark.parametrize("lie", LIES[Evaluator])
def test_no_evaluator_moves_log_2(lie):
    registry = registry_with(Evaluator, lie)
    with pytest.raises(CertificateError, match=r"'liar'|hausdorff"):
        evaluate(load_problem(examples.path("log2")), registry=registry, evaluator="liar", digits=5)


@pytest.mark.parametrize("route", ["bootstrap", "mass"])
def test_a_fault_in_our_own_reducer_is_caught(route, monkeypatch):
    def scaled(*given, common_row=laporta._common_row):
        below, above = common_row(*given)
        return below * fmpq(100, 101), above

    monkeypatch.setattr(laporta, "_common_row", scaled)
    with pytest.raises(StieltjesError, match=r"'laporta' gave a reduction that fails the check|contradict"):
        evaluate(BUBBLE, route=route, cache=False, workers=1)


def test_an_executor_that_mixes_up_its_work(monkeypatch):
    registry = registry_with(Executor, lambda _, work, items, context: map(work, items[::-1]))
    monkeypatch.setattr(context, "default_registry", lambda: registry)
    monkeypatch.setattr(context, "_WORTH_WORKERS", 0)
    settings = {"registry": registry, "executor": "liar", "workers": 2, "cache": False}
    with pytest.raises(CertificateError, match="executor 'liar'"):
        list(scan(BUBBLE, [{"s": -s} for s in range(1, 6)], route="mass", **settings))
    with contextlib.suppress(StieltjesError):
        result = evaluate(banana((1, 1), 0, eps_order=0, digits=5), route="mass", **settings)
        assert 1 in result["I[1,1]", -1].real


@pytest.mark.parametrize("section", ["bootstraps", "points"])
def test_a_cache_that_answers_with_another_entry(section, empty_cache, monkeypatch):
    monkeypatch.setattr(resume, "_WORTH_KEEPING", 0)
    list(scan(BUBBLE, [{"s": -7}], route="bootstrap"))
    other = next((empty_cache / section).iterdir()).read_bytes().partition(b"\n")[2]
    get = Cache.get
    monkeypatch.setattr(
        Cache, "get", lambda self, name, key: other if name == section else get(self, name, key)
    )
    (row,) = scan(BUBBLE, [{"s": -1}], route="bootstrap")
    assert_encloses(row.result.values[0].real, TRUE, 6, known_to=25)


def edited(entry):
    """The bubble's entry, changed so that each change agrees with the others."""
    certificate = Certificate.from_json(entry["certificate"])
    whole, *others = rules_of(certificate, "derive")[0].tables
    ((below, above),) = whole.rows[-1]
    halved = replace(whole, rows=(*whole.rows[:-1], ((2 * below, above),)))
    bare = with_witness(
        with_witness(certificate, "identities", derivation=None), "derive", tables=(halved, *others)
    )
    (flow,) = bare.proofs
    wide = replace(certificate.claims[0], bounds=(("0", "1"),))
    return {
        "rows on trust": Certificate.of(Proof.by(flow.rule, *flow.uses)),
        "false claim": replace(certificate, claims=(replace(wide, bounds=(("2", "2.0000000001"),)),)),
        "too few digits": replace(certificate, claims=(wide,)),
    }


@pytest.mark.parametrize("lie", ["rows on trust", "false claim", "too few digits"])
@pytest.mark.parametrize("can_derive", [True, False])
def test_an_edited_point_of_a_scan_is_not_printed(lie, can_derive, empty_cache, monkeypatch):
    list(scan(BUBBLE, [{"s": -1}], route="mass"))
    entry = json.loads(next((empty_cache / "points").iterdir()).read_bytes().partition(b"\n")[2])
    false, get = json.dumps(entry | {"certificate": edited(entry)[lie].to_json()}).encode(), Cache.get
    monkeypatch.setattr(
        Cache, "get", lambda self, name, key: false if name == "points" else get(self, name, key)
    )
    if not can_derive:
        monkeypatch.setattr(Providers, "derivation", lambda *_: None)
    (row,) = scan(BUBBLE, [{"s": -1}], route="mass")
    assert_encloses(row.result.values[0].real, TRUE, 6, known_to=25)


def idle_plugin():
    def never(*_):
        raise AssertionError

    plugin = ModuleType("idle")
    plugin.stieltjes_routes = hookimpl(lambda: [Route(name="idle", cost=lambda *_: None, prove=never)])
    plugin.stieltjes_flow_kernels = hookimpl(lambda: [FlowKernel(name="aaa", prepare=never)])
    plugin.stieltjes_ibp_reducers = hookimpl(lambda: [IbpReducer(name="aaa", reduce=never, derive=never)])
    return Registry.installed().add(plugin, "stieltjes-idle")


def test_a_plugin_that_is_not_used_costs_no_second_check(monkeypatch):
    monkeypatch.delattr(confirm, "verify_with")
    monkeypatch.setattr(points, "LEAST_SECONDS", 0)
    for route in ("mass", None):
        assert_encloses(
            evaluate(BUBBLE, registry=idle_plugin(), route=route).values[0].real, TRUE, 6, known_to=25
        )
    messages = []
    *_, row = scan(BUBBLE, [{"s": s} for s in (-3, -2, -1)], registry=idle_plugin(), progress=messages.append)
    assert_encloses(row.result.values[0].real, TRUE, 6, known_to=25)
    assert "patches: the values at 3 points" in messages


@pytest.mark.parametrize(
    ("kind", "lie"), [(IbpReducer, changed_family), (IbpReducer, false_rows), (IbpReducer, None)]
)
def test_a_scan_holds_a_plugin_that_it_uses_to_the_problem(kind, lie, monkeypatch):
    monkeypatch.setattr(points, "LEAST_SECONDS", 0)
    registry, messages = registry_with(kind, lie or (lambda honest, *given: honest(*given))), []
    settings = {"registry": registry, "reducer": "liar", "cache": False, "progress": messages.append}
    with contextlib.suppress(*[StieltjesError] * bool(lie)):
        *_, row = scan(copy.deepcopy(BUBBLE), [{"s": s} for s in (-3, -2, -1)], **settings)
        assert mpmath.nstr(TRUE, 30) in row.result.values[0].real if row.result else lie
    assert lie or "patches: the values at 3 points" in messages


def test_a_plugin_that_only_a_worker_uses_is_noted(monkeypatch):
    monkeypatch.setattr(context, "_WORTH_WORKERS", 0)
    monkeypatch.setattr(context.Context, "outsiders", lambda _: ["theirs"])
    run = context.Context().updated(workers=2)
    assert list(run.map(lambda item: guard.CALLS.update(["theirs"]), [1, 2])) == [None, None]
    assert run.outsiders_used() == ["theirs"]
