"""Tries spaces of variables, from the user's own to the finest, until the bootstrap in one converges."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from functools import partial

from flint import fmpq

from stieltjes_core.errors import InputError, PoleError
from stieltjes_core.proof.rules.positivity import Leg
from stieltjes_core.proof.rules.systems import DegenerateBasisError

from ..bootstrap.orders import Bootstrap, worst_digits
from ..euclidean.point import OutsideRegionError
from ..euclidean.region import NoEuclideanRegionError
from ..variables import KinematicSpace, embeddings, generic_space
from .plans import PlannedSystem, ReducedPlan
from .rays_and_basis import PlanBuilder
from .starting_points import legs_from_below

Trial = Callable[[ReducedPlan], tuple[PlannedSystem, Bootstrap | None]]
"""Runs a plan impatiently, if it needs trying. It raises PoleError if the plan meets a pole."""


class SpecialEpsError(Exception):
    """The equations or the known values have a pole at this eps, whatever the kinematics."""


@dataclass(frozen=True)
class PlanTrial:
    reduced: ReducedPlan
    planned: PlannedSystem
    found: Bootstrap | None

    @property
    def works(self) -> bool:
        return self.found is None or self.found.status != "stalled"


class Search:
    """With `transported`, the bootstrap runs at the start of a leg; otherwise at the point or just beside it."""

    def __init__(self, builder: PlanBuilder, trial: Trial, *, transported: bool) -> None:
        self._builder, self._trial, self._transported = builder, trial, transported
        self._stalled: list[PlanTrial] = []
        self._refusals: list[InputError] = []

    def run(self, space: KinematicSpace) -> PlanTrial:
        """The first plan that works, or else the one that came closest."""
        for tried in self._attempts(space):
            if tried.works:
                return tried
            self._stalled.append(tried)
        if self._stalled:
            return max(
                self._stalled, key=lambda each: (each.found and worst_digits(each.found.values)) or -1e9
            )
        raise next(iter(self._refusals), InputError("its equations are singular at this point", key="point"))

    def _attempts(self, asked: KinematicSpace) -> Iterator[PlanTrial]:
        bases = []
        for space in embeddings(asked):
            if any(
                len(space.symbols) <= len(each.reduced.base.symbols)
                for each in self._stalled
                if not each.reduced.plan.shifted
            ):
                continue
            try:
                base, leg = self._start(space)
            except (OutsideRegionError, NoEuclideanRegionError) as error:
                self._refusals.append(error)
                continue
            bases.append(base)
            pole = yield from self._attempt(partial(self._builder.direct, base, leg))
            if isinstance(pole, DegenerateBasisError):
                pole = yield from self._attempt(partial(self._builder.direct, base, leg, rechoose=True))
            if pole and not leg and len(base.symbols) > 1:
                yield from self._attempt(partial(self._builder.shifted, base, base))
        # A vacuum graph of one scale has no variable: give lines masses of their own, one more each time.
        is_vacuum = not any(any(asked.value(entry)) for row in asked.family.gram for entry in row)
        for larger in self._splits(bases[0]) if bases and is_vacuum else ():
            yield from self._attempt(partial(self._builder.shifted, bases[0], larger))

    def _start(self, space: KinematicSpace) -> tuple[KinematicSpace, Leg | None]:
        if self._transported:
            if start := next(legs_from_below(space, self._builder.region(space)), None):
                return start
            raise OutsideRegionError(
                "no line along which F grows leads from here to a Euclidean point", key="point"
            )
        if space.imaginary:
            raise OutsideRegionError("the point is complex", key="point")
        try:
            self._builder.at(space)
        except OutsideRegionError:
            raise OutsideRegionError(
                "the point is not proved to be below all thresholds", key="point"
            ) from None
        return space, None

    def _attempt(self, build: Callable[[], ReducedPlan]) -> Generator[PlanTrial, None, PoleError | None]:
        """Yields the plan's trial, if it can be made. Returns the pole that it met, if any."""
        try:
            reduced = build()
        except (OutsideRegionError, NoEuclideanRegionError) as error:
            self._refusals.append(error)
            return None
        except PoleError as pole:
            return pole
        try:
            planned, found = self._trial(reduced)
        except PoleError as pole:
            if self._builder.low == self._builder.high and _is_regular(
                reduced, self._builder.low + fmpq(1, 100003)
            ):
                raise SpecialEpsError from None
            return pole
        yield PlanTrial(reduced, planned, found)
        return None

    def _splits(self, base: KinematicSpace) -> Iterator[KinematicSpace]:
        lines = sorted(set().union(*self._builder.region(base).tops))
        masses = base.masses()
        own: list[int] = []
        while True:
            twins = {
                line: sum(masses[other] == masses[line] for other in lines if other not in own)
                for line in lines
            }
            choices = sorted(
                (line for line in lines if line not in own and masses[line][0] and twins[line] > 1),
                key=lambda line: -twins[line],
            )
            spaces = (
                (line, generic_space(base, tie_invariants=True, own_masses=[*own, line])) for line in choices
            )
            found = next(((line, space) for line, space in spaces if self._is_inside(space)), None)
            if found is None:
                return
            own.append(found[0])
            yield found[1]

    def _is_inside(self, space: KinematicSpace) -> bool:
        try:
            self._builder.at(space)
        except (OutsideRegionError, NoEuclideanRegionError):
            return False
        return True


def _is_regular(reduced: ReducedPlan, eps: fmpq) -> bool:
    try:
        reduced.systems([]).check_regular(eps)
    except PoleError:
        return False
    return True
