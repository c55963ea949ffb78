"""What `analyze` returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from fractions import Fraction
from typing import Any, Literal

from stieltjes_core.family import Family, Integral


@dataclass(frozen=True)
class EuclideanRegion:
    """`status` is "none" if there is proved to be no region, and "unknown" if the certifiers found none.

    F >= 0 where all `variables` are >= 0. `degenerate` are forms that the test of coefficients forces to zero.
    """

    status: Literal["found", "none", "unknown"]
    variables: tuple[str, ...]
    degenerate: tuple[str, ...]
    certifiers: tuple[str, ...]
    message: str


@dataclass(frozen=True)
class Threshold:
    """Every convergent integral is Stieltjes along `direction`, with this `reach`: where `condition` holds.

    `sectors` gives the larger reaches of smaller sectors, by their lines, counted from 1.
    """

    direction: str
    reach: Fraction
    condition: str
    certifier: str
    remark: str
    sectors: Mapping[tuple[int, ...], Fraction]


@dataclass(frozen=True)
class StieltjesIntegral:
    """`exponent` is lambda. It converges in the open interval `eps_range`, whose upper end may be infinite.

    `obstacle` says why it is no Stieltjes integral at the problem's eps, if it is none.
    """

    integral: Integral
    exponent: str
    eps_range: tuple[Fraction, Fraction | None] | None
    obstacle: str | None

    def to_json(self) -> dict[str, Any]:
        ends = self.eps_range and [None if end is None else str(end) for end in self.eps_range]
        return {
            **asdict(self.integral),
            "exponent": self.exponent,
            "eps_range": ends,
            "obstacle": self.obstacle,
        }


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """U and F are polynomials in a1, a2, ..., for the `lines` of the targets, counted from 0.

    F = U sum_e a_e masses[e] + sum y F_y, and `products` gives each y = -p_i.p_j with its value and its F_y.
    The thresholds and integrals are for `point`; `remark` says why, if that is not the problem's.
    """

    family: Family
    lines: tuple[int, ...]
    denominators: tuple[str, ...]
    u: str
    f: str
    masses: tuple[str, ...]
    products: Mapping[str, tuple[str, str]]
    region: EuclideanRegion
    point: Mapping[str, Fraction] = field(default_factory=dict)
    remark: str = ""
    thresholds: tuple[Threshold, ...] = ()
    targets: Mapping[str, StieltjesIntegral] = field(default_factory=dict)
    integrals: tuple[StieltjesIntegral, ...] = ()

    def to_json(self) -> dict[str, Any]:
        return {
            "schema": 1,
            "denominators": list(self.denominators),
            "U": self.u,
            "F": self.f,
            "masses": list(self.masses),
            "products": [{"y": y, "value": value, "F": part} for y, (value, part) in self.products.items()],
            "region": asdict(self.region),
            "point": {name: str(value) for name, value in self.point.items()},
            "remark": self.remark,
            "thresholds": [
                {
                    **asdict(each),
                    "reach": str(each.reach),
                    "sectors": [
                        {"lines": lines, "reach": str(reach)} for lines, reach in each.sectors.items()
                    ],
                }
                for each in self.thresholds
            ],
            "targets": [{"name": name, **each.to_json()} for name, each in self.targets.items()],
            "integrals": [each.to_json() for each in self.integrals],
        }
