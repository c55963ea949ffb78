"""A family's identities as the kernel takes them, for denominators that all have the sign of -q^2 + m^2."""

from __future__ import annotations

import random
from dataclasses import dataclass

from stieltjes_core.algebra import RationalFunction
from stieltjes_core.family import Family, Indices
from stieltjes_core.reduction import coefficient_ring, ibp_identities

from .modular import random_prime, random_residues, value_at

Term = tuple[int, int, int, int, int]
_SMALL_BITS = 32


@dataclass(frozen=True)
class Templates:
    """A term (raised, lowered, line, atom, factor) is factor * atoms[atom] * a[line] * I(a + raised - lowered)."""

    atoms: tuple[RationalFunction, ...]
    identities: tuple[tuple[Term, ...], ...]
    labels: tuple[tuple[int, int], ...]

    @classmethod
    def of(cls, family: Family) -> Templates:
        one = coefficient_ring(family).number(1)
        atoms = {one: 0}

        def term(shift: Indices, line: int | None, coefficient: RationalFunction) -> Term:
            factor = family.sign(shift)
            if not coefficient.symbols:
                number = coefficient.as_number()
                if number.q == 1 and number.height_bits() < _SMALL_BITS:
                    coefficient, factor = one, factor * int(number.p)
            raised, lowered = (shift.index(step) if step in shift else -1 for step in (1, -1))
            return (
                raised,
                lowered,
                -1 if line is None else line,
                atoms.setdefault(coefficient, len(atoms)),
                factor,
            )

        found = [(tuple(term(*each) for each in one.terms), one.label) for one in ibp_identities(family)]
        identities, labels = zip(*sorted(found, key=lambda pair: len(pair[0])), strict=True)
        return cls(tuple(atoms), identities, labels)

    def probe(self, generator: random.Random) -> tuple[list[int], int]:
        """The atoms at a random point modulo a random prime, and that prime."""
        prime = random_prime(generator)
        point = random_residues(generator, prime, len(self.atoms[0].ring.names))
        return [value_at(atom, point, prime) for atom in self.atoms], prime
