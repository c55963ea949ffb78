"""Which route serves, and what the others say."""

import importlib
from dataclasses import replace

import mpmath
import pytest
from graphs import KITE, banana, two_point
from references import assert_encloses

from benchmarks.drawing import DIGITS, draw
from benchmarks.second_values import conflicts, second_values
from stieltjes import CertificateError, InputError, evaluate, load_problem
from stieltjes.run.evaluate import context_for
from stieltjes.search.choice import ranked_routes
from stieltjes.search.families import admitted_statements
from stieltjes.studies import compare, diagnose
from stieltjes_core.framework import Registry, Route, hookimpl


def first_route(problem, **settings):
    context = context_for(problem, **settings)
    return ranked_routes(admitted_statements(problem, context)[0], context)[0][1].name


def test_the_cheapest_route_comes_first(example):
    assert first_route(load_problem(example("ladder"))) == "bootstrap"
    assert first_route(load_problem(example("ladder"), point={"x": 5, "z": 2})) == "regions"
    for digits, order in ((23, 4), (8, 0), (8, 1), (16, 2)):
        assert (
            first_route(load_problem(example("ladder-laurent"), digits=digits, eps_order=order))
            == "bootstrap"
        )
    assert first_route(banana((1, 1), "4 + 10^(-70)", "1/10")) != "transport"
    assert first_route(banana((1, 1), 5), evaluator="sdp") == "transport"
    assert first_route(two_point(KITE, (1, 0, 0, 0, 0), -1)) == "regions"
    assert first_route(banana((1, 1, 10**6), -1)) == "regions"
    assert first_route(banana((1, 1, 10**6), -1), evaluator="sdp") == "bootstrap"


def test_a_route_that_refuses_hands_over():
    assert evaluate(banana((1, 1), 4, "1/5"), order=8).providers["route"] == "mass"


@pytest.mark.parametrize("route", ["bootstrap", "transport"])
def test_a_named_route_refuses_in_the_users_terms(route):
    with pytest.raises(InputError, match=f"the route {route} cannot serve this") as refusal:
        evaluate(banana((1, 1), 4, "1/5"), route=route)
    assert "scale" not in str(refusal.value)


def test_a_misspelt_route_lists_the_others(cli, example):
    outcome = cli("run", example("sunrise"), "--route", "mas")
    assert outcome.status == 2 and "bootstrap, linear, mass, regions, slopes, transport" in outcome.stderr


def test_compare_holds_routes_against_each_other():
    routes = ["bootstrap", "transport", "mass", "regions"]
    comparison = compare(banana((1, 2), -1, "1/5"), routes=routes)
    assert [method.result.providers["route"] for method in comparison.methods] == routes
    assert min(method.digits[0] for method in comparison.methods) >= 16 and not comparison.conflicts


def test_diagnose_names_the_route_of_a_massless_family():
    found = diagnose(two_point(KITE, [0] * 5, 1)).to_json()
    assert (found["route"], found["masters"]) == ("regions", 6)
    assert diagnose(banana((0, 0), 1, "1/5"), route="mass").to_json()["masters"] == 2


def with_route(prove):
    class Plugin:
        @hookimpl
        def stieltjes_routes(self):
            yield Route(name="theirs", cost=lambda statement, context: 0, prove=prove)

    return Registry.installed().add(Plugin())


def test_a_plugins_route_may_be_named_for_a_cut():
    registry = with_route(
        lambda statement, context: context.provider(Route, "regions").prove(statement, context)
    )
    problem = banana((0, 0), 1, 0, cut=[1, 2])
    result = evaluate(problem, registry=registry, route="theirs", workers=1)
    assert result.providers["route"] == "theirs"
    with mpmath.workdps(40):
        assert_encloses(result.values[-1].real, 1 / (8 * mpmath.pi), 15)
    with pytest.raises(InputError, match="only the route theirs or regions"):
        evaluate(problem, registry=registry, route="mass", workers=1)


def test_a_plugins_route_is_held_to_the_statement():
    def elsewhere(statement, context):
        moved = replace(statement, point={"s": statement.point["s"] - 1})
        return context.provider(Route, "mass").prove(moved, context)

    def other_values(statement, context):
        return replace(
            context.provider(Route, "mass").prove(statement, context),
            values=elsewhere(statement, context).values,
        )

    def other_claim(statement, context):
        outcome = context.provider(Route, "mass").prove(statement, context)
        return replace(outcome, proof=replace(outcome.proof, claim=elsewhere(statement, context).proof.claim))

    problem = banana((1, 2), -1, "1/5")
    with pytest.raises(CertificateError, match=r"the route 'theirs'.*not about this problem"):
        evaluate(problem, registry=with_route(elsewhere))
    with pytest.raises(CertificateError, match=r"the route 'theirs'.*proves only"):
        evaluate(problem, registry=with_route(other_claim))
    assert (
        evaluate(problem, registry=with_route(other_values)).values == evaluate(problem, route="mass").values
    )


@pytest.mark.parametrize(
    "seed", [*range(10), 63, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(10, 28))]
)
def test_random_graphs_agree_with_a_second_value(seed):
    problem = draw(seed)
    result = evaluate(problem, route="mass")
    assert result.status == "converged"
    assert all(value.digits >= DIGITS or value.width < 10**-DIGITS for value in result.values)
    assert conflicts(result.values, next(second_values(problem)).values) == []


def test_diagnose_does_not_wait_for_a_long_reduction(monkeypatch):
    problem = two_point(KITE, (1, 2, 0, 0, 3), 7, eps_order=0)
    monkeypatch.setattr(importlib.import_module("stieltjes.studies.diagnose"), "_PATIENCE", -1)
    found = diagnose(problem, route="regions")
    assert found.masters is None and found.seconds > 0 and found.gigabytes < 1


def test_a_family_that_will_not_fit_says_so_before_its_reduction(monkeypatch):
    def listen(message):
        assert not message.startswith("reduce")
        if "will hardly fit: it needs roughly 5,000 GB" in message:
            raise KeyboardInterrupt

    monkeypatch.setattr(
        importlib.import_module("stieltjes.search.regions.route"), "gigabytes", lambda _: 5000
    )
    with pytest.raises(KeyboardInterrupt):
        evaluate(two_point(KITE, (1, 2, 0, 0, 3), 7, eps_order=0), route="regions", progress=listen)
