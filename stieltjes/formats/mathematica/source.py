"""The DE source `mathematica`: matrices from the files and folders that other programs write."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from stieltjes_core.algebra import Matrix
from stieltjes_core.errors import InputError
from stieltjes_core.framework import Context
from stieltjes_core.system import EquationRequest, Equations

from .. import inline
from .entries import Entries, Saved
from .files import read_file
from .folders import read_folder


def load(request: EquationRequest, context: Context) -> Equations:
    """`request.matrices` is a path, or has a path or rows for each variable. The key "x, y" names two."""
    given = request.matrices if isinstance(request.matrices, Mapping) else {"": request.matrices}
    if not request.matrices:
        raise InputError("expected the path of a file or folder")
    entries = Entries(request)
    matrices: dict[str, Matrix] = {}
    for key, value in given.items():
        variables = [name.strip() for name in key.split(",") if name.strip()]
        if not isinstance(value, str):
            matrices |= inline.load(replace(request, matrices={key: value}), context).matrices
            continue
        path = context.folder / value
        saved = (read_folder if path.is_dir() else read_file)(path, variables, entries)
        _check_masters(saved, request, path)
        for name in variables or saved.matrices:
            if name not in saved.matrices:
                raise InputError(
                    f"there is no matrix for {name}, only for {', '.join(saved.matrices)}", file=path
                )
            if name in matrices:
                raise InputError(f"the matrix for {name} is given twice")
            matrices[name] = saved.matrices[name]
    return Equations(request.masters, entries.ring, matrices)


def _check_masters(saved: Saved, request: EquationRequest, path: Path) -> None:
    if saved.indices and len(saved.indices) != len(request.masters):
        message = f"{len(saved.indices)} masters are listed here, but the problem has {len(request.masters)}"
        raise InputError(message, file=path)
    for number, (listed, integral) in enumerate(zip(saved.indices, request.integrals, strict=False), 1):
        if listed != integral.indices[: len(listed)] or any(integral.indices[len(listed) :]):
            message = (
                f"master {number} is {list(listed)} here, but {list(integral.indices)} in system.indices"
            )
            raise InputError(message, file=path)
