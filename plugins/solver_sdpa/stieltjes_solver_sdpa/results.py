"""Reads SDPA's result file, in which our y is `xVec` and our Z is `yMat`."""

import re
from collections.abc import Sequence
from typing import Any

from flint import fmpq_mat

from stieltjes_core.sdp import SdpSolution, read_decimals

_STATUSES: dict[str, Any] = {
    "pdOPT": "optimal",
    "pdFEAS": "inaccurate",
    "dFEAS": "inaccurate",
    "pFEAS": "inaccurate",
    "pINF_dFEAS": "infeasible",
    "dUNBD": "infeasible",
    "pFEAS_dINF": "unbounded",
    "pUNBD": "unbounded",
}
_VECTORS = re.compile(r"^xVec =(.*?)^xMat =.*?^yMat =(.*?)main loop time", re.MULTILINE | re.DOTALL)


def read_result(text: str, variables: int, sizes: Sequence[int]) -> SdpSolution:
    """Raises ValueError unless the result is whole, with dense blocks of these sizes."""
    if not (phase := re.search(r"^\s*phase\.value\s*=\s*(\w+)", text, re.MULTILINE)):
        raise ValueError("it has no phase.value")
    if not (vectors := _VECTORS.search(text)):
        raise ValueError("it is cut short")
    status, message = _STATUSES.get(phase[1], "failed"), f"SDPA-GMP stopped in the phase {phase[1]}"
    if status not in ("optimal", "inaccurate"):
        return SdpSolution(status, message=message)
    point, entries = read_decimals(vectors[1]), read_decimals(vectors[2])
    if len(point) != variables or len(entries) != sum(size**2 for size in sizes):
        raise ValueError("it has the wrong number of entries")
    stream = iter(entries)
    duals = tuple(fmpq_mat(size, size, [next(stream) for _ in range(size**2)]) for size in sizes)
    return SdpSolution(status, tuple(point), duals, message)
