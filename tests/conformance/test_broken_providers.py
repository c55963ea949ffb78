"""A provider that crashes, or answers with the wrong type or shape, is named."""

import pickle
import sys
from types import ModuleType

import pytest
from flint import arb_mat, fmpq

from stieltjes import (
    BackendError,
    InputError,
    evaluate,
    examples,
    family_problem,
    load_problem,
    system_problem,
)
from stieltjes_core.algebra import Ring
from stieltjes_core.checker import Dual, MomentWitness, Slabs, Squares
from stieltjes_core.framework import (
    Context,
    DeSource,
    Evaluator,
    Executor,
    IbpReducer,
    MomentGenerator,
    PositivityCertifier,
    Registry,
    SdpSolver,
    Settings,
    hookimpl,
)
from stieltjes_core.framework.providers import KINDS
from stieltjes_core.framework.registry import default_registry
from stieltjes_core.positivity import Positivity, ReachProposal
from stieltjes_core.reduction import Reduction, ReductionRequest, SingularRestrictionError
from stieltjes_core.sdp import SdpSolution
from stieltjes_core.system import Equations
from stieltjes_core.testing.cases import bubble

FUNCTIONS = {
    IbpReducer: "reduce",
    DeSource: "load",
    PositivityCertifier: "certify",
    MomentGenerator: "expand",
    SdpSolver: "solve",
    Evaluator: "propose",
    Executor: "map",
}


def offering(kind, function):
    first = {"cost": -1} if kind is PositivityCertifier else {}
    record = kind(name="odd", **first, **{FUNCTIONS[kind]: function})
    plugin = ModuleType("odd")
    setattr(plugin, kind.hook, hookimpl(lambda: [record]))
    return Registry.installed().add(plugin, "stieltjes-odd")


def named(kind, words=""):
    return pytest.raises(BackendError, match=rf"the {kind.kind} 'odd' \(from stieltjes-odd\) failed.*{words}")


def run_with(kind, function):
    """A whole run in which the provider is called. Nobody chooses the certifier: all are asked."""
    registry = offering(kind, function)
    if kind is Executor:
        return list(registry.get(kind, "odd").map(abs, [-1, -2], Context()))
    if kind is DeSource:
        return system_problem(["f"], {"x": [[0]]}, {"x": 1}, {"x": 1}, {}, source="odd", registry=registry)
    if kind in (IbpReducer, PositivityCertifier):
        edges, legs = [[1, 2, 1], [1, 2, 1]], [[1, "p"], [2, "-p"]]
        problem = family_problem(
            edges=edges, legs=legs, scalar_products={"p^2": "s"}, point={"s": -1}, dimension=2
        )
        return evaluate(
            problem,
            registry=registry,
            route="bootstrap",
            **({"reducer": "odd"} if kind is IbpReducer else {}),
        )
    settings = {"evaluator": "sdp"} if kind is SdpSolver else {}
    problem = load_problem(examples.path("log2"))
    return evaluate(problem, registry=registry, order=4, **settings, **{kind.kind: "odd"})


def raising(error):
    def function(*arguments):
        raise error

    return function


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_has_contracts_for_its_own_functions(kind):
    assert kind.contracts
    assert set(kind.contracts) <= set(kind.__dataclass_fields__)


@pytest.mark.parametrize("kind", FUNCTIONS)
def test_a_crash(kind):
    with named(kind, "raised KeyError: 'lost'") as caught:
        run_with(kind, raising(KeyError("lost")))
    assert isinstance(caught.value.__cause__, KeyError)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


@pytest.mark.parametrize("kind", FUNCTIONS)
def test_the_wrong_type(kind):
    with named(kind, "returned int as"):
        run_with(kind, lambda *arguments: 7)


@pytest.mark.parametrize("kind", FUNCTIONS)
@pytest.mark.parametrize("error", [InputError("no good"), KeyboardInterrupt(), MemoryError()], ids=repr)
def test_some_errors_pass_unchanged(kind, error):
    with pytest.raises(type(error)) as caught:
        run_with(kind, raising(error))
    assert caught.value is error


class Stub(Reduction):
    masters, trust = ((1, 0), (1, 1)), "Nothing."

    def __init__(self, answer):
        self.answer = answer

    def sample(self, *arguments):
        return self.answer()

    express = sample


class ShortMasters(Stub):
    masters = ((1,),)


def witness(slabs=None, duals=()):
    return lambda *_: MomentWitness(4, 64, slabs or Slabs(), duals)


@pytest.mark.parametrize(
    ("kind", "function", "words"),
    [
        (IbpReducer, lambda *_: ShortMasters(None), "1 indices of a master, not 2"),
        (IbpReducer, lambda *_: Stub(lambda: [][0]), "raised IndexError"),
        (
            DeSource,
            lambda *_: Equations(("f",), Ring(("x",)), {"x": ((0.5,),)}),
            "float as one of the entries",
        ),
        (DeSource, lambda *_: Equations(("f", "g"), Ring(("x",)), {}), "2 masters, not 1"),
        (PositivityCertifier, lambda *_: ReachProposal(0.5, Positivity()), "float as the reach"),
        (PositivityCertifier, lambda *_: ReachProposal(fmpq(1), "trust me"), "str as the proof"),
        (MomentGenerator, lambda *_: [arb_mat(2, 5)] * 2, "2 by 5, not 5 by 2"),
        (MomentGenerator, lambda *_: [arb_mat(5, 2)], "1 matrices, not 2"),
        (MomentGenerator, lambda *_: (1 / 0 for _ in "a"), "ZeroDivisionError"),
        (SdpSolver, lambda *_: [], "0 solutions"),
        (SdpSolver, lambda sdp, _: [SdpSolution("fine")] * len(sdp.objectives), "the status 'fine'"),
        (SdpSolver, lambda sdp, _: [SdpSolution("optimal", (), ([1],))] * len(sdp.objectives), "not exact"),
        (Evaluator, witness(Slabs((0,), ((9, 4, 0),))), "the sequence 9"),
        (Evaluator, witness(Slabs([0], [(0, 4, 0)])), "list as the slabs' columns"),
        (
            Evaluator,
            witness(duals=(Dual(0, 1, (Squares(0, "stieltjes", 5, 0, 0, ((1,),)),)),)),
            "the degree 5",
        ),
        (Evaluator, lambda *_: sys.exit(3), "SystemExit: 3"),
        (Executor, lambda *_: iter([1]), "1 outputs for 2 items"),
        (Executor, lambda *_: iter([1, 2, 3]), "more than 2 outputs"),
        (Executor, lambda *_: (1 // n for n in (1, 0)), "ZeroDivisionError"),
    ],
)
def test_the_wrong_shape_or_a_late_crash(kind, function, words):
    with named(kind, words):
        run_with(kind, function)


def reduction_with(answer):
    reducer = offering(IbpReducer, lambda *_: Stub(answer)).get(IbpReducer, "odd")
    return reducer.reduce(ReductionRequest(bubble(), ()), Context())


def test_the_methods_of_a_reduction_are_checked_even_after_pickling():
    reduction = pickle.loads(pickle.dumps(reduction_with(list)))
    assert isinstance(reduction, Reduction)
    with named(IbpReducer, "`express` returned 0 rows, not 1"):
        reduction.express([{}], {}, Ring(()))
    with named(IbpReducer, "`sample` returned 1 entries in a row, not 2"):
        reduction_with(lambda: (7, [[1]])).sample([{}])


@pytest.mark.parametrize("signal", [ZeroDivisionError(), SingularRestrictionError()], ids=repr)
def test_a_reduction_may_report_a_pole(signal):
    with pytest.raises(ZeroDivisionError) as caught:
        reduction_with(raising(signal)).express([{}], {}, Ring(()))
    assert caught.value is signal


def test_an_error_of_the_work_is_not_the_executors():
    with pytest.raises(ValueError, match="invalid literal"):
        list(Context(Settings(workers=2)).map(int, ["1", "x"]))


def test_abandoned_outputs_close_the_executors_stream():
    closed = []

    def stream(function, items, context):
        try:
            yield from map(function, items)
        finally:
            closed.append(True)

    outputs = offering(Executor, stream).get(Executor, "odd").map(abs, [1, 2], Context())
    next(outputs)
    outputs.close()
    assert closed


def test_the_command_line_gives_status_4_or_the_traceback(cli, monkeypatch):
    monkeypatch.setattr(default_registry(), "offers", offering(Evaluator, raising(KeyError("lost"))).offers)
    command = ("run", examples.path("log2"), "--evaluator", "odd")
    outcome = cli(*command)
    assert outcome.status == 4
    assert "the evaluator 'odd' (from stieltjes-odd) failed" in outcome.stderr
    monkeypatch.setenv("STIELTJES_DEBUG", "1")
    with pytest.raises(BackendError) as caught:
        cli(*command)
    assert isinstance(caught.value.__cause__, KeyError)
