"""The evaluator `pade`, and Pade bounds from a plain list of Taylor coefficients."""

from __future__ import annotations

from collections.abc import Iterator
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from stieltjes_core.framework import Context, Evaluator, Options, hookimpl, lazy

if TYPE_CHECKING:
    from stieltjes_core.system import BoundaryRequest

    from .series import Disc, bracket, disc, soft_series

__all__ = ["Disc", "bracket", "disc", "soft_series"]

Number = str | int | Decimal


class PadeOptions(Options):
    """`point` moves symbols to the point of expansion. `boundary` gives masters' values there, or intervals."""

    point: dict[str, Number] = {}  # noqa: RUF012
    boundary: dict[str, Number | tuple[Number, Number]] = {}  # noqa: RUF012


def _boundary(context: Context) -> BoundaryRequest:
    from stieltjes_core.system import BoundaryRequest

    options = context.options("pade", PadeOptions)
    values = {
        name: f"hull({value[0]}, {value[1]})" if isinstance(value, tuple) else str(value)
        for name, value in options.boundary.items()
    }
    return BoundaryRequest({name: str(value) for name, value in options.point.items()}, values)


@hookimpl
def stieltjes_evaluators() -> Iterator[Evaluator]:
    yield Evaluator(
        name="pade",
        summary="Pade approximants of the soft expansion",
        propose=lazy("stieltjes_pade.evaluator", "propose"),
        options=PadeOptions,
        needs="differential equations and boundary values",
        boundary=_boundary,
        max_order=600,
    )


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from . import series

    return getattr(series, name)
