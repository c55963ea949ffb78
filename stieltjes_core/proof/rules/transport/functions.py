"""The results of a `Varying` on a cell, from a patch of each of its parts."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from flint import acb

from ....algebra import RationalFunction, Ring, precision
from ....auxiliary.polynomials import RING
from ....errors import CertificateError
from ....patches.cells import local_variables
from ....patches.models import Model, Space
from ...steps import Premise
from ...varying import NO_INTEGRAL, Varying, composed_family, same_functions, series_in_eps
from .patch import Models, Patched, Region, models_of, root_of


@dataclass(frozen=True)
class OnCell:
    """The `models` of the results, through the last power that was asked for. They need so many `bits`."""

    region: Region
    space: Space
    models: Models
    bits: int


def on_cell(subject: Varying, patches: Sequence[Premise[Patched]], last: int) -> OnCell:
    ring, rules = Ring(subject.variables), [each.about.rule for each in patches]
    if len(patches) != len(subject.parts) or any(
        (each.ring, each.region) != (ring, rules[0].region) for each in rules
    ):
        raise CertificateError("the parts do not have a patch each, on one cell")
    for wanted, patch, rule in zip(subject.parts, patches, rules, strict=True):
        given = patch.about.chart.statement
        family = composed_family(
            given.family, dict(zip(given.family.ring.names, rule.images, strict=True)), ring
        )
        if (given.targets, given.eps, given.msbar) != (
            wanted.targets,
            wanted.eps,
            wanted.msbar,
        ) or not same_functions(family, wanted.family):
            raise CertificateError("a patch is not about the integrals of its part")
    region, bits = rules[0].region, max(each.precision for each in rules)
    space = Space(min(each.terms for each in rules), len(ring.names), math.lcm(*map(root_of, patches)))
    variables = local_variables(region.centre, region.radii)

    def weight(function: RationalFunction) -> Model:
        above, below = (
            each.compose(*variables, ctx=RING.context) for each in (function.numerator, function.denominator)
        )
        if below[0, 0, 0] == 0 and not region.is_singular:
            raise CertificateError("a cell holds a pole of a coefficient")
        return space.times(space.polynomial(above), space.inverse(below))

    with precision(bits):
        parts, found = [models_of(each, space)[1] for each in patches], {}
        for name, terms in subject.sums.items():
            pairs: dict[int, list[tuple[Model, Model]]] = {last: []}
            for part, target, *sides in terms:
                own = {0: space.number(1)} if part == NO_INTEGRAL else parts[part][target]
                for side, unit in zip(sides, (acb(1), acb(0, 1)), strict=True):
                    for k, function in series_in_eps(side, subject.eps, last - min(own)).items():
                        if part != NO_INTEGRAL and max(own) < last - k:
                            raise CertificateError("a series in eps has too few terms")
                        factor = space.times(weight(function), space.number(unit))
                        for m in (m for m in own if m + k <= last):
                            pairs.setdefault(m + k, []).append((factor, own[m]))
            found[name] = {
                k: space.tightened(space.dot(pairs.get(k, ()))) for k in range(min(pairs), last + 1)
            }
    return OnCell(region, space, found, bits)


def absent(what: str) -> str:
    return f"{what} are enclosed around zero as tightly as the values, and are taken to be absent."
