"""Bounds on a master with the auxiliary mass, before any equation is solved.

Let G = F + h U sum(alpha), and let |G| >= gap U sum(alpha) for all alpha >= 0. As Im F <= 0, gap = -Im h will do,
and so will |h| - R. Order the n parameters, with the largest at 1 and the others products of ratios t_k (Hepp):

    I = Gamma(lambda) / prod Gamma(a) * sum over orders of  int prod dt_k t_k^(omega_k - 1)  U^(-D/2) (G/U)^(-lambda).

omega_k is the sum of the indices, less D/2 for each loop, of the k smallest lines. U and G have lost a common
monomial, and U is now at least its least coefficient c. A ratio with omega_k > 0 gives the factor 1/omega_k.
For the others cut the range at delta = gap c / (8 n |U| (R + |h|)), where |U| is the sum of the coefficients. Setting
any ratios with |t| <= 2 delta to zero changes U and G by less than a quarter, so the integrand is analytic there.
Its Taylor series continues the integral in omega, and Cauchy's estimate gives the factor 3 delta^omega / distance,
for the distance from omega to the integers that are not positive.
"""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

from flint import arb, fmpq

from ..checker.majorants import ClosedForm, Disc
from ..errors import CertificateError
from ..family import Integral, Sector, on_sector
from .family import MassFamily


@dataclass(frozen=True)
class Ceiling:
    """Bounds one master on the circle of eps. Inside it, the only pole is at the centre, of order at most `poles`.

    `exponents` are the least and the largest Re lambda, and the bound is proportional to delta^-divergence. With
    linear lines, R grows as |h|^-steepness below `knee`.
    """

    disc: Disc
    poles: int
    constant: arb
    exponents: tuple[fmpq, fmpq]
    divergence: fmpq
    lines: int
    scale: fmpq
    spread: fmpq
    knee: fmpq
    steepness: int

    @property
    def growth(self) -> fmpq:
        """Along a ray to h = 0, the bound grows at most as |h|^-growth."""
        least, largest = self.exponents
        return max(largest, -least * self.steepness, fmpq(0)) + self.divergence * (1 + self.steepness)

    @property
    def least(self) -> int:
        """The first power of h that makes it vanish."""
        return int(self.growth.floor()) + 1

    def _scale_at(self, distance: arb) -> arb:
        """R for all h with at least this modulus."""
        return self.scale * (self.knee / distance).max(1) ** self.steepness

    def gap(self, depth: arb, aside: fmpq) -> arb:
        """Where -Im h >= depth and |Re h| <= aside. With linear lines Im F <= 0 only for imaginary h, but F has no
        power of h below -steepness, which bounds its derivative.
        """
        return (depth - self._scale_at(depth) * (aside * self.steepness) / depth).lower()

    def on_circle(self, gap: arb, modulus: arb) -> arb:
        """For all h with at least this gap and at most this modulus."""
        largest = (modulus + self._scale_at(gap)) * self.lines
        ends = (gap * 3 / 5, largest * 5 / 3)
        powers = [(ends[exponent < 0] ** arb(-exponent)).abs_upper() for exponent in self.exponents]
        return (
            self.constant * max(powers) * (8 * largest * self.spread / gap) ** arb(self.divergence)
        ).abs_upper()

    def at(self, eps: fmpq, gap: arb, modulus: arb) -> arb:
        """For one eps in the disc, by the maximum principle."""
        pole = (self.disc.radius / abs(eps - self.disc.centre)) ** self.poles if self.poles else 1
        return (self.on_circle(gap, modulus) * pole).abs_upper()


def ceilings_of(family: MassFamily, masters: list[Integral], disc: Disc) -> list[Ceiling]:
    """Raises CertificateError if a pole may lie in the disc, other than at the centre of one that is no point."""

    @functools.cache
    def loops_in(sector: Sector) -> list[int]:
        """For each subset of the lines, as a bit mask."""
        trees = on_sector(family.u, sector).monoms()
        masks = [sum(int(tree[line]) << place for place, line in enumerate(sorted(sector))) for tree in trees]
        return [min((mask & subset).bit_count() for mask in masks) for subset in range(1 << len(sector))]

    if any(min(each.indices) < 0 or not each.sector <= family.massive for each in masters):
        raise CertificateError("a master has a numerator, or a line without the auxiliary mass")
    return [_ceiling(family, master, loops_in(master.sector), disc) for master in masters]


def _ceiling(family: MassFamily, master: Integral, loops_in: list[int], disc: Disc) -> Ceiling:
    loops, powers = family.family.loops, [index for index in master.indices if index]
    half = fmpq(master.dimension, 2) - disc.centre
    total, divergence, poles = _sum_over_orders(powers, loops_in, half, disc.radius)
    gamma = disc.closed_form(ClosedForm(((master.exponent(loops, fmpq(0)), fmpq(loops), 1),), ()))
    coefficients = on_sector(family.u, master.sector).coeffs()
    least, largest = min(coefficients), sum(coefficients, fmpq(0))
    volume = max(
        (arb(u) ** arb(side * disc.radius - half)).abs_upper()
        for u in (least * 3 / 4, largest)
        for side in (1, -1)
    )
    # The phases of U and of G/U are below 1 and 4.
    phases = arb((4 * loops + 1) * disc.radius).exp()
    constant = total * gamma.size * volume * phases / math.prod(math.factorial(index - 1) for index in powers)
    exponent = master.exponent(loops, disc.centre)
    return Ceiling(
        disc,
        min(poles + max(gamma.poles, 0), loops),  # with a gap, one for each nested subgraph (Speer)
        constant.abs_upper(),
        (exponent - loops * disc.radius, exponent + loops * disc.radius),
        divergence,
        len(powers),
        family.scale,
        largest / least,
        family.heavy.unit if family.heavy else fmpq(0),
        2 * family.heavy.power if family.heavy else 0,
    )


def _sum_over_orders(
    powers: list[int], loops_in: list[int], half: fmpq, radius: fmpq
) -> tuple[arb, fmpq, int]:
    """The sum of the products of the ratios' factors, and the most powers of 1/delta and of a pole in one."""

    @functools.cache
    def ratio(indices: int, loops: int) -> tuple[arb, fmpq, int]:
        omega, reach = indices - loops * half, loops * radius
        if omega > reach:
            return arb(1 / (omega - reach)), fmpq(0), 0
        offset = abs(omega - min(int((omega + fmpq(1, 2)).floor()), 0))
        distance = offset - reach if offset != 0 else min(reach, 1 - reach)
        if distance <= 0:
            raise CertificateError("a subgraph may have a pole in the disc of eps")
        return arb(3 / distance), reach - omega, int(offset == 0)

    chains = [(arb(1), fmpq(0), 0)]
    for subset in range(1, len(loops_in)):
        lines = [line for line in range(len(powers)) if subset >> line & 1]
        totals, divergences, poles = zip(*(chains[subset ^ 1 << line] for line in lines), strict=True)
        is_whole = subset == len(loops_in) - 1
        own = chains[0] if is_whole else ratio(sum(powers[line] for line in lines), loops_in[subset])
        chains.append((sum(totals, arb(0)) * own[0], max(divergences) + own[1], max(poles) + own[2]))
    return chains[-1]
