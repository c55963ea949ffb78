"""The moment generator `recurrence`: Taylor coefficients of the fundamental matrix, block by block.

For a block of coupled masters, q Y' = P Y + S, where the source S comes from the blocks before it. So

    (k + 1) q_0 Y_(k+1) = S_k + sum_m (P_m - (k - m) q_(m+1)) Y_(k-m),    Y_0 = 1.
"""

from collections.abc import Mapping, Sequence

from flint import arb, arb_mat, arb_poly, ctx, fmpq_poly, fmpz

from ..algebra import precision
from ..counting import counted
from ..system.line import Line, PolynomialRow

# Long division beats a product with the reciprocal for a long series over a denominator so many times shorter.
_LONG, _SHORT = 100, 6
_BITS_PER_TERM = 3

Series = dict[int, arb_poly]
"""A function of u as a linear form in the masters at u = 0: a power series for each of those it needs."""


def expand(line: Line, order: int, context: object = None) -> list[arb_mat]:
    length, size = order + 1, len(line.equations)
    masters = solve(line, length)
    return [as_matrix(evaluate_row(each.row, masters, length), length, size) for each in line.integrals]


def solve(line: Line, length: int) -> dict[int, Series]:
    """The masters that the line's integrals need."""
    needed = {index for integral in line.integrals for index in integral.row.numerators}
    for block in reversed(line.blocks):
        if needed.intersection(block):
            needed.update(block, *(line.equations[index].numerators for index in block))
    masters: dict[int, Series] = {}
    blocks = [block for block in line.blocks if block[0] in needed]
    for block in counted(blocks, len(blocks), "moments", f"blocks along {line.name} to order {length - 1}"):
        rows = [line.equations[index] for index in block]
        masters.update(zip(block, _solve_block(block, rows, masters, length), strict=True))
    return masters


def as_matrix(function: Series, length: int, size: int) -> arb_mat:
    """With a row for each order, and a column for each master."""
    matrix = arb_mat(length, size)
    for index, series in function.items():
        for power, coefficient in enumerate(series.coeffs()):
            matrix[power, index] = coefficient
    return matrix


def balls(polynomial: fmpq_poly, length: int) -> arb_poly:
    # Multiplying by one rounds long integers to the working precision and leaves short ones exact.
    head = polynomial.truncate(length)
    return arb_poly(head.numer()) * arb_poly([1 / arb(head.denom())])


def _combine(numerators: Mapping[int, fmpq_poly], masters: Mapping[int, Series], length: int) -> Series:
    total: Series = {}
    for master, numerator in numerators.items():
        factor = balls(numerator, length)
        for index, series in masters[master].items():
            term = factor * series
            total[index] = total[index] + term if index in total else term
    return {index: series.truncate(length) for index, series in total.items()}


def evaluate_row(row: PolynomialRow, masters: Mapping[int, Series], length: int) -> Series:
    total = _combine(row.numerators, masters, length)
    return dict(zip(total, over(list(total.values()), row.denominator, length), strict=True))


def over(series: Sequence[arb_poly], denominator: fmpq_poly, length: int) -> Sequence[arb_poly]:
    """Each series divided by the polynomial."""
    if denominator.is_one():
        return series
    if denominator.length() * _SHORT < length > _LONG:
        return _divided(series, balls(denominator, length).coeffs(), length)
    inverse = _reciprocal(denominator, length)
    return [(each * inverse).truncate(length) for each in series]


def _divided(series: Sequence[arb_poly], denominator: Sequence[arb], length: int) -> list[arb_poly]:
    """Long division, of all series at once."""
    first, width = 1 / denominator[0], len(series)
    terms: list[arb_mat] = []
    for k in range(length):
        term = arb_mat(1, width, [each[k] for each in series])
        for factor, earlier in zip(denominator[1:], reversed(terms), strict=False):
            term -= earlier * factor
        terms.append(term * first)
    return [arb_poly(list(entries)) for entries in zip(*(term.entries() for term in terms), strict=True)]


def _reciprocal(denominator: fmpq_poly, length: int) -> arb_poly:
    """Its radii grow faster than its terms where the polynomial has multiple roots, so it gets more bits."""
    with precision(ctx.prec + min(_BITS_PER_TERM * length, ctx.prec // 2)):
        below = balls(denominator, length).coeffs()
        terms = [1 / below[0]]
        for _ in range(length - 1 if len(below) > 1 else 0):
            products = (factor * term for factor, term in zip(below[1:], reversed(terms), strict=False))
            terms.append(-sum(products, arb(0)) * terms[0])
    return arb_poly([+term for term in terms])


def over_one_denominator(rows: Sequence[PolynomialRow]) -> tuple[fmpq_poly, list[dict[int, fmpq_poly]]]:
    """The same rows with integer coefficients, which stay exact and short in balls."""
    common = rows[0].denominator
    for row in rows[1:]:
        common = common * (row.denominator // common.gcd(row.denominator))
    numerators = []
    for row in rows:
        cofactor = common // row.denominator
        numerators.append({index: part * cofactor for index, part in row.numerators.items()})
    scale = fmpz(common.denom())
    for part in (part for row_parts in numerators for part in row_parts.values()):
        scale = scale.lcm(part.denom())
    return common * scale, [{index: part * scale for index, part in row.items()} for row in numerators]


def _solve_block(
    block: Sequence[int], rows: Sequence[PolynomialRow], masters: Mapping[int, Series], length: int
) -> list[Series]:
    if not rows[0].numerators:
        return [{block[0]: arb_poly([1])}]
    denominator, numerators = over_one_denominator(rows)
    sources = [
        _combine({index: part for index, part in row.items() if index not in block}, masters, length)
        for row in numerators
    ]
    support = sorted(set(block).union(*sources))
    size, width = len(block), len(support)
    nothing = arb_poly([])
    source_series = [source.get(index, nothing) for source in sources for index in support]
    inner = [balls(row.get(index, fmpq_poly()), length) for row in numerators for index in block]
    q = balls(denominator, length)
    identity = arb_mat(size, size, [int(row == column) for row in block for column in block])
    depth = max(q.degree(), *(part.degree() + 1 for part in inner))
    steps = [(arb_mat(size, size, [part[m] for part in inner]), identity * q[m + 1]) for m in range(depth)]

    terms = [arb_mat(size, width, [int(row == column) for row in block for column in support])]
    for k in range(length - 1):
        total = arb_mat(size, width, [series[k] for series in source_series])
        for m, (coupling, drift) in enumerate(steps[: k + 1]):
            total += (coupling - drift * (k - m)) * terms[k - m]
        terms.append(total / (q[0] * (k + 1)))
    series = [arb_poly(list(entries)) for entries in zip(*(term.entries() for term in terms), strict=True)]
    return [dict(zip(support, series[row * width : (row + 1) * width], strict=True)) for row in range(size)]
