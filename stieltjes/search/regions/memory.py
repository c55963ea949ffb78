"""The finished pieces of a stage, under the seals of `sealed`."""

from __future__ import annotations

import dataclasses
import functools
import time
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from flint import acb, acb_poly, arb, arb_mat, fmpq, fmpq_mpoly, fmpz

from stieltjes_core.algebra.stored import read_polynomial, written_polynomial
from stieltjes_core.auxiliary.flow import Stop
from stieltjes_core.auxiliary.limit import Limit
from stieltjes_core.auxiliary.polynomials import RING, Laurent
from stieltjes_core.certificate import Statement
from stieltjes_core.framework import Context
from stieltjes_core.proof import Proof
from stieltjes_core.proof.file import as_json
from stieltjes_core.proof.rules.regions import Choice
from stieltjes_core.regions.fundamental import BlockBound
from stieltjes_core.regions.growth import LegBounds
from stieltjes_core.regions.jets import Jet
from stieltjes_core.regions.openings import Opened, Opening
from stieltjes_core.regions.pieces import Jobs, Memory, Spread
from stieltjes_core.regions.problem import Effort
from stieltjes_core.regions.series import Leg

from ..sealed import Place, may_seal

_WORTH_KEEPING = 0.1


@dataclass(frozen=True)
class SealedMemory(Memory):
    """For pieces that follow from the proofs in `uses` and from the `key`."""

    context: Context
    uses: Sequence[Proof]
    key: tuple[object, ...]

    def within(self, *key: object) -> SealedMemory:
        return replace(self, key=(*self.key, key))

    def is_keeping(self) -> bool:
        return may_seal(self.context)

    @functools.cached_property
    def _scope(self) -> str | None:
        return Place.named(["pieces", written(self.key)], self.uses, self.context).digest

    def _place(self, name: Hashable) -> Place:
        return Place.named([self._scope, written(name)], (), self.context)

    def recall(self, name: Hashable) -> Any:
        return read(self._place(name).read(self.context)) if self.is_keeping() else None

    def keep(self, name: Hashable, piece: object) -> None:
        if self.is_keeping():
            self._place(name).write(written(piece), self.context)

    def done(self, jobs: Jobs, spread: Spread) -> dict[Hashable, Any]:
        def kept(name: Hashable) -> Any:
            start, piece = time.monotonic(), jobs[name]()
            if time.monotonic() - start > _WORTH_KEEPING:
                self.keep(name, piece)
            return piece

        if not self.is_keeping():
            return super().done(jobs, spread)
        found = {name: self.recall(name) for name in jobs}
        missing = [name for name, piece in found.items() if piece is None]
        return found | dict(zip(missing, spread(kept, missing), strict=True))


def _ball_text(ball: arb) -> str:
    if ball.is_zero():
        return ""
    return " ".join(map(str, (*ball.mid().man_exp(), *ball.rad().man_exp()))) if ball.is_finite() else "any"


def _ball(text: str) -> arb:
    """Its centre is exact, and its radius no smaller."""
    if text in ("", "any"):
        return arb(0, arb.pos_inf() if text else 0)
    a, b, c, d = map(fmpz, text.split())
    return arb((a, b), (c, d))


_RECORDS = BlockBound, Effort, Jet, Laurent, Leg, LegBounds, Limit, Opened, Opening, Stop
# For each kind, how to take a value apart and how to put it together.
_KINDS: dict[type, tuple[Callable[[Any], Any], Callable[[Any], Any]]] = {
    list: (lambda own: list(map(written, own)), lambda parts: list(map(read, parts))),
    tuple: (lambda own: list(map(written, own)), lambda parts: tuple(map(read, parts))),
    dict: (lambda own: list(map(written, own.items())), lambda parts: dict(map(read, parts))),
    fmpq: (lambda own: [str(own.p), str(own.q)], lambda parts: fmpq(*map(fmpz, parts))),
    fmpq_mpoly: (written_polynomial, lambda text: read_polynomial(text, RING)),
    arb: (_ball_text, _ball),
    acb_poly: (
        lambda own: [[_ball_text(each.real), _ball_text(each.imag)] for each in own.coeffs()],
        lambda parts: acb_poly([acb(*map(_ball, each)) for each in parts]),
    ),
    arb_mat: (
        lambda own: [own.nrows(), own.ncols(), list(map(_ball_text, own.entries()))],
        lambda parts: arb_mat(parts[0], parts[1], list(map(_ball, parts[2]))),
    ),
}
_BY_NAME = {kind.__name__: kind for kind in (*_KINDS, *_RECORDS)}


def written(value: Any) -> Any:
    """As JSON, with nothing lost."""
    if value is None or isinstance(value, int | str):
        return value
    if isinstance(value, Statement | Choice):  # only in keys, which are never read back
        return as_json(value)
    if (kind := type(value)) in _RECORDS:
        return [kind.__name__, [written(getattr(value, each.name)) for each in dataclasses.fields(value)]]
    return [kind.__name__, _KINDS[kind][0](value)]


def read(content: Any) -> Any:
    if not isinstance(content, list):
        return content
    kind, parts = _BY_NAME[content[0]], content[1]
    return kind(*map(read, parts)) if kind in _RECORDS else _KINDS[kind][1](parts)
