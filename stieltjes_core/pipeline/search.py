"""Tries plans, from the cheapest on, until the bootstrap of one converges."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from functools import partial

from flint import fmpq

from ..errors import BackendError, InputError
from ..framework import Evaluator
from ..positivity.euclidean import OutsideRegionError
from ..positivity.region import NoEuclideanRegionError
from ..run.orders import Bootstrap, worst_digits
from ..system import System
from .locate import inward_leg, is_hierarchical, legs_from_below
from .plan import Leg, Plan
from .planner import Planner
from .spaces import Space, embeddings, generic_space
from .span import DegenerateBasisError

Trial = Callable[[Plan], tuple[System, Bootstrap | None]]
"""Runs a plan impatiently, if it needs trying. It raises ZeroDivisionError if the plan meets a pole."""


class SpecialEpsError(Exception):
    """The equations or the known values have a pole at this eps, whatever the kinematics."""


@dataclass(frozen=True)
class Tried:
    plan: Plan
    system: System
    found: Bootstrap | None

    @property
    def works(self) -> bool:
        return self.found is None or self.found.status != "stalled"


def search(space: Space, planner: Planner, trial: Trial) -> Tried:
    """The first plan that works, or else the one that came closest."""
    return _Search(planner, trial).run(space)


class _Search:
    def __init__(self, planner: Planner, trial: Trial) -> None:
        self._planner, self._trial = planner, trial
        self._stalled: list[Tried] = []
        self._refusals: list[InputError] = []

    def run(self, space: Space) -> Tried:
        for tried in self._attempts(space):
            if tried.works:
                return tried
            self._stalled.append(tried)
        if self._stalled:
            return max(
                self._stalled, key=lambda each: (each.found and worst_digits(each.found.values)) or -1e9
            )
        raise (
            self._refusals[0]
            if self._refusals
            else InputError("the equations are singular at and around this point", key="point")
        )

    def _attempts(self, asked: Space) -> Iterator[Tried]:
        starts: list[tuple[Space, Leg | None]] = []
        for space in embeddings(asked):
            if any(
                len(space.symbols) <= len(each.plan.base.symbols)
                for each in self._stalled
                if not each.plan.shifted
            ):
                continue
            for base, leg in self._starts(space):
                starts.append((base, leg))
                yield from self._at(base, leg)
        # Variables that do not determine the masters: give lines masses of their own, one more each time.
        for base, leg in [start for start in starts if not (start[1] and start[1].real)][:1]:
            for larger in self._splits(base):
                yield from self._attempt(partial(self._planner.shifted, base, leg, larger))

    def _starts(self, space: Space) -> Iterator[tuple[Space, Leg | None]]:
        """The point itself if it is Euclidean, and the start of a leg if it is not or if scales differ widely."""
        planner = self._planner
        try:
            region = planner.region(space)
            try:
                if space.imaginary:
                    raise OutsideRegionError(
                        "the imaginary parts must point along a direction in which F grows or falls, and that "
                        "line must lead into the Euclidean region; otherwise the sheet is not defined",
                        key="point",
                    )
                point = planner.at(space)
            except OutsideRegionError as error:
                start = None if error.on_threshold else next(legs_from_below(space, region), None)
                if start is None:
                    raise
                self._require_transport(error)
                yield start
                return
            yield space, None
            installed = any(each.name == "transport" for each in planner.context.registry.usable(Evaluator))
            if installed and len(region.directions) > 1 and is_hierarchical(space, point):
                yield inward_leg(space, region)
        except (OutsideRegionError, NoEuclideanRegionError) as error:
            self._refusals.append(error)

    def _require_transport(self, reason: OutsideRegionError) -> None:
        try:
            self._planner.context.registry.get(Evaluator, "transport")
        except BackendError as error:
            cause = "the point is complex" if "imaginary" in reason.message else reason.message
            raise BackendError(f"{cause}. Transport can reach it, but {error.message}") from None

    def _at(self, base: Space, leg: Leg | None) -> Iterator[Tried]:
        pole = yield from self._attempt(partial(self._planner.direct, base, leg))
        if isinstance(pole, DegenerateBasisError):
            pole = yield from self._attempt(partial(self._planner.direct, base, leg, rechoose=True))
        if pole and len(base.symbols) > 1:
            yield from self._attempt(partial(self._planner.shifted, base, leg, base))

    def _attempt(self, build: Callable[[], Plan]) -> Generator[Tried, None, ZeroDivisionError | None]:
        """Yields the plan's trial, if it can be made. Returns the pole that it met, if any."""
        try:
            plan = build()
        except (OutsideRegionError, NoEuclideanRegionError) as error:
            self._refusals.append(error)
            return None
        except ZeroDivisionError as pole:
            return pole
        try:
            system, found = self._trial(plan)
        except ZeroDivisionError as pole:
            if self._planner.low == self._planner.high and _is_regular(
                plan, self._planner.low + fmpq(1, 100003)
            ):
                raise SpecialEpsError from None
            return pole
        yield Tried(plan, system, found)
        return None

    def _splits(self, base: Space) -> Iterator[Space]:
        lines = sorted(set().union(*self._planner.region(base).tops))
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

    def _is_inside(self, space: Space) -> bool:
        try:
            self._planner.at(space)
        except (OutsideRegionError, NoEuclideanRegionError):
            return False
        return True


def _is_regular(plan: Plan, eps: fmpq) -> bool:
    try:
        plan.check_regular(eps)
    except ZeroDivisionError:
        return False
    return True
