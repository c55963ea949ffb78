"""The rule `bootstrap`: bounds at one eps, from the inequalities among a system's moments. `checker` proves them.

The system is assumed, or else built from a plan and its rows. Pade bounds start from the masters at a point of
expansion. Those that are no constants come from one more premise, or are `given` on trust.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from ...algebra import Constant
from ...algebra.stored import Rational
from ...checker import Witness, check
from ...checker.pade import constant_values
from ...errors import CertificateError
from ...quoting import shown
from ...results import Value
from ...system import System
from .. import theorems
from ..claims import Claim
from ..statement import Statement
from ..steps import Conclusion, Premises, Rule
from .assume import SystemResults
from .positivity import Plan
from .systems import Systems

ANALYTIC = "The masters are analytic at the point of expansion"


@dataclass(frozen=True)
class Bootstrap(Rule):
    """For a plan, the results are its targets at `eps`, or else the `convergent` integrals that bound them."""

    name = "bootstrap"

    inequalities: Witness
    eps: Rational | None = None
    convergent: bool = False
    given: Mapping[str, Constant] = field(default_factory=dict)

    def apply(self, premises: Premises) -> Conclusion:
        return self._of_plan(premises) if premises.has(Plan) else self._of_system(premises)

    def _of_system(self, premises: Premises) -> Conclusion:
        system, proved = premises.take(System).about, premises.take_all(SystemResults)
        if self.eps is not None or self.convergent:
            raise CertificateError("an assumed system has its own eps and results")
        if not all(each.about.is_boundary_of(system) for each in proved):
            raise CertificateError("the boundary values are proved for other integrals than the masters")
        values = [value for each in proved for value in each.values]
        return self._concluded(SystemResults(system), lambda: system, values, "" if system.boundary else None)

    def _of_plan(self, premises: Premises) -> Conclusion:
        plan, eps = premises.take(Plan).about, self.eps
        systems, proved = Systems.of(plan, premises), premises.take_all(Statement)
        if eps is None or not plan.eps_range[0] <= eps <= plan.eps_range[1]:
            raise CertificateError("the integrals are not proved to converge at an eps that is used")
        values = [value for each in proved for value in each.values]
        if self.convergent:
            return self._concluded(
                systems.convergent_at(eps), lambda: systems.convergent_system(eps), values, None
            )
        if any(each.about.difference(plan.boundary_at(eps, each.about.targets)) for each in proved):
            raise CertificateError("the boundary values are proved for other integrals than the masters")
        where = None if plan.expansion_offset is None else f", which has the {plan.boundary_in_words()}"
        return self._concluded(plan.statement.at(eps), lambda: systems.system(eps), values, where)

    def _concluded(
        self, about: object, build: Callable[[], System], proved: Sequence[Value], where: str | None
    ) -> Conclusion:
        """`where` describes the point of expansion, if there is one."""
        if where is None and (proved or self.given):
            raise CertificateError("boundary values need a point of expansion")
        at = "" if self.eps is None else f", at eps = {self.eps}"
        trusted = [f"{ANALYTIC}{where}."] * (where is not None)
        trusted += [f"Boundary value: {shown(name)} = {value}{at}." for name, value in self.given.items()]

        def derive(helpers: object) -> tuple[Value, ...]:
            system = with_boundary(build(), self.given, proved)
            return self.recalled(system, lambda: check(system, self.inequalities))

        return Conclusion(
            about, derive, trusted, [theorems.STIELTJES], self.inequalities.order, lambda _: Fraction(0)
        )


def with_boundary(system: System, given: Mapping[str, Constant], proved: Sequence[Value]) -> System:
    """With the values at its point of expansion: constant closed forms, those that are proved, and the user's."""
    if system.boundary is None:
        return system
    hulls = {value.name: Constant(Claim.of(replace(value, imag=None)).hull()) for value in proved}
    whole = replace(
        system, boundary=replace(system.boundary, values={**constant_values(system), **hulls, **given})
    )
    vars(whole)["lines"] = system.lines
    return whole
