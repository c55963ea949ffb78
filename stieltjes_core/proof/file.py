"""Proofs as JSON, in format 3."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Any

from pydantic import StrictInt, TypeAdapter

from ..errors import CertificateError
from .claims import Claim
from .rules.assume import Assume
from .rules.bootstrap import Bootstrap
from .rules.closed_form import ClosedForm
from .rules.combine import Combine
from .rules.convexity import Convexity
from .rules.derive import Derive, Identities
from .rules.finite import Finite
from .rules.formula import Formula
from .rules.interpolate import Interpolate
from .rules.mass import Ceilings, FlowBound, MassFlow
from .rules.positivity import Plan
from .rules.product import Product
from .rules.regions import Regions
from .rules.slopes import Slopes
from .rules.transport.approximation import Approximation
from .rules.transport.chart import Chart
from .rules.transport.edges import Edges
from .rules.transport.expansion import Expansion
from .rules.transport.linear import Linear
from .rules.transport.patch import Patch
from .rules.transport.reading import Reading, Scan
from .rules.transport.stations import Anchor, Transport
from .rules.volume import Volume
from .steps import Proof, Rule, Step

RULES: dict[str, type[Rule]] = {
    rule.name: rule
    for rule in (
        *(Assume, ClosedForm, Identities, Derive, Plan, Bootstrap, Convexity, Ceilings, MassFlow, FlowBound),
        *(Interpolate, Finite, Combine, Formula, Product, Regions, Volume, Slopes),
        *(Chart, Edges, Anchor, Transport, Patch, Reading, Scan, Approximation, Expansion, Linear),
    )
}

adapter = functools.cache(TypeAdapter[Any])


@dataclass(frozen=True)
class _WrittenStep:
    rule: str
    uses: tuple[StrictInt, ...]
    witness: dict[str, Any]
    claim: tuple[Claim, ...]


@dataclass(frozen=True)
class _WrittenProof:
    steps: tuple[_WrittenStep, ...]


def as_json(value: Any) -> Any:
    return adapter(value.__class__).dump_python(value, mode="json")


def written(proof: Proof) -> dict[str, Any]:
    return {
        "steps": [
            {
                "rule": step.rule.name,
                "uses": list(step.uses),
                "witness": as_json(step.rule),
                "claim": list(map(as_json, step.claim)),
            }
            for step in proof.steps()
        ]
    }


def read(content: Any) -> Proof:
    """Raises pydantic's ValidationError for a field of the wrong shape."""
    steps = []
    for step in adapter(_WrittenProof).validate_python(content).steps:
        if step.rule not in RULES:
            raise CertificateError(f"there is no rule {step.rule!r}")
        steps.append(Step(adapter(RULES[step.rule]).validate_python(step.witness), step.uses, step.claim))
    return Proof.of_steps(steps)
