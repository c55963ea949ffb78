"""The linear spaces of kinematics in which a point can be embedded, from the user's own to the finest."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from flint import fmpq, fmpq_mat

from stieltjes_core.algebra import RationalFunction, Ring
from stieltjes_core.algebra.gaussian import complex_value
from stieltjes_core.algebra.matrices import combine, independent_rows
from stieltjes_core.errors import InputError, PoleError
from stieltjes_core.family import Family, Integral
from stieltjes_core.family.definition import Point
from stieltjes_core.family.linearise import linearise

Complex = tuple[fmpq, fmpq]


@dataclass(frozen=True)
class KinematicSpace:
    """A family that is linear in its symbols, and a point in it. `origin` is as in a ReductionRequest."""

    family: Family
    point: Point
    imaginary: Point = field(default_factory=dict)
    origin: Mapping[str, RationalFunction] = field(default_factory=dict)

    @property
    def symbols(self) -> tuple[str, ...]:
        return self.family.ring.names

    def moved(self, velocity: Point, distance: fmpq) -> KinematicSpace:
        """The real point at that distance along a line."""
        point = {name: value + distance * velocity.get(name, 0) for name, value in self.point.items()}
        return replace(self, point=point, imaginary={})

    def value(self, function: RationalFunction) -> Complex:
        return complex_value(function, self.point, self.imaginary)

    def masses(self) -> list[Complex]:
        return [self.value(line.mass) for line in self.family.propagators]

    def frozen(self) -> KinematicSpace:
        """The multiples of the point: every coincidence at the point holds identically among them."""
        ring = Ring(("scale",))
        values = {name: ring.symbol("scale") * value for name, value in self.point.items()}
        return KinematicSpace(self.family.substituted(values, ring), {"scale": fmpq(1)})


def typed_space(family: Family, real: Point, imaginary: Point, targets: Iterable[Integral]) -> KinematicSpace:
    """The user's own variables, less the masses that are zero at the point."""
    if unbound := [name for name in family.ring.names if name not in real]:
        raise InputError(f"the symbol {unbound[0]!r} has no value", key="point")
    in_masses = {name for line in family.propagators for name in line.mass.symbols}
    zeros = {name: 0 for name in in_masses if real[name] == 0 and name not in imaginary}
    try:
        kinematics = linearise(family.substituted(zeros, family.ring))
        values = {name: complex_value(entry, real, imaginary) for name, entry in kinematics.origin.items()}
    except PoleError:
        raise InputError("a mass or a scalar product has a pole at this point", key="point") from None
    space = _space(kinematics.family, values, kinematics.origin)
    masses = space.masses()
    for line in sorted(set().union(*(target.sector for target in targets))):
        if masses[line][0] < 0 and family.propagators[line].momentum:
            raise InputError(f"line {line + 1} has the negative squared mass {masses[line][0]}", key="point")
    return space


def _space(
    family: Family, values: Mapping[str, Complex], origin: Mapping[str, RationalFunction]
) -> KinematicSpace:
    imaginary = {name: value[1] for name, value in values.items() if value[1] != 0}
    return KinematicSpace(family, {name: value[0] for name, value in values.items()}, imaginary, origin)


def generic_space(
    space: KinematicSpace, *, tie_invariants: bool, own_masses: Sequence[int] = ()
) -> KinematicSpace:
    """The largest space in which the masses and invariants that vanish or agree at the point still do.

    Invariants are the squares of sums and differences of external momenta. Without `tie_invariants` only their
    zeros are kept. The lines in `own_masses` get a variable each.
    """
    family = space.family
    count, legs = len(family.denominators), len(family.external_momenta)
    pairs = list(itertools.combinations_with_replacement(range(legs), 2))
    slots = [*space.masses(), *(space.value(family.gram[i][j]) for i, j in pairs)]
    quantities = {f"m{line + 1}": [int(slot == line) for slot in range(len(slots))] for line in range(count)}
    for signs in _momenta(family):
        name = "s" + "".join(f"{'_' * (sign < 0)}{index + 1}" for index, sign in enumerate(signs) if sign)
        quantities[name] = [0] * count + [signs[i] * signs[j] * (1 if i == j else 2) for i, j in pairs]
    values = {
        name: (
            sum((a * x for a, (x, _) in zip(row, slots, strict=True)), fmpq(0)),
            sum((a * y for a, (_, y) in zip(row, slots, strict=True)), fmpq(0)),
        )
        for name, row in quantities.items()
    }
    loose = {f"m{line + 1}" for line in own_masses}
    constraints: list[list[int]] = []
    first: dict[Complex, list[int]] = {}
    for name, row in quantities.items():
        if not any(values[name]):
            constraints.append(row)
        elif name not in loose and (tie_invariants or name.startswith("m")):
            twin = first.setdefault(values[name], row)
            constraints.append([a - b for a, b in zip(row, twin, strict=True)])
    # The constraints and then the first independent quantities make a basis of the dual space.
    rows = [*constraints, *quantities.values()]
    chosen = independent_rows(fmpq_mat(rows))
    names = [list(quantities)[index - len(constraints)] for index in chosen if index >= len(constraints)]
    ring, inverse = Ring(tuple(names)), fmpq_mat([rows[index] for index in chosen]).inv().tolist()
    forms = [
        combine(row[len(chosen) - len(names) :], [ring.symbol(name) for name in names], ring)
        for row in inverse
    ]
    products = dict(zip(pairs, forms[count:], strict=True))
    gram = tuple(tuple(products[min(i, j), max(i, j)] for j in range(legs)) for i in range(legs))
    generic = family.with_kinematics(ring, gram, forms[:count])
    return _space(generic, {name: values[name] for name in names}, {})


def _momenta(family: Family) -> Iterator[tuple[int, ...]]:
    """Sums of external momenta, the short ones first, and then the combinations with signs."""
    combinations = itertools.product((1, 0, -1), repeat=len(family.external_momenta))
    leading = [signs for signs in combinations if next((sign for sign in signs if sign), 0) > 0]
    return iter(sorted(leading, key=lambda signs: (min(signs) < 0, sum(map(abs, signs)))))


def embeddings(space: KinematicSpace) -> Iterator[KinematicSpace]:
    """The space itself, and the generic ones with the same masses. One of a single scale comes last."""
    spaces = [space]
    for tie_invariants in (True, False):
        generic = generic_space(space, tie_invariants=tie_invariants)
        if all(not _same_span(generic, other) for other in spaces):
            spaces.append(generic)
    return iter(sorted(spaces, key=lambda each: len(each.symbols) < 2))


def _same_span(first: KinematicSpace, second: KinematicSpace) -> bool:
    def vectors(space: KinematicSpace) -> list[list[fmpq]]:
        family = space.family
        slots = [
            *(entry for row in family.gram for entry in row),
            *(line.constant for line in family.denominators),
        ]
        return [[slot.derivative(name).as_number() for slot in slots] for name in space.symbols]

    size = len(first.symbols)
    return size == len(second.symbols) and (
        not size or fmpq_mat(vectors(first) + vectors(second)).rank() == size
    )
