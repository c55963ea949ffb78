"""The point of expansion and its boundary values, for evaluators that start from a series there."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from flint import fmpq

from ..algebra import Constant, exact, precision
from ..checker.pade import boundary_line, soft_expansion
from ..errors import InputError, located
from ..framework import Context, Evaluator
from ..results import Result
from ..system import Boundary, BoundaryRequest, Ray, System

RAY = "expansion"


def boundary_request(context: Context) -> BoundaryRequest | None:
    evaluator = context.provider(Evaluator)
    return evaluator.boundary(context) if evaluator.boundary else None


def boundary_context(context: Context) -> Context:
    """Solutions that are singular near the point of expansion amplify errors, so take twice the digits."""
    digits = max(context.settings.digits, context.settings.order or 0)
    return context.updated(
        evaluator="chebyshev", order=None, max_order=None, eps_order=None, digits=2 * digits + 8
    )


def with_assumed_ray(system: System, request: BoundaryRequest) -> tuple[System, dict[str, fmpq]]:
    """A user's system with the ray to the point of expansion, and that point.

    By default the variables with a positive threshold go to zero. Along several variables at once, the
    Stieltjes property is a new hypothesis; its reach is what convexity gives, if F is linear in them.
    """
    (chart,) = system.charts
    axes = {variable: (ray, speed) for ray in chart.rays for variable, speed in ray.velocity.items()}
    if unknown := [name for name in request.point if name not in axes]:
        raise InputError(f"{unknown[0]} is not a variable with a threshold", key="options")
    point = {name: exact(value) for name, value in request.point.items()} or {
        name: fmpq(0)
        for name, (ray, speed) in axes.items()
        if min(ray.reach.values()) > speed * chart.origin[name]
    }
    steps = {name: chart.origin[name] - value for name, value in point.items() if chart.origin[name] != value}
    sides = {1 if step * axes[name][1] > 0 else -1 for name, step in steps.items()}
    if len(sides) != 1:
        raise InputError(
            "no line along which the integrals fall joins this point to a soft point; choose a point of expansion",
            key="options",
        )
    (side,) = sides
    common = [name for name in system.exponents if all(name in axes[variable][0].reach for variable in steps)]
    reach = {
        name: _joint_reach(
            [axes[variable][0].reach[name] / abs(step) for variable, step in steps.items()], side
        )
        for name in common
    }
    if any(value <= side for value in reach.values()):
        raise InputError("the point of expansion is on or past a threshold", key="options")
    ray = Ray(RAY, {name: side * step for name, step in steps.items()}, reach)
    return replace(system, charts=(replace(chart, rays=(ray,)),), boundary=Boundary(RAY, fmpq(-side))), point


def _joint_reach(reaches: Sequence[fmpq], side: int) -> fmpq:
    """Reaches w_i along single variables give 1 / w = sum 1 / w_i along their sum.

    If the point of expansion lies towards the cut, they are counted from there. No bound depends on w then.
    """
    start = max(side, 0)
    if min(reaches) <= start:
        return min(reaches)
    return start + 1 / sum((1 / (reach - start) for reach in reaches), fmpq(0))


def with_boundary_values(
    system: System,
    given: Mapping[str, str],
    symbols: Mapping[str, fmpq],
    enclose: Callable[[Sequence[str]], Result],
    context: Context,
) -> System:
    """Fill in the values that the series needs: the user's, known constants, or what `enclose` proves."""
    line, boundary = boundary_line(system), system.boundary
    assert boundary is not None
    if unknown := [name for name in given if name not in system.masters]:
        raise InputError(f"{unknown[0]} is not a master; they are {', '.join(system.masters)}", key="options")
    with context.stage("boundary"), precision(64):
        expansion = soft_expansion(system, 64)
        free = expansion.free_masters()
    values = {}
    for index in free:
        name = system.masters[index]
        if name in given:
            with located(f"the boundary value of {name}"):
                values[name] = Constant.at(given[name], symbols)
        elif name in system.known and not line.equations[index].numerators:
            values[name] = system.known[name]
    lemma = None
    if missing := [system.masters[index] for index in free if system.masters[index] not in values]:
        with context.stage("boundary", f"{len(missing)} values"):
            result = enclose(missing)
        if result.certificate is None or any(value.width is None for value in result.values):
            raise InputError(
                f"the bootstrap cannot bound the boundary values of {', '.join(missing)}; give them"
            )
        values |= {claim.name: Constant(claim.hull()) for claim in result.certificate.claims}
        lemma = result.certificate.to_json()
    completed = replace(system, boundary=replace(boundary, values=values, lemma=lemma))
    vars(completed)["lines"] = system.lines
    return completed
