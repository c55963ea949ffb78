"""The suite for DE sources."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import pytest

from ..errors import StieltjesError
from ..family import Integral
from ..framework import Context, DeSource
from ..system import EquationRequest
from .cases import DOTTED_BUBBLE, DOTTED_TADPOLE, bubble
from .suite import ProviderSuite


def _rows() -> dict[str, list[list[str]]]:
    """A derivative by m2 puts a dot on each line in turn, and s d/ds + m2 d/dm2 = -eps on the bubble."""
    tadpole, dotted = (
        [f"({entry.format(d='(4 - 2*eps)')})" for entry in row] for row in (DOTTED_TADPOLE, DOTTED_BUBBLE)
    )
    return {
        "s": [["0", "0"], [f"2*m2*{dotted[0]}/s", f"(2*m2*{dotted[1]} - eps)/s"]],
        "m2": [[f"-{entry}" for entry in tadpole], [f"-2*{entry}" for entry in dotted]],
    }


class DeSourceSuite(ProviderSuite[DeSource]):
    """The system is that of the tadpole and the equal-mass bubble. The request names their family too."""

    kind = DeSource

    def write(self, rows: Mapping[str, list[list[str]]], folder: Path) -> object:
        """The value of `system.matrices` that stands for these matrices, with any files put in `folder`."""
        return rows

    def _request(self, context: Context) -> EquationRequest:
        integrals = (Integral((1, 0), 4), Integral((1, 1), 4))
        matrices = self.write(_rows(), context.folder)
        return EquationRequest(("tadpole", "bubble"), matrices, ("s", "m2"), 4, bubble(), integrals)

    def exercise(self, provider: DeSource, context: Context) -> object:
        return provider.load(self._request(context), context)

    def test_the_matrices_are_exact_and_rows_are_derivatives(
        self, provider: DeSource, context: Context
    ) -> None:
        equations = provider.load(self._request(context), context)
        assert equations.masters == ("tadpole", "bubble")
        assert set(equations.matrices) == {"s", "m2"}
        for variable, rows in _rows().items():
            found = [list(row) for row in equations.matrices[variable]]
            assert all(entry.ring == equations.ring for row in found for entry in row)
            assert found == [list(map(equations.ring.convert, row)) for row in rows], variable

    @pytest.mark.parametrize("matrices", [{}, 7, "no-such-file", {"s": "no-such-file"}], ids=repr)
    def test_bad_input_gives_one_of_our_errors(
        self, provider: DeSource, context: Context, matrices: object
    ) -> None:
        request = replace(self._request(context), matrices=matrices, family=None, integrals=())
        with pytest.raises(StieltjesError):
            provider.load(request, context)
