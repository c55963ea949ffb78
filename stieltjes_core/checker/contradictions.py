"""Tests of the hypotheses themselves. Least squares converges whether or not they hold."""

import functools

from flint import arb, arb_mat, fmpz_mat, fmpz_poly

from ..algebra.balls import column
from ..errors import HypothesisError
from ..moments import Measure, Moments, MomentSequence, chebyshev
from ..moments.moments import Polynomial
from .confinement import Confinement

_MOST_SUSPECTS = 24


def refute(moments: Moments, order: int, confinement: Confinement, without: str | None = None) -> None:
    """Raise HypothesisError if, on all of the confinement, a polynomial >= 0 on [0, 1] has a negative integral."""
    probes = _probes(order)
    centre = confinement.centre()
    suspects: list[tuple[int, int]] = []
    for index, sequence in enumerate(moments.sequences):
        if sequence.ray != without and sequence.support <= {*confinement.known, *confinement.columns}:
            moments_there = sequence.moments_at(centre)[: order + 1]
            integrals = (_probe_matrix(order) * column(moments_there)).entries()
            suspects += [(probe, index) for probe, value in enumerate(integrals) if value < 0][:3]
    for probe, index in sorted(suspects)[:_MOST_SUSPECTS]:
        refute_with(moments.sequences[index], probes[probe], confinement)
    _refute_known(moments, confinement)


def refute_with(
    sequence: MomentSequence, probe: Polynomial, confinement: Confinement, measure: Measure = "stieltjes"
) -> None:
    """The same for one polynomial, which must not be negative on the measure's support."""
    (bound,) = confinement.bounds(sequence.integrate([probe], measure))
    if bound and bound[0] + bound[1] < 0:
        raise HypothesisError(_describe(sequence, probe.degree()))


@functools.lru_cache(maxsize=2)
def _probes(order: int) -> list[fmpz_poly]:
    """1, then 1 +- T_k, and (1 - T_k)^3 / (1 - x)^2, which is sensitive to weight just past the threshold."""
    degrees = {*range(1, min(order, 8)), order - 1, order}
    degree = order
    while degree > 8:
        degree = degree * 2 // 3
        degrees.add(degree)
    probes = [fmpz_poly([1])] + [1 + sign * chebyshev(k) for k in degrees if k > 0 for sign in (1, -1)]
    for k in {order // 8, order // 4, order * 3 // 10} - {0}:
        probes.append((1 - chebyshev(k)) ** 3 // fmpz_poly([1, -1]) ** 2)
    return sorted(probes, key=fmpz_poly.degree)


@functools.lru_cache(maxsize=2)
def _probe_matrix(order: int) -> arb_mat:
    return arb_mat(fmpz_mat([[probe[k] for k in range(order + 1)] for probe in _probes(order)]))


def _describe(sequence: MomentSequence, degree: int) -> str:
    claim = f"{sequence.integral} is not a Stieltjes function in the direction {sequence.ray}"
    if degree == 0:
        return f"{claim}: the equations and known values make it negative. Check their signs"
    return (
        f"{claim} with the threshold and exponent given: its moments of order {degree} contradict that. "
        "The threshold may be too high, or the equations or a known value wrong"
    )


def _refute_known(moments: Moments, confinement: Confinement) -> None:
    """A known value that the confinement did not use must still meet it."""
    masters = moments.system.masters
    for index in set(confinement.columns).intersection(moments.known):
        (bound,) = confinement.bounds(
            arb_mat(1, len(masters), [int(other == index) for other in range(len(masters))])
        )
        if bound and not (bound[0] + arb(0, bound[1])).overlaps(moments.known[index]):
            raise HypothesisError(f"the known value of {masters[index]} contradicts the other hypotheses")
