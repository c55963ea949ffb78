from collections.abc import Mapping, Sequence

DIGIT_BITS: int
CHUNK_LANES: int
Packed = tuple[int, int, bytes]
Vector = tuple[int, int, int, bytes, bytes]
Number = tuple[int, bytes, bytes]

class Equations:
    def __init__(self, blocks: Sequence[Sequence[int]], bits: int) -> None: ...
    def add(self, degree: int, below: Sequence[bytes], above: Mapping[int, Sequence[bytes]]) -> None: ...
    def solve(
        self,
        start: Number,
        slope: Number,
        bend: Number,
        demands: Sequence[tuple[Number, Number, float]],
        precision: int,
        workers: int,
    ) -> list[tuple[int, int, list[int], list[int]]]: ...

class Carrier:
    def __init__(
        self,
        poles: Sequence[Packed],
        lengths: Sequence[int],
        blocks: Sequence[Sequence[int]],
        levels: Sequence[Sequence[int]],
        kept: int,
    ) -> None: ...
    def add_entry(
        self, i: int, j: int, terms: Sequence[Packed], powers: Sequence[tuple[int, int]]
    ) -> None: ...
    def solve(
        self,
        grid: Sequence[Vector],
        line: Sequence[Vector],
        blocks: Sequence[tuple[Sequence[Vector], int, int]],
        start: Sequence[Vector],
        tolerances: Sequence[int],
        bits: int,
        workers: int,
    ) -> tuple[list[tuple[int, int, list[int], list[int]]], list[float]]: ...
