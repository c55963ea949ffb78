"""The certifier `routing`: send one time-like momentum p through the graph, below every line's mass shell.

Let each external momentum be x_i p and each line carry q_e p, with t = p^2. Then

    F = U sum_e alpha_e (m_e^2 - t q_e^2) + t d adj(M) d,    d = sum_e alpha_e q_e c_e,

where c_e are the line's loop momenta. The last term is a sum of squares by the Cauchy-Binet formula. This also
serves other kinematics, as long as no cut's invariant is larger than it is for these momenta. For a two-point
graph the best routing is a maximum flow, and the threshold is that of the lightest cut.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from flint import fmpq, fmpq_mat

from stieltjes_core.family import on_sector, symanzik
from stieltjes_core.positivity import Pencil, Positivity, ReachProposal, Square, simplest_between

from .simplex import maximise_last

_ROOT_BITS = 48
_TOLERANCE = fmpq(1, 10**7)
# Many patterns and directions lead to the same linear program.
_SOLVED: dict[str, tuple[list[fmpq], list[int]] | None] = {}
_REMEMBERED = 4096


@dataclass(frozen=True)
class _Flow:
    """Each line's share of p, the largest p^2 that the masses allow for it, and the cut that limits it."""

    shares: list[fmpq]
    capacity: fmpq
    cut: list[int]


def certify(pencil: Pencil, context: object = None) -> ReachProposal | None:
    family, lines = pencil.family, sorted(pencil.sector)
    if not family.external_momenta or any(family.propagators[line].momentum is None for line in lines):
        return None
    best, graph = None, _Graph(pencil, lines)
    for pattern in _patterns(len(family.external_momenta)):
        router = _Router(graph, pattern)
        if (found := router.search(best[0] if best else None)) is not None:
            best = (*found, router)
    if best is None:
        return None
    reach, flow, router = best
    cut = " + ".join(f"sqrt({family.propagators[line].mass})" for line in flow.cut)
    two_point = len(family.external_momenta) == 1
    remark = f"the lightest cut, ({cut})^2" if two_point and not router.masses_move else ""
    return ReachProposal(reach, Positivity(tuple(router.squares(flow, reach))), two_point, remark)


def _maximised(rows: Sequence[Sequence[fmpq]], limits: Sequence[fmpq]) -> tuple[list[fmpq], list[int]] | None:
    """By their text, since FLINT's fractions are slow to hash."""
    if (key := str((rows, limits))) not in _SOLVED:
        if len(_SOLVED) == _REMEMBERED:
            _SOLVED.clear()
        _SOLVED[key] = maximise_last(rows, limits)
    return _SOLVED[key]


def _patterns(legs: int) -> Iterator[tuple[int, ...]]:
    for pattern in itertools.product((1, 0, -1), repeat=legs):
        if next((entry for entry in pattern if entry), 0) > 0:
            yield pattern


def _root(square: fmpq) -> fmpq:
    """The square root if it is rational, and else a little less."""
    return fmpq((square.p * square.q << 2 * _ROOT_BITS).isqrt(), square.q << _ROOT_BITS)


class _Graph:
    """What all patterns share. Each of the `cuts` has its invariant as a form in the legs, and along the pencil."""

    def __init__(self, pencil: Pencil, lines: Sequence[int]) -> None:
        family, self.pencil, self.lines = pencil.family, pencil, lines
        velocity = {name: pencil.velocity.get(name, fmpq(0)) for name in family.ring.names}
        masses = [family.propagators[line].mass for line in lines]
        self.masses = [(mass.at(pencil.point), mass.at(velocity)) for mass in masses]
        forms: dict[tuple[int, ...], list[tuple[int, int, fmpq]]] = {}
        for (i, j), part in symanzik(family).products.items():
            for powers, value in on_sector(part, pencil.sector).terms():
                forms.setdefault(powers, []).append((i, j, value))
        now, change = (
            [[entry.at(point) for entry in row] for row in family.gram] for point in (pencil.point, velocity)
        )
        self.cuts = [
            (form, _value(form, now), _value(form, change)) for form in set(map(tuple, forms.values()))
        ]


def _value(form: Sequence[tuple[int, int, fmpq]], gram: Sequence[Sequence[fmpq | int]]) -> fmpq:
    return sum((value * gram[i][j] for i, j, value in form), fmpq(0))


class _Router:
    def __init__(self, graph: _Graph, pattern: Sequence[int]) -> None:
        self._pencil, self._lines, self._masses, self._pattern = (
            graph.pencil,
            graph.lines,
            graph.masses,
            pattern,
        )
        self.masses_move = any(speed for _, speed in self._masses)
        # For each cut: its invariant for these momenta at t = 1, and along the pencil.
        self._cuts = [
            (
                sum((value * sign for i, j, value in form if (sign := pattern[i] * pattern[j])), fmpq(0)),
                now,
                change,
            )
            for form, now, change in graph.cuts
        ]
        self._fixed_flow: _Flow | None = None

    @cached_property
    def _rows(self) -> tuple[tuple[fmpq, ...], ...]:
        family = self._pencil.family
        return tuple(
            (
                *q[: family.loops],
                sum((b * x for b, x in zip(q[family.loops :], self._pattern, strict=True)), fmpq(0)),
            )
            for q in (family.propagators[line].momentum or () for line in self._lines)
        )

    def _needed(self, w: fmpq) -> fmpq | None:
        """The least t at which no cut has a larger invariant than here."""
        if any(own <= 0 < now - w * change for own, now, change in self._cuts):
            return None
        return max([fmpq(0), *((now - w * change) / own for own, now, change in self._cuts if own > 0)])

    def _flow(self, w: fmpq) -> _Flow | None:
        masses = [mass - w * speed for mass, speed in self._masses]
        if min(masses) < 0 or max(masses) == 0:
            return None
        if self._fixed_flow:
            return self._fixed_flow
        unit = max(masses)
        # In units of a mass on the cut, equal masses need no irrational root.
        for _ in range(2):
            solved = _maximised(self._rows, [_root(mass / unit) for mass in masses])
            if solved is None or solved[0][-1] == 0:
                return None
            if (heaviest := max(masses[place] for place in solved[1])) == unit:
                break
            unit = heaviest
        assert solved is not None
        solution, cut = solved
        shares = [sum(c * x for c, x in zip(row, solution, strict=True)) / solution[-1] for row in self._rows]
        capacity = min(mass / share**2 for mass, share in zip(masses, shares, strict=True) if share != 0)
        flow = _Flow(shares, capacity, [self._lines[place] for place in cut])
        self._fixed_flow = None if self.masses_move else flow
        return flow

    def _feasible(self, w: fmpq) -> _Flow | None:
        needed = self._needed(w)
        flow = None if needed is None else self._flow(w)
        return flow if flow and needed is not None and needed <= flow.capacity else None

    def search(self, to_beat: fmpq | None) -> tuple[fmpq, _Flow] | None:
        """The largest feasible w, if it is larger than `to_beat`."""
        low = to_beat or fmpq(0)
        if (flow := self._feasible(low)) is None:
            return None
        high = min((mass / speed for mass, speed in self._masses if speed > 0), default=None)
        if not self.masses_move:
            limits = [(own * flow.capacity - now) / -change for own, now, change in self._cuts if change < 0]
            high = min(limits, default=None)
            if high is not None and high.height_bits() > _ROOT_BITS + max(
                now.height_bits() for _, now, _ in self._cuts
            ):
                high = simplest_between(high * (1 - _TOLERANCE), high)
        if high is None or (to_beat is not None and high <= low):
            return None
        if at_end := self._feasible(high):
            return high, at_end
        start = high
        while high - low > _TOLERANCE * max(low, start * _TOLERANCE):
            middle = simplest_between((3 * low + 2 * high) / 5, (2 * low + 3 * high) / 5)
            if found := self._feasible(middle):
                low, flow = middle, found
            else:
                high = middle
        # The true end is often the simplest number in what is left.
        exact = simplest_between(low, high)
        if found := self._feasible(exact):
            low, flow = exact, found
        return None if low == to_beat else (low, flow)

    def squares(self, flow: _Flow, reach: fmpq) -> Iterator[Square]:
        family, weight = self._pencil.family, self._needed(reach) or fmpq(0)
        factors = [abs(family.propagators[line].factor) for line in self._lines]

        def monomial(places: Sequence[int]) -> tuple[int, ...]:
            return tuple(
                int(line in [self._lines[place] for place in places])
                for line in range(len(family.denominators))
            )

        for chosen in itertools.combinations(range(len(self._lines)), family.loops - 1) if weight else ():
            scale, root = weight, []
            for place in chosen:
                scale *= factors[place]
            for place, share in enumerate(flow.shares):
                minor = fmpq_mat([self._rows[each][:-1] for each in (*chosen, place)]).det()
                if minor * share != 0:
                    root.append((monomial([place]), minor * share * factors[place]))
            if root:
                yield Square(scale, monomial(chosen), tuple(root))
