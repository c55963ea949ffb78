"""The core's own providers, registered through the same hooks as any plugin's."""

from collections.abc import Iterator
from pathlib import Path

from .hookspecs import hookimpl
from .providers import (
    DeSource,
    Evaluator,
    Executor,
    MomentGenerator,
    Options,
    PositivityCertifier,
    lazy,
)


class SdpOptions(Options):
    """`conditioning = false` hands the solver the plain Hankel blocks. `export` is a folder for the SDPs."""

    conditioning: bool = True
    export: Path | None = None


@hookimpl
def stieltjes_de_sources() -> Iterator[DeSource]:
    yield DeSource(
        name="inline",
        summary="matrices written in the problem file",
        load=lazy("stieltjes_core.system.inline", "load"),
    )
    yield DeSource(
        name="mathematica",
        summary="matrix files of Mathematica, AMFlow, DiffExp and LINE",
        load=lazy("stieltjes_core.mathematica.source", "load"),
    )
    yield DeSource(
        name="ibp",
        summary="matrices derived from a family by an IBP reducer",
        load=lazy("stieltjes_core.reduction.source", "load"),
    )


@hookimpl
def stieltjes_positivity_certifiers() -> Iterator[PositivityCertifier]:
    yield PositivityCertifier(
        name="coefficients",
        summary="every coefficient of F is non-negative",
        certify=lazy("stieltjes_core.positivity.coefficients", "certify"),
        cost=0,
    )


@hookimpl
def stieltjes_moment_generators() -> Iterator[MomentGenerator]:
    yield MomentGenerator(
        name="recurrence",
        summary="Taylor recurrence in balls",
        expand=lazy("stieltjes_core.moments.recurrence", "expand"),
    )
    yield MomentGenerator(
        name="derivative",
        summary="repeated exact differentiation, the slow reference",
        expand=lazy("stieltjes_core.moments.derivative", "expand"),
    )


@hookimpl
def stieltjes_evaluators() -> Iterator[Evaluator]:
    yield Evaluator(
        name="chebyshev",
        summary="one linear solve on the highest Chebyshev moments",
        propose=lazy("stieltjes_core.evaluators.chebyshev", "propose"),
    )
    yield Evaluator(
        name="sdp",
        summary="Hankel and localising blocks, two semidefinite programs for each result",
        propose=lazy("stieltjes_core.evaluators.sdp", "propose"),
        options=SdpOptions,
        uses_solver=True,
        max_order=100,
    )


@hookimpl
def stieltjes_executors() -> Iterator[Executor]:
    yield Executor(
        name="processes",
        summary="the cores of this machine",
        map=lazy("stieltjes_core.framework.processes", "map_items"),
    )
