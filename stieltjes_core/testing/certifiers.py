"""The suite for positivity certifiers."""

from __future__ import annotations

import pytest
from flint import fmpq

from ..family import Family
from ..framework import Context, PositivityCertifier
from ..positivity import Pencil
from .cases import bubble, sunrise
from .suite import ProviderSuite


def _pencil(family: Family, s: int, variable: str = "s") -> Pencil:
    """From (s, m2 = 1) towards rising s or falling m2, with all of the user's lines."""
    velocity = {"s": fmpq(-(variable == "s")), "m2": fmpq(int(variable == "m2"))}
    return Pencil(family, frozenset(range(family.lines)), {"s": fmpq(s), "m2": fmpq(1)}, velocity)


def _cases() -> dict[str, tuple[Pencil, int]]:
    """Pencils with their true reach: n lines of unit mass have their threshold at s = n^2."""
    return {
        "bubble": (_pencil(bubble(), -1), 5),
        "bubble-timelike": (_pencil(bubble(), 3), 1),
        "bubble-mass": (_pencil(bubble(), -1, "m2"), 1),
        "sunrise": (_pencil(sunrise(), -1), 10),
    }


class PositivityCertifierSuite(ProviderSuite[PositivityCertifier]):
    """A certifier may decline any pencil but not all of them, and what it proposes must hold."""

    kind = PositivityCertifier

    def exercise(self, provider: PositivityCertifier, context: Context) -> object:
        return provider.certify(_pencil(bubble(), -1), context)

    def test_its_proofs_hold(self, provider: PositivityCertifier, context: Context) -> None:
        reaches = []
        for case, (pencil, threshold) in _cases().items():
            if proposal := provider.certify(pencil, context):
                assert isinstance(proposal.reach, fmpq), case
                assert 0 <= proposal.reach <= threshold, case
                assert proposal.proof.proves(pencil.base - pencil.slope * proposal.reach, pencil.sector), case
                close = 100 * proposal.reach >= 99 * threshold
                assert close or not proposal.final, f"{case}: `final` would keep out a better certifier"
                reaches.append(proposal.reach)
        assert any(reach > 0 for reach in reaches), "it proves nothing"

    @pytest.mark.parametrize("loops", [1, 2])
    def test_it_declines_above_threshold(
        self, provider: PositivityCertifier, context: Context, loops: int
    ) -> None:
        assert provider.certify(_pencil(bubble() if loops == 1 else sunrise(), 10), context) is None
