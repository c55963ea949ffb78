"""Certifiers that prove more than the coefficients of F show. The core checks every proposal exactly."""

from collections.abc import Iterator

from stieltjes_core.framework import PositivityCertifier, hookimpl, lazy

__all__: list[str] = []


@hookimpl
def stieltjes_positivity_certifiers() -> Iterator[PositivityCertifier]:
    for name, cost, summary in (
        ("routing", 10, "a flow of momentum that keeps every line below its mass shell"),
        ("polya", 60, "non-negative coefficients after multiplying by a power of the parameters' sum"),
        ("sos", 100, "squares plus non-negative terms, found with an SDP solver"),
    ):
        yield PositivityCertifier(
            name=name, cost=cost, summary=summary, certify=lazy(f"stieltjes_positivity.{name}", "certify")
        )
