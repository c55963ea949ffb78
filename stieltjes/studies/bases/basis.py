"""The equations of a basis, and the forms in which they are written."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from stieltjes_core.errors import BackendError, InputError, located
from stieltjes_core.framework import write_atomically
from stieltjes_core.results import Result

from ...problem import Problem
from ...run import evaluate
from ..mathematica import association, listed, matrix_text, safe, string
from .diffexp import diffexp_files, powers_of_eps, with_split_roots
from .radicals import Table

_DIFFEXP_ORDER = 4


@dataclass(frozen=True)
class ReducedBasis:
    """dF/dv = matrices[v] F, where F are the results of `problem` with these `names`.

    An entry is rational in eps, the variables and square roots. `str` gives it in Mathematica's syntax.
    """

    problem: Problem
    names: tuple[str, ...]
    matrices: Mapping[str, Table]
    trust: str

    @property
    def outside_eps_form(self) -> tuple[str, str, str] | None:
        """The first entry that is not eps times a function of the variables: its variable, row and column."""
        for variable, rows in self.matrices.items():
            for name, row in zip(self.names, rows, strict=True):
                for other, entry in zip(self.names, row, strict=True):
                    if any(
                        "eps" in (each / each.ring.symbol("eps")).symbols for each in entry.terms.values()
                    ):
                        return variable, name, other
        return None

    @property
    def is_eps_form(self) -> bool:
        return self.outside_eps_form is None

    def to_json(self) -> dict[str, Any]:
        return {
            "schema": 1,
            "basis": list(self.names),
            "matrices": {name: [list(map(str, row)) for row in rows] for name, rows in self.matrices.items()},
            "eps_form": self.is_eps_form,
            "assumptions": [self.trust],
        }

    def to_mathematica(self) -> str:
        items = {
            "basis": listed(map(string, self.names)),
            "variables": listed(map(safe, self.matrices)),
            "matrices": listed(map(matrix_text, self.matrices.values()), "\n  "),
        }
        return association([self.trust], items)

    def write_diffexp(self, folder: PathLike[str] | str, **settings: Any) -> Result:
        """Write the matrices, and the proved series at the point, for DiffExp. Takes the settings of `evaluate`."""
        problem, folder = self.problem, Path(folder)
        with located(file=problem.file):
            if not self.matrices:
                raise InputError("there is no variable, so there are no equations for DiffExp")
            if unfit := [
                name for name in self.matrices if name not in problem.point or name in problem.imaginary
            ]:
                raise InputError(f"the boundary values need a real value of {unfit[0]}", key="point")
            point = {name: problem.point[name] for name in self.matrices}
            matrices = with_split_roots(self.matrices, point)
            powers_of_eps(matrices, len(self.names), 0)  # so that it refuses before the long work
            last = problem.settings.updated(
                eps_order=settings.pop("eps_order", problem.settings.eps_order)
            ).eps_order
            last = _DIFFEXP_ORDER if last is None else last
            if last < 0:
                raise InputError("DiffExp's series start at eps^0", key="run.eps_order")
        without_eps = {name: value for name, value in problem.point.items() if name != "eps"}
        values = evaluate(replace(problem, point=without_eps), eps_order=last, **settings)
        if not all(value.bounds for value in values):
            raise BackendError(f"the boundary values have no bounds. {values.message}")
        files = diffexp_files(self.names, matrices, point, values, last, self.trust)
        if stale := sorted(path.name for path in folder.glob("d*_*.m") if path.name not in files):
            raise InputError(
                f"DiffExp would also read {stale[0]}; remove it, or take another folder", file=folder
            )
        try:
            folder.mkdir(exist_ok=True)
        except OSError as error:
            raise BackendError(f"cannot make the folder: {error.strerror}", file=folder) from None
        for name, text in files.items():
            write_atomically(folder / name, text)
        return values
