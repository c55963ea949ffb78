"""From two-sided constraints |C_i I| <= G_i I to a bound on any linear form in the masters I.

For any row mu,  t.I = mu.(C I) + (t - mu C).I.  We take mu = t P, with P near a left inverse of the
columns of C that belong to the unknowns y, so that t - mu C nearly vanishes on y. Then

    |t.I - (t - mu C)_known . I_known|  <=  |mu| |G I| + |t - mu C|_y |y|.                    (*)

With t running over the rows of G and the unknowns, (*) reads x <= r + K x for x = (|G I|, |y|) and K >= 0.
If v > 0 obeys r + K v < v, then K has spectral radius below 1 and x <= v. Neither P nor v is trusted.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from flint import arb, arb_mat

from ..algebra import precision
from ..algebra.balls import column, from_rows, moduli, take_columns
from .guesses import left_inverse, supersolution

_BOUND_BITS = 192


@dataclass(frozen=True)
class Confinement:
    """Row i of `forms` is C_i, and `ceilings[owners[i]]` is its G_i. `sizes` is v.

    Masters that are neither in `columns` nor in `known` are not bounded.
    """

    columns: Sequence[int]
    known: Mapping[int, arb]
    forms: arb_mat
    owners: Sequence[int]
    ceilings: arb_mat
    inverse: arb_mat
    sizes: arb_mat

    @classmethod
    def of_known(cls, known: Mapping[int, arb], masters: int) -> Confinement:
        return cls((), known, arb_mat(0, masters), (), arb_mat(0, masters), arb_mat(0, 0), arb_mat(0, 1))

    @classmethod
    def prove(
        cls,
        columns: Sequence[int],
        known: Mapping[int, arb],
        forms: arb_mat,
        owners: Sequence[int],
        ceilings: arb_mat,
        scales: Sequence[int],
    ) -> Confinement | None:
        """The confinement, or None if the constraints cannot be shown to bound the unknowns."""
        inverse = left_inverse(take_columns(forms, columns), scales)
        if inverse is None:
            return None
        fixed = {index: value for index, value in known.items() if index not in columns}
        confinement = cls(columns, fixed, forms, owners, ceilings, inverse, arb_mat(0, 1))
        if any(confinement.unbounded(row) for row in forms.tolist() + ceilings.tolist()):
            return None
        units = [[arb(int(index == unknown)) for index in range(forms.ncols())] for unknown in columns]
        centres, coupling = confinement._split(from_rows(ceilings.tolist() + units, forms.ncols()))
        with precision(_BOUND_BITS):
            offsets = moduli(centres)
            sizes = supersolution(offsets, coupling)
            if sizes is None:
                return None
            images = offsets + coupling * sizes
            pairs = zip(images.entries(), sizes.entries(), strict=True)
            return (
                replace(confinement, sizes=sizes)
                if all(size > 0 and image < size for image, size in pairs)
                else None
            )

    def unbounded(self, form: Sequence[arb]) -> list[int]:
        """The masters without a bound on which the form may depend."""
        others = set(range(len(form))).difference(self.known, self.columns)
        return [index for index in sorted(others) if not form[index].is_zero()]

    def bounds(self, forms: arb_mat) -> list[tuple[arb, arb] | None]:
        """For each row t, a ball and a radius: t.I lies within the radius of the ball. None if unbounded."""
        centres, coupling = self._split(forms)
        with precision(_BOUND_BITS):
            radii = moduli(coupling * self.sizes).entries()
        return [
            (centre, radius)
            if centre.is_finite() and radius.is_finite() and not self.unbounded(form)
            else None
            for form, centre, radius in zip(forms.tolist(), centres.entries(), radii, strict=True)
        ]

    def centre(self) -> arb_mat:
        """A guess at all masters, as a column; zero for those that are not bounded."""
        masters = self.forms.ncols()
        values = column(self.known.get(index, arb(0)).mid() for index in range(masters))
        for index, value in zip(self.columns, (self.inverse * (self.forms * values)).entries(), strict=True):
            values[index, 0] = -value.mid()
        return values

    def _split(self, targets: arb_mat) -> tuple[arb_mat, arb_mat]:
        """Both sides of (*): the centres, and the coefficients of (|G I|, |y|)."""
        multipliers = (take_columns(targets, self.columns).mid() * self.inverse).mid()
        residuals = targets - multipliers * self.forms
        centres = residuals * column(self.known.get(index, arb(0)) for index in range(targets.ncols()))
        coupling = []
        with precision(_BOUND_BITS):
            for weights, residual in zip(multipliers.tolist(), residuals.tolist(), strict=True):
                row = [arb(0)] * self.ceilings.nrows()
                for owner, weight in zip(self.owners, weights, strict=True):
                    row[owner] = row[owner] + abs(weight)
                coupling.append(row + [residual[index] for index in self.columns])
            return centres, moduli(from_rows(coupling, self.ceilings.nrows() + len(self.columns)))
