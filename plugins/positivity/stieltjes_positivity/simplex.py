"""A small linear program in exact numbers. Thresholds such as (m1 + m2)^2 must come out exactly."""

from collections.abc import Sequence

from flint import fmpq, fmpq_mat


def maximise_last(
    rows: Sequence[Sequence[fmpq]], limits: Sequence[fmpq]
) -> tuple[list[fmpq], list[int]] | None:
    """An x with |rows[e].x| <= limits[e] and the largest last entry, and the rows that bind. None if unbounded.

    It is the simplex method on x = x+ - x-, from x = 0, with Bland's rule.
    """
    size, count = len(rows[0]), 2 * len(rows)
    constraints = [
        ([sign * c for c in row], limit) for row, limit in zip(rows, limits, strict=True) for sign in (1, -1)
    ]
    objective = [0] * (size - 1) + [-1] + [0] * (size - 1) + [1] + [0] * (count + 1)
    tableau: list[Sequence[int | fmpq]] = [
        [*row, *(-c for c in row), *(int(i == j) for j in range(count)), limit]
        for i, (row, limit) in enumerate(constraints)
    ]
    table = fmpq_mat([*tableau, objective])
    basis, last = list(range(2 * size, 2 * size + count)), 2 * size + count
    while (entering := next((j for j in range(last) if table[count, j] < 0), None)) is not None:
        ratios = [
            (table[i, last] / table[i, entering], basis[i], i) for i in range(count) if table[i, entering] > 0
        ]
        if not ratios:
            return None
        leaving = min(ratios)[2]
        pivot = fmpq_mat([[table[leaving, j] for j in range(last + 1)]]) / table[leaving, entering]
        table -= fmpq_mat([[table[i, entering] - int(i == leaving)] for i in range(count + 1)]) * pivot
        basis[leaving] = entering
    values = {variable: table[i, last] for i, variable in enumerate(basis)}
    solution = [values.get(j, fmpq(0)) - values.get(size + j, fmpq(0)) for j in range(size)]
    return solution, sorted({i // 2 for i in range(count) if table[count, 2 * size + i] > 0})
