"""What an evaluator is asked for."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ..algebra.stored import Bits, Rational

if TYPE_CHECKING:
    from ..moments import Moments


@dataclass(frozen=True)
class TransportPath:
    """A path from u = 0 to the end of a continuation.

    `points` has the real and the imaginary part of u at the end of each Taylor step. `precision` is in bits.
    """

    points: tuple[tuple[Rational, Rational], ...]
    precision: Bits


@dataclass(frozen=True)
class BoundaryRequest:
    """Asks the core for `System.boundary`: at the soft point, or where `point` moves some symbols to.

    `values` are the user's boundary values, as expressions.
    """

    point: Mapping[str, str] = field(default_factory=dict)
    values: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Goal:
    """What an evaluator is asked: to bound the results with moments up to `order`, on the way to `digits`.

    `moments(order)` gives the system's `Moments` at a precision that is enough for that order. `route` is the
    transport path to the end of the system's continuation, if it has one; copy it into the witness.
    """

    order: int
    digits: int
    moments: Callable[[int], Moments]
    route: TransportPath | None = None
