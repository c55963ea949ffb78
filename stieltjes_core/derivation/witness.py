"""What a reducer hands over so that its rows can be derived again. A false one can only fail to derive them."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

Powers = tuple[Annotated[int, Field(ge=-1000, le=1000)], ...]
Lines = tuple[Annotated[int, Field(ge=0)], ...]

Seeded = tuple[tuple[int, int], Powers]
"""One identity: its label (a, b), and the indices of its seed. The momenta count from 0, those of the loops first.

    a is a loop momentum:       integration by parts, d/dq_a . q_b;
    a and b are external:       Lorentz invariance in their plane;
    a is -1:                    denominator b in terms of the independent ones before it.
"""


@dataclass(frozen=True)
class SectorStep:
    """The `equations` eliminate the `pivots` of the sector `lines`, of which the later ones go first.

    A permutation lists the line that each of `lines` goes to, and must leave U + F as it is. The `symmetries` stay
    in the sector, and `home`, if any, leads to that of a later step. Both serve only integrals without numerators.
    """

    lines: Lines
    symmetries: tuple[Lines, ...]
    home: Lines | None
    equations: tuple[Seeded, ...]
    pivots: tuple[Powers, ...]


@dataclass(frozen=True)
class Scaleless:
    """A sector that vanishes, with all below it: alpha_e -> t^weights[e] alpha_e multiplies U + F by t^degree (Lee)."""

    lines: Lines
    weights: Powers
    degree: Annotated[int, Field(ge=-1000, le=1000)]


@dataclass(frozen=True)
class Derivation:
    """The identities that reduce some integrals of a family, sector by sector from the top down.

    `relations` are further ones, which tie together what the `steps` leave over.
    """

    steps: tuple[SectorStep, ...]
    scaleless: tuple[Scaleless, ...]
    relations: tuple[Seeded, ...] = ()
