"""The program's own providers, registered through an entry point and the hooks, as any plugin's are."""

from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path

from pydantic import Field

from stieltjes_core.framework.hookspecs import hookimpl
from stieltjes_core.framework.providers import (
    DeSource,
    Evaluator,
    Executor,
    MomentGenerator,
    Options,
    PositivityCertifier,
    Route,
    lazy,
)


class SdpOptions(Options):
    """`conditioning = false` hands the solver the plain Hankel blocks. `export` is a folder for the SDPs."""

    conditioning: bool = True
    export: Path | None = None


class TransportOptions(Options):
    """`detour` multiplies the path's distance from the straight line. Two values give a cross-check."""

    detour: Decimal = Field(default=Decimal(1), ge=Decimal("0.05"), le=20)


@hookimpl
def stieltjes_routes() -> Iterator[Route]:
    yield Route(
        name="bootstrap",
        summary="the bootstrap in the kinematics, at a Euclidean point",
        cost=lazy("stieltjes.search.costs", "bootstrap"),
        prove=lazy("stieltjes.search.kinematic.route", "bootstrap_route"),
    )
    yield Route(
        name="transport",
        summary="Taylor steps in the kinematics, from a Euclidean point",
        cost=lazy("stieltjes.search.costs", "transport"),
        prove=lazy("stieltjes.search.kinematic.route", "transport_route"),
        options=TransportOptions,
    )
    yield Route(
        name="mass",
        summary="an auxiliary mass on every line, for any family and point",
        cost=lazy("stieltjes.search.costs", "mass"),
        prove=lazy("stieltjes.search.mass.route", "prove"),
        takes_weights=True,
    )
    yield Route(
        name="regions",
        summary="an auxiliary mass on one line, and recursion",
        cost=lazy("stieltjes.search.costs", "regions"),
        prove=lazy("stieltjes.search.regions.route", "prove"),
        takes_weights=True,
    )
    yield Route(
        name="linear",
        summary="linear lines, as the limit of quadratic ones",
        cost=lazy("stieltjes.search.costs", "linear"),
        prove=lazy("stieltjes.search.linear", "prove"),
    )
    yield Route(
        name="slopes",
        summary="powers that fall with eps, from powers that rise",
        cost=lazy("stieltjes.search.costs", "slopes"),
        prove=lazy("stieltjes.search.slopes", "prove"),
    )


@hookimpl
def stieltjes_de_sources() -> Iterator[DeSource]:
    yield DeSource(
        name="inline",
        summary="matrices written in the problem file",
        load=lazy("stieltjes.formats.inline", "load"),
    )
    yield DeSource(
        name="mathematica",
        summary="matrix files of Mathematica, AMFlow, DiffExp and LINE",
        load=lazy("stieltjes.formats.mathematica.source", "load"),
    )
    yield DeSource(
        name="ibp",
        summary="matrices derived from a family by an IBP reducer",
        load=lazy("stieltjes.search.equations.ibp", "load"),
    )


@hookimpl
def stieltjes_positivity_certifiers() -> Iterator[PositivityCertifier]:
    yield PositivityCertifier(
        name="coefficients",
        summary="every coefficient of F is non-negative",
        certify=lazy("stieltjes.search.euclidean.coefficients", "certify"),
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
        expand=lazy("stieltjes.search.bootstrap.derivative_moments", "expand"),
    )


@hookimpl
def stieltjes_evaluators() -> Iterator[Evaluator]:
    yield Evaluator(
        name="chebyshev",
        summary="one linear solve on the highest Chebyshev moments",
        propose=lazy("stieltjes.search.bootstrap.chebyshev", "propose"),
        highest_moments=True,
    )
    yield Evaluator(
        name="sdp",
        summary="Hankel and localising blocks, two semidefinite programs for each result",
        propose=lazy("stieltjes.search.bootstrap.sdp", "propose"),
        options=SdpOptions,
        uses_solver=True,
        max_order=100,
    )


@hookimpl
def stieltjes_executors() -> Iterator[Executor]:
    yield Executor(
        name="processes",
        summary="the cores of this machine",
        map=lazy("stieltjes.processes.executor", "map_items"),
        is_local=True,
    )
