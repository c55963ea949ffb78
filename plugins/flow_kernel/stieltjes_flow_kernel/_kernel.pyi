from collections.abc import Mapping, Sequence

DIGIT_BITS: int
Number = tuple[int, bytes, bytes]

class Equations:
    def __init__(self, blocks: Sequence[Sequence[int]], bits: int) -> None: ...
    def add_entry(self, entry: Sequence[bytes], degree: int) -> int: ...
    def add(self, degree: int, below: Sequence[bytes], above: Mapping[int, int]) -> None: ...
    def solve(
        self,
        start: Number,
        slope: Number,
        bend: Number,
        demands: Sequence[tuple[Number, Number, float]],
        precision: int,
        workers: int,
    ) -> list[tuple[int, int, list[int], list[int]]]: ...
