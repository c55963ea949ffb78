"""Keeps the rounds of jobs few. In each the run stops, the user runs an outside program, and the run is repeated."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TypeVar

from stieltjes_core.errors import BackendError, InputError

Item = TypeVar("Item")
T = TypeVar("T")


class DependenceError(InputError):
    """No job can take a family whose lines are linearly dependent."""


class PendingJobsError(BackendError):
    """Jobs are written, and wait for the user. At most `later` rounds should follow; None if we cannot tell."""

    def __init__(self, *jobs: str, later: int | None = None) -> None:
        self.jobs, self.later = jobs, later
        if later is None:
            outlook = (
                "Expect several more rounds of jobs; with the reducer laporta installed, there are fewer"
            )
        elif later:
            outlook = f"Expect up to {later} more round{'s' * (later > 1)} of jobs after this one"
        else:
            outlook = "This should be the last round of jobs"
        super().__init__("\n".join([*jobs, outlook]))


@dataclass
class Rounds:
    """A run keeps one, in which its stages say what they know of the families that they reduce."""

    later: int = 0
    is_by_product: bool = False

    @contextlib.contextmanager
    def followed_by(self, count: int) -> Iterator[None]:
        """After the block's first job, so many more rounds may be needed."""
        self.later += count
        try:
            yield
        finally:
            self.later -= count

    @contextlib.contextmanager
    def by_products(self) -> Iterator[None]:
        """The block reduces simpler families that a route has derived. They are not worth a round."""
        before, self.is_by_product = self.is_by_product, True
        try:
            yield
        finally:
            self.is_by_product = before


def in_one_round(work: Callable[[Item], T], items: Iterable[Item]) -> Iterator[T]:
    """As `map`; but if an item waits for a job, the jobs of the others are written too before that is raised."""
    pending = list[PendingJobsError]()
    for item in items:
        try:
            found = work(item)
        except PendingJobsError as error:
            pending.append(error)
            continue
        if not pending:
            yield found
    if pending:
        jobs = dict.fromkeys(job for error in pending for job in error.jobs)
        counts = [error.later for error in pending if error.later is not None]
        raise PendingJobsError(*jobs, later=max(counts, default=None))
