"""The input of SDPB 1.0, and the output of 1.0 and 3. SDPB maximises, and its "primal" is our dual.

The readers raise ValueError unless the result is whole.
"""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from flint import fmpq, fmpq_mat

from stieltjes_core.algebra import decimal
from stieltjes_core.sdp import Block, Sdp, SdpSolution, block_decimals, read_decimals

_SMALL_ERROR = fmpq(1, 10**6)


def xml(sdp: Sdp) -> Iterator[str]:
    """For each objective, the input of SDPB 1.0."""
    matrices = _tag("polynomialVectorMatrices", *(_matrix(block, sdp.precision) for block in sdp.blocks))
    for objective in sdp.objectives:
        costs = ["0", *(decimal(-cost, sdp.precision // 3) for cost in objective)]
        yield _tag("sdp", _tag("objective", *(_tag("elt", cost) for cost in costs)), matrices)


def _matrix(block: Block, bits: int) -> str:
    entries = [entry for row in block_decimals(block, bits) for entry in row]
    return _tag(
        "polynomialVectorMatrix",
        _tag("rows", str(block.size)),
        _tag("cols", str(block.size)),
        _tag("elements", *(_tag("polynomialVector", *map(_constant, entry)) for entry in entries)),
        _tag("samplePoints", _tag("elt", "1")),
        _tag("sampleScalings", _tag("elt", "1")),
        _tag("bilinearBasis", _constant("1")),
    )


def _constant(value: str) -> str:
    return _tag("polynomial", _tag("coeff", value))


def _tag(name: str, *contents: str) -> str:
    return f"<{name}>{''.join(contents)}</{name}>"


def read_version_1(path: Path, variables: int, sizes: Sequence[int]) -> SdpSolution:
    """From the one output file of SDPB 1.0."""
    summary = read_summary(path, "y", "x")
    return _solution(summary, read_decimals(summary["y"]), read_decimals(summary["x"]), variables, sizes)


def read_version_3(folder: Path, variables: int, sizes: Sequence[int]) -> SdpSolution:
    """From the output folder of SDPB 3."""
    summary = read_summary(folder / "out.txt")
    entries = [entry for block in range(len(sizes)) for entry in read_column(folder / f"x_{block}.txt")]
    return _solution(summary, read_column(folder / "y.txt"), entries, variables, sizes)


def read_summary(path: Path, *more_keys: str) -> dict[str, str]:
    """The entries `name = value;`."""
    summary = dict(re.findall(r"^(\w[\w ]*?) *= *([^;]*);", path.read_text(errors="replace"), re.MULTILINE))
    for key in ("terminateReason", "primalError", "dualError", *more_keys):
        if key not in summary:
            raise ValueError(f"it has no {key}")
    return summary


def read_column(path: Path) -> list[fmpq]:
    """A line `rows 1`, and then one number on each line."""
    text = path.read_text(errors="replace")
    numbers = read_decimals(text)
    if numbers[:2] != [len(numbers) - 2, 1] or not text.endswith("\n"):
        raise ValueError(f"{path.name} is cut short")
    return numbers[2:]


def _solution(
    summary: dict[str, str], point: list[fmpq], entries: list[fmpq], variables: int, sizes: Sequence[int]
) -> SdpSolution:
    if len(point) != variables or len(entries) != sum(size * (size + 1) // 2 for size in sizes):
        raise ValueError("it has the wrong number of entries")
    reason = summary["terminateReason"].strip('"')
    message = f"SDPB stopped with {reason!r}"
    stream = iter(entries)
    duals = tuple(_symmetric(stream, size) for size in sizes)
    if reason == "found primal-dual optimal solution":
        return SdpSolution("optimal", tuple(point), duals)
    duals_fit, point_fits = (
        max(read_decimals(summary[key])) < _SMALL_ERROR for key in ("primalError", "dualError")
    )
    if reason == "maxComplementarity exceeded" and duals_fit != point_fits:
        return SdpSolution("infeasible" if duals_fit else "unbounded", message=message)
    if duals_fit:
        return SdpSolution("inaccurate", tuple(point), duals, message)
    return SdpSolution("failed", message=message)


def _symmetric(entries: Iterator[fmpq], size: int) -> fmpq_mat:
    """Z from x, which holds the upper triangle column by column, with the off-diagonal entries doubled."""
    upper = fmpq_mat(size, size)
    for column in range(size):
        for row in range(column + 1):
            upper[row, column] = next(entries)
    return (upper + upper.transpose()) / 2
