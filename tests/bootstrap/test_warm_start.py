"""What one bootstrap teaches the next saves work. If it is false, it costs only time."""

import math

import pytest
from flint import arb, fmpq
from proofs import rules_of

from stieltjes import evaluate, examples, load_problem, verify
from stieltjes.problem import moved
from stieltjes.run.evaluate import bootstrap_system
from stieltjes.search.bootstrap import moment_source
from stieltjes.search.bootstrap.moment_source import Lessons
from stieltjes.search.bootstrap.orders import StartingOrder, bootstrap
from stieltjes.search.bootstrap.warm_start import after_trial
from stieltjes.search.kinematic import thinning
from stieltjes.search.spacing import node_spacing, spaced_nodes
from stieltjes_core.certificate import Certificate
from stieltjes_core.checker.series import remainders
from stieltjes_core.framework import Context

BOX = moved(load_problem(examples.path("box-family")), {"eps": "-1/10"})


def solved(system, digits, start):
    context = Context().updated(digits=digits)
    vars(context.kept(StartingOrder)).update(vars(start))
    return bootstrap(system, context)


@pytest.fixture(scope="module")
def system():
    return bootstrap_system(BOX, route="bootstrap")


@pytest.fixture(scope="module")
def reference():
    return evaluate(BOX, route="mass", digits=50).values[0].real.midpoint


@pytest.fixture(autouse=True)
def every_system_is_large(monkeypatch):
    monkeypatch.setattr(moment_source, "_MANY_UNKNOWNS", 0)


def test_a_trial_gives_the_order_and_the_sequences(system, reference):
    trial = solved(system, 18, StartingOrder())
    found = solved(system, 40, after_trial(trial, 40))
    assert (found.status, len(found.history)) == ("converged", 1)
    assert reference in found.values[0].real
    used = {index for index, _, _ in found.witness.slabs.rows}
    assert len(used) < sum(len(line.integrals) for line in system.lines)


def test_false_lessons_cost_only_time(system, reference):
    everything = frozenset((line.name, each.name) for line in system.lines for each in line.integrals)
    found = solved(system, 30, StartingOrder(5, Lessons(((3, 1), (500, 2)), everything)))
    assert found.status == "converged"
    assert reference in found.values[0].real


@pytest.mark.parametrize("sides", [1, 2])
@pytest.mark.parametrize(("count", "power"), [(1, 0), (5, 4), (8, 3), (9, 4), (10, 4), (18, 5)])
def test_the_spacing_gives_the_remainder_asked_for(count, power, sides):
    radius = fmpq(1, 17)
    nodes = spaced_nodes(count, node_spacing(count, power, 30, radius, sides), sides)
    places = -float(remainders(nodes, radius, arb(1), power + 1)[-1].log_base(10))
    assert 29.5 < places < 30.5 + (count - power + 1) * math.log10(2)


@pytest.mark.parametrize("s", ["-3", "-3000001/1000003"])
def test_a_series_on_one_ray_verifies(s, monkeypatch):
    monkeypatch.setattr(thinning, "_MOST_LOSS", math.inf)
    problem = moved(load_problem(examples.path("box-family"), digits=12, eps_order=2), {"s": s})
    result, other = (evaluate(problem, route=route, workers=1) for route in ("bootstrap", "mass"))
    assert rules_of(result.certificate, "positivity")[0].by_axes
    verified = verify(Certificate.from_json(result.certificate.to_json()))
    for power in range(3):
        value, second = (each["I[1,1,1,1] (D0=6)", power] for each in (verified, other))
        assert value.digits > 12 and value.real.overlaps(second.real)
