"""Programs as the input files of SDPA (`.dat-s`) and of SDPB 3 (`pmp.json`), one for each objective."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from ..errors import BackendError
from ..files import write_atomically
from .decimals import block_decimals, objective_decimals
from .problem import Sdp


def dat_s(sdp: Sdp) -> Iterator[str]:
    """For each objective, the text of a sparse SDPA file. SDPA subtracts matrix 0, so that is -F_0."""
    lines = []
    for number, block in enumerate(sdp.blocks, 1):
        for row, entries in enumerate(block_decimals(block, sdp.precision), 1):
            for column, (constant, *slopes) in enumerate(entries[row - 1 :], row):
                values = enumerate([_negated(constant), *slopes])
                lines += [f"{j} {number} {row} {column} {value}\n" for j, value in values if value != "0"]
    sizes = " ".join(str(block.size) for block in sdp.blocks)
    for index in range(len(sdp.objectives)):
        costs = " ".join(objective_decimals(sdp, index))
        yield f"{sdp.variables}\n{len(sdp.blocks)}\n{sizes}\n{costs}\n" + "".join(lines)


def pmp_json(sdp: Sdp) -> Iterator[str]:
    """For each objective, the text of a polynomial matrix program of degree 0. SDPB maximises -c.y."""
    matrices = [
        {
            "samplePoints": ["1"],
            "sampleScalings": ["1"],
            "polynomials": [
                [[[value] for value in entry] for entry in row]
                for row in block_decimals(block, sdp.precision)
            ],
        }
        for block in sdp.blocks
    ]
    for index in range(len(sdp.objectives)):
        program = {
            "objective": ["0", *objective_decimals(sdp, index, -1)],
            "normalization": ["1", *["0"] * sdp.variables],
            "PositiveMatrixWithPrefactorArray": matrices,
        }
        yield json.dumps(program) + "\n"


def export(sdp: Sdp, folder: Path, stem: str, notes: Sequence[Mapping[str, object]] = ()) -> None:
    """Write `stem-K.dat-s` and `stem-K.pmp.json` in `folder` for the objectives K = 1, 2, ...

    `stem.json` lists them, each with its entry of `notes`, and gives the precision that they need.
    """
    programs = [
        {"name": f"{stem}-{number}", **note}
        for number, note in enumerate(notes or [{}] * len(sdp.objectives), 1)
    ]
    index = {"precision": sdp.precision, "digits": sdp.digits, "programs": programs}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for ending, texts in (("dat-s", dat_s(sdp)), ("pmp.json", pmp_json(sdp))):
            for number, text in enumerate(texts, 1):
                write_atomically(folder / f"{stem}-{number}.{ending}", text)
        write_atomically(folder / f"{stem}.json", json.dumps(index, indent=2) + "\n")
    except OSError as error:
        raise BackendError(f"cannot export the programs: {error.strerror}", file=folder) from None


def _negated(value: str) -> str:
    return value[1:] if value.startswith("-") else value if value == "0" else f"-{value}"
