"""Plans the step `formula`: how many powers of eps the sums need, and how many the closed forms."""

from __future__ import annotations

from collections.abc import Mapping

from flint import acb_poly, arb, fmpq

from stieltjes_core.algebra import precision
from stieltjes_core.algebra.laurent import order_at
from stieltjes_core.errors import LimitError
from stieltjes_core.limits import MAX_POLE_ORDER, MAX_POWER
from stieltjes_core.proof import Proof
from stieltjes_core.proof.formulas import FormulaStatement, expansion
from stieltjes_core.proof.rules.formula import Formula, jets_of
from stieltjes_core.proof.steps import Premise
from stieltjes_core.regions.jets import Jet

_SPARE_TERMS, _SPARE_BITS = 12, 256


class FormulaPlan:
    """`last_power` is that of the sums. It starts from a guess at their poles, and rises if they have more."""

    def __init__(self, statement: FormulaStatement, digits: int) -> None:
        self._statement, self._last = statement, statement.last_power or 0
        self.last_power = statement.last_power
        with precision(_bits(digits)):
            self._length_for(self._guessed())

    def concluded(self, sums: Proof, digits: int) -> Proof | None:
        """None if the sums need more powers."""
        with precision(_bits(digits)):
            length = self._length_for(jets_of(Premise(sums.about, sums.values)))
        rule = length and Formula(self._statement.formulas, self._last, length, _bits(digits))
        return Proof.by(rule, sums) if rule else None

    def _length_for(self, sums: Mapping[str, Jet]) -> int | None:
        """Or None, once the sums' `last_power` has been raised."""
        length, before = max(self._last, 0) + _SPARE_TERMS, None
        while (missing := self._missing(sums, length)) > 0:
            if missing == before:
                self.last_power = (self.last_power or 0) + missing
                if self.last_power > self._last + MAX_POLE_ORDER:
                    raise LimitError(
                        f"the factors of a product have poles past the limit of {MAX_POLE_ORDER}"
                    )
                return None
            length, before = length + max(missing, _SPARE_TERMS), missing
            if length > MAX_POWER:
                raise LimitError(f"a series is past the limit of {MAX_POWER} powers")
        return length

    def _missing(self, sums: Mapping[str, Jet], length: int) -> int:
        texts, centre = self._statement.formulas.values(), self._statement.eps
        return self._last + 1 - min(expansion(text, sums, centre, length).end for text in texts)

    def _guessed(self) -> dict[str, Jet]:
        """With a pole for each loop, where the dimension is whole."""
        statement, jets = self._statement, {}
        for name, constant in statement.constants.items():
            terms = [(0, constant)]
            for each in statement.families:
                poles = each.stored.family.loops * ((2 * (statement.eps + each.shift)).q == 1)
                terms += [(poles, value) for _, value in each.terms.get(name, ())]
            orders = (
                order_at(part, statement.eps) - poles for poles, value in terms for part in value if part
            )
            jets[name] = _unknown(min([self._last, *orders]), self._last)
        return jets


def refuse_singular(statement: FormulaStatement, name: str, digits: int) -> None:
    """Raises InputError if a closed form in that result has no series at the point."""
    with precision(_bits(digits)):
        sums = dict.fromkeys(statement.constants, _unknown(0, 0))
        expansion(statement.formulas[name], sums, statement.eps, _SPARE_TERMS)


def _unknown(first: int, last: int) -> Jet:
    """Stands for a sum that is not computed yet."""
    return Jet(first, last + 1, acb_poly([arb(1, fmpq(1, 2))] * (last + 1 - first)))


def _bits(digits: int) -> int:
    return 4 * digits + _SPARE_BITS
