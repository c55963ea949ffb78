"""The rule `closed form`: integrals that are products of Gamma functions, at one eps. See `reduction.gamma`."""

from __future__ import annotations

from dataclasses import dataclass

from ...algebra import Constant, precision
from ...algebra.stored import Bits
from ...errors import CertificateError
from ...reduction.gamma import gamma_value
from ...results import Enclosure, Value
from .. import theorems
from ..helpers import Helpers
from ..statement import Statement
from ..steps import Conclusion, Premises, Rule


@dataclass(frozen=True)
class ClosedForm(Rule):
    name = "closed form"

    statement: Statement
    precision: Bits

    def apply(self, premises: Premises) -> Conclusion:
        statement = self.statement
        statement.check()
        if statement.imaginary or statement.weights or statement.last_power is not None:
            raise CertificateError("a closed form serves single integrals at a real point and one eps")

        def derive(helpers: Helpers) -> list[Value]:
            values = []
            for name, target in statement.targets.items():
                if (form := gamma_value(statement.family, target.indices)) is None:
                    raise CertificateError(f"{name!r} is not a product of Gamma functions")
                with precision(self.precision):
                    ball = Constant(form.text(statement.point, target.dimension, statement.eps)).ball()
                    values.append(Value(name, Enclosure.of_ball(ball * statement.prefactor(statement.eps))))
            return values

        return Conclusion(statement, derive, theorems=[theorems.GAMMA_FUNCTIONS])
