"""The rule `volume`: cut integrals whose phase space is empty, or that have no line beside the cut.

By Cutkosky's rule, such an integral over L loops is 2 Im I / (4 pi)^(L D/2), where I is the banana with those lines.
That is for lines -q^2 + m^2. A cut line of the other sign has one sign more than an uncut one.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from flint import acb, acb_poly

from ...algebra import precision
from ...auxiliary.family import phase_space_at
from ...errors import CertificateError
from ...regions.jets import Jet, volume_of
from ...results import Value
from .. import theorems
from ..claims import ball_of, bits_of, value_of
from ..helpers import Helpers
from ..statement import Statement, StoredFamily
from ..steps import Conclusion, Premises, Rule


def vanishes(statement: Statement) -> bool:
    """A virtual loop without a line has no scale."""
    family = statement.family
    is_bare = all(each.sector == family.cut for each in statement.targets.values())
    is_empty = phase_space_at(family, statement.point, statement.imaginary).is_empty
    return is_empty or (is_bare and family.loops >= len(family.cut))


def banana_of(statement: Statement) -> Statement:
    return replace(statement, stored=StoredFamily.of(statement.family.marked({})))


@dataclass(frozen=True)
class Volume(Rule):
    """Its premise is about the bananas. Integrals that vanish need none."""

    name = "volume"
    knows_marks = True

    statement: Statement

    def apply(self, premises: Premises) -> Conclusion:
        statement, family, last = self.statement, self.statement.family, self.statement.last_power
        statement.check()
        if not family.cut or statement.weights:
            raise CertificateError("a volume is about single integrals with a cut")
        if vanishes(statement):
            return Conclusion(
                statement, lambda _: [value_of(name, acb(0), True, last) for name in statement.targets]
            )
        given = premises.take(Statement)
        if given.about.difference(banana_of(statement)) or any(
            x.sector != family.cut for x in statement.targets.values()
        ):
            raise CertificateError("a volume does not have the bananas of its lines")
        sign = math.prod(family.propagators[line].sign for line in family.cut)

        def derive(helpers: Helpers) -> list[Value]:
            found = []
            for name, target in statement.targets.items():
                with precision(64 + bits_of(given.values)):
                    own = given.series(name)
                    powers = range(min(own), (last or 0) + 1)
                    jet = Jet(powers.start, powers.stop, acb_poly([ball_of(own[k]) * sign for k in powers]))
                    jet = volume_of(jet, family.loops, target.dimension, statement.eps)
                    found += [value_of(name, jet[k], True, None if last is None else k) for k in powers]
            return found

        return Conclusion(statement, derive, theorems=[theorems.CUTS])
