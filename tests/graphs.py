"""Graphs for tests, and their values by methods that share nothing with the bootstrap."""

import itertools
from fractions import Fraction

import mpmath
import numpy
from flint import acb, arb, fmpq
from references import mp
from scipy.stats import qmc

from stieltjes import evaluate, family_problem, verify
from stieltjes_core.algebra import precision

KITE = ((1, 2), (1, 3), (2, 3), (2, 4), (3, 4))
EYE = ((1, 2), (1, 2), (2, 3), (1, 3))
BOX = [(4, 1), (1, 2), (2, 3), (3, 4)]
FOUR_LEGS = [[1, "p1"], [2, "p2"], [3, "p3"], [4, "-p1-p2-p3"]]
MANDELSTAM = {"p1^2": 0, "p2^2": 0, "p3^2": 0, "(p1+p2)^2": "s", "(p2+p3)^2": "t", "(p1+p3)^2": "-s-t"}


def lines(ends, masses):
    return [[a, b, str(mass)] for (a, b), mass in zip(ends, masses, strict=True)]


def two_point(ends, masses, s, eps=None, **keys):
    legs = [[1, "p"], [max(map(max, ends)), "-p"]]
    point = {"s": s} if eps is None else {"s": s, "eps": eps}
    return family_problem(
        edges=lines(ends, masses), legs=legs, scalar_products={"p^2": "s"}, point=point, **keys
    )


def banana(masses, s, eps=None, **keys):
    return two_point([(1, 2)] * len(masses), masses, s, eps, **keys)


def proved(problem, **settings):
    """The values of a run that reaches its digits and whose certificate holds."""
    result = evaluate(problem, workers=1, **settings)
    assert result.status == "converged", result.message
    stored = type(result.certificate).from_json(result.certificate.to_json())
    assert verify(stored).values == result.values
    return result.values


def _ball(value):
    value = Fraction(value)
    return arb(fmpq(value.numerator, value.denominator))


def bessel_banana(masses, powers, s, d):
    """In position space a banana is one integral over a product of Bessel functions. Good to 25 digits."""
    with precision(200):
        half, pi, s, total = _ball(d) / 2, arb.pi(), _ball(s), arb(0)
        step = arb(1) / 48
        for index in range(-260, 280):
            t = step * index
            r = (t - (-t).exp()).exp()
            term = r ** (2 * half) * (1 + (-t).exp()) * (s * r * r / 4).hypgeom_0f1(half, regularized=True)
            for mass, a in zip(masses, powers, strict=True):
                if mass:
                    m = _ball(mass).sqrt()
                    term *= 2 * (2 * m / r) ** (half - a) * _bessel_k(m * r, half - a) / arb(a).gamma()
                else:
                    term *= (half - a).gamma() * (2 / r) ** (2 * half - 2 * a) / arb(a).gamma()
            total += term.mid()
        value = total * step * 2 * pi**half / (4 * pi) ** half
        return mpmath.mpf(value.mid().str(40, radius=False))


def _bessel_k(x, order):
    with precision(1400):
        return acb(x.mid()).bessel_k(acb(order.mid())).real


def bubble(first, second, s, d, powers=(1, 1)):
    """The parametric integral, on a contour that gives Feynman's i0."""
    first, second, d = mp(first), mp(second), mp(d)
    s = mpmath.mpmathify(s) if isinstance(s, complex) else mp(s)
    a, b = powers
    exponent = a + b - d / 2
    bend = 1j / (1 + abs(s) + first + second) if s.real > 0 and not s.imag else 0

    def integrand(x):
        slope = first - second - s * (1 - 2 * x)
        z = x - bend * x * (1 - x) * slope
        jacobian = 1 - bend * ((1 - 2 * x) * slope + 2 * s * x * (1 - x))
        return (
            jacobian
            * z ** (a - 1)
            * (1 - z) ** (b - 1)
            * (z * first + (1 - z) * second - s * z * (1 - z)) ** -exponent
        )

    with mpmath.workdps(35):
        value = mpmath.quad(integrand, mpmath.linspace(0, 1, 17))
    return value * mpmath.gamma(exponent) / (mpmath.gamma(a) * mpmath.gamma(b))


def quadrature(edges, inflows, gram, powers, d):
    """Any convergent graph to about three digits, with F from its electrical network.

    `inflows` gives each vertex's momentum in the external ones, whose scalar products are `gram`.
    """
    vertices = sorted({vertex for a, b, _ in edges for vertex in (a, b)})[1:]
    incidence = numpy.array([[(a == v) - (b == v) for v in vertices] for a, b, _ in edges], float)
    currents = numpy.array([inflows.get(vertex, [0] * len(gram)) for vertex in vertices], float)
    masses, powers = numpy.array([float(Fraction(mass)) for _, _, mass in edges]), numpy.array(powers)
    draws = -numpy.log(qmc.Sobol(len(edges), seed=1).random(2**17))
    share = draws / draws.sum(1, keepdims=True)
    alpha = share**2 / (share**2).sum(1, keepdims=True)
    jacobian = 2 ** (len(edges) - 1) * (alpha / share).prod(1)
    laplacian = numpy.einsum("ne,ea,eb->nab", 1 / alpha, incidence, incidence)
    u = numpy.linalg.det(laplacian) * alpha.prod(1)
    energy = numpy.einsum(
        "ai,nab,bj,ij->n", currents, numpy.linalg.inv(laplacian), currents, numpy.array(gram)
    )
    exponent = powers.sum() - (len(edges) - len(vertices)) * d / 2
    samples = (
        jacobian * (alpha ** (powers - 1)).prod(1) * u ** (-d / 2) * (alpha @ masses - energy) ** -exponent
    )
    gammas = mpmath.fprod(map(mpmath.gamma, itertools.chain(powers.tolist(), [len(edges)])))
    return float(samples.mean()) * mpmath.gamma(exponent) / gammas


def massless_box(s, t, eps=None, **keys):
    point = {"s": s, "t": t} | ({} if eps is None else {"eps": eps})
    return family_problem(
        edges=lines(BOX, [0] * 4), legs=FOUR_LEGS, scalar_products=MANDELSTAM, point=point, **keys
    )


def box_formula(s, t, eps):
    """Its hypergeometric form, with s + i0 and t + i0."""
    s, t, eps = mp(s) + 1j * mp("1e-60"), mp(t) + 7j * mp("1e-60"), mp(eps)
    terms = ((-a) ** -eps * mpmath.hyp2f1(1, -eps, 1 - eps, 1 + a / b) for a, b in ((s, t), (t, s)))
    gammas = mpmath.gamma(1 + eps) * mpmath.gamma(1 - eps) ** 2 / mpmath.gamma(1 - 2 * eps)
    return 2 * gammas * mpmath.fsum(terms) / (eps**2 * s * t)
