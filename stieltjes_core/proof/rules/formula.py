"""The rule `formula`: the series of formulas, from those of the sums in them. See `proof.formulas`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from flint import acb_poly

from ...algebra import precision
from ...algebra.stored import Bits
from ...errors import CertificateError
from ...limits import MAX_POWER
from ...regions.jets import Jet
from ...results import Value
from ..claims import ball_of, value_of
from ..formulas import FormulaStatement, expansion
from ..steps import Conclusion, Premise, Premises, Rule
from ..sums import SumStatement


@dataclass(frozen=True)
class Formula(Rule):
    name = "formula"

    formulas: Mapping[str, str]
    last_power: int
    length: int
    precision: Bits

    def apply(self, premises: Premises) -> Conclusion:
        given = premises.take(SumStatement)
        sums = given.about
        if isinstance(sums, FormulaStatement) or sums.last_power is None or not 0 < self.length <= MAX_POWER:
            raise CertificateError(f"formulas need the series of plain sums, and 1 to {MAX_POWER} terms")
        statement = FormulaStatement(sums.constants, sums.families, sums.eps, self.last_power, self.formulas)
        statement.check()

        def derive(helpers: object) -> list[Value]:
            with precision(self.precision):
                jets = jets_of(given)
                found = {
                    name: expansion(text, jets, sums.eps, self.length) for name, text in self.formulas.items()
                }
                return [value for name, jet in found.items() for value in self._values(name, jet)]

        return Conclusion(statement, derive)

    def _values(self, name: str, jet: Jet) -> Sequence[Value]:
        """A jet refuses to give a term that it does not know."""
        terms = {k: jet[k] for k in range(min(jet.order, self.last_power), self.last_power + 1)}
        is_real = all(term.imag.is_zero() for term in terms.values())
        return [value_of(name, term, is_real, power) for power, term in terms.items()]


def jets_of(sums: Premise[SumStatement]) -> dict[str, Jet]:
    jets = {}
    for name in sums.about.results:
        series = sums.series(name)
        powers = range(min(series), max(series) + 1)
        jets[name] = Jet(powers.start, powers.stop, acb_poly([ball_of(series[k]) for k in powers]))
    return jets
