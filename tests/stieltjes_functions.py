"""Random Stieltjes functions with closed forms, hidden in a random basis."""

import random
from fractions import Fraction

import mpmath
import sympy
from references import mp

from stieltjes import system_problem

x = sympy.Symbol("x")


def random_problem(seed, **settings):
    """h_i = sum_j c_ij log((x + b_j)/(x + a_j)) / (x - p_j), each term less its pole at p_j. Returns the true h_i too.

    (L(x) - L(p)) / (p - x) is the Stieltjes function of the weight 1 / (p + t) on [a, b].
    """
    generator = random.Random(seed)

    def number(low, high):
        return sympy.Rational(generator.randint(4 * low, 4 * high), 4)

    count, point = generator.randint(1, 3), number(0, 2) + sympy.Rational(1, 7)
    starts = [number(1, 3) for _ in range(count)]
    ends = [start + number(1, 9) for start in starts]
    poles = [number(0, 5) for _ in range(count)]
    # The masters are f_j = (L_j(x) - L_j(p_j)) / (p_j - x) and 1.
    matrix = sympy.zeros(count + 1)
    for j, (a, b, p) in enumerate(zip(starts, ends, poles, strict=True)):
        matrix[j, j] = 1 / (p - x)
        matrix[j, count] = (1 / (x + b) - 1 / (x + a)) / (p - x)
    mixing = sympy.Matrix(count, count, lambda i, j: number(1, 3) if j <= i else 0)
    change = sympy.diag(mixing, 1)
    names = [f"h{i}" for i in range(count)]
    problem = system_problem(
        masters=[*names, "one"],
        matrices={x: (change * matrix * change.inv()).applyfunc(sympy.cancel)},
        thresholds={"x": min(starts)},
        point={x: point},
        known={"one": 1},
        **settings,
    )

    def logarithm(j, where):
        return mpmath.log(mp(Fraction(str((where + ends[j]) / (where + starts[j])))))

    terms = [(logarithm(j, point) - logarithm(j, poles[j])) / mp(str(poles[j] - point)) for j in range(count)]
    return problem, [sum(mp(str(mixing[i, j])) * terms[j] for j in range(count)) for i in range(count)]
