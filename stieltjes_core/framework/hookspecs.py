"""The nine hooks. Each yields named records, and a setting picks one: load order never does.

A plugin is a module named by an entry point in the group `stieltjes`:

    @hookimpl
    def stieltjes_sdp_solvers():
        yield SdpSolver(name="mine", solve=solve)
"""

from collections.abc import Iterable

import pluggy

from .providers import (
    DeSource,
    Evaluator,
    Executor,
    FlowKernel,
    IbpReducer,
    MomentGenerator,
    PositivityCertifier,
    Route,
    SdpSolver,
)

hookspec = pluggy.HookspecMarker("stieltjes")
hookimpl = pluggy.HookimplMarker("stieltjes")


@hookspec
def stieltjes_routes() -> Iterable[Route]:
    """`prove(statement, context)` gives a proof of some integrals, and `cost` the seconds that it expects.

    Checked: that the proof is about the statement. Its steps are checked again, if the route is another project's.
    """
    return ()


@hookspec
def stieltjes_ibp_reducers() -> Iterable[IbpReducer]:
    """`reduce(request, context)` writes integrals of a family in terms of masters.

    Checked: every row that a proof uses, against the identities that some reducer's `derive` lists. Only where none
    can list them are the rows trusted, and the result then says so.
    """
    return ()


@hookspec
def stieltjes_de_sources() -> Iterable[DeSource]:
    """`load(request, context)` gives the matrices A_v of dI/dv = A_v I.

    Checked: shapes and the integrability condition. Trusted: that the masters obey them.
    """
    return ()


@hookspec
def stieltjes_positivity_certifiers() -> Iterable[PositivityCertifier]:
    """`certify(pencil, context)` proposes a reach w and a proof that F - w A >= 0 for all alpha >= 0.

    Checked: the proof, as an exact identity of polynomials. Nothing is trusted.
    """
    return ()


@hookspec
def stieltjes_moment_generators() -> Iterable[MomentGenerator]:
    """`expand(line, order, context)` gives the Taylor coefficients 0..order of the line's integrals.

    Each integral gets a matrix of balls, with a row for each order and a column for each master.
    Evaluators search with them. The checker computes its own, so nothing is trusted.
    """
    return ()


@hookspec
def stieltjes_sdp_solvers() -> Iterable[SdpSolver]:
    """`solve(sdp, context)` gives one solution for each objective.

    Checked: the duals, which become sums of squares. A wrong answer can only widen the bounds.
    """
    return ()


@hookspec
def stieltjes_evaluators() -> Iterable[Evaluator]:
    """`propose(system, goal, context)` searches for a witness that uses moments up to `goal.order`.

    Checked: all of it. The checker derives the bounds from the witness; an evaluator returns none.
    """
    return ()


@hookspec
def stieltjes_flow_kernels() -> Iterable[FlowKernel]:
    """`prepare(equations, context)` gives a function that guesses the series on each stretch of a flow.

    Checked: their residuals. A poor guess costs only time.
    """
    return ()


@hookspec
def stieltjes_executors() -> Iterable[Executor]:
    """`map(function, items, context)` yields function(item) for each item, in order.

    Functions and items can be pickled, and may be run twice. Checked: the whole proof, once more, if a plugin
    ran part of it.
    """
    return ()
