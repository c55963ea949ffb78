"""The point of expansion and its boundary values, for evaluators that start from a series there."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from flint import fmpq

from stieltjes_core.algebra import Constant, exact, precision
from stieltjes_core.checker.pade import constant_values, soft_expansion
from stieltjes_core.errors import InputError, located
from stieltjes_core.framework import Context, Evaluator
from stieltjes_core.proof import Proof
from stieltjes_core.proof.rules import bootstrap as rule
from stieltjes_core.system import Boundary, BoundaryRequest, Ray, System

from .orders import Bootstrap
from .shortfall import Effort

RAY = "expansion"


@dataclass(frozen=True)
class Completed:
    """A system that is ready for its bootstrap. Any boundary values in it are `given`, or `proved` by a step."""

    system: System
    given: Mapping[str, Constant] = field(default_factory=dict)
    proved: tuple[Proof, ...] = ()

    def concluded(
        self,
        found: Bootstrap,
        premises: Sequence[Proof],
        eps: fmpq | None = None,
        *,
        convergent: bool = False,
    ) -> tuple[Proof, Effort]:
        """The step `bootstrap`. The checker has already seen this system and witness."""
        step = rule.Bootstrap(found.witness, eps, convergent, self.given).knowing(self.system, found.values)
        effort = Effort(found, None if found.status == "converged" else self.system)
        return Proof.by(step, *premises, *self.proved), effort


def boundary_request(context: Context) -> BoundaryRequest | None:
    evaluator = context.provider(Evaluator)
    return evaluator.boundary(context) if evaluator.boundary else None


def _boundary_context(context: Context) -> Context:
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
    texts: Mapping[str, str],
    symbols: Mapping[str, fmpq],
    enclose: Callable[[Sequence[str], Context], Proof | None],
    context: Context,
) -> Completed:
    """With the values that the series needs: the user's, known constants, or what `enclose` proves."""
    if unknown := [name for name in texts if name not in system.masters]:
        raise InputError(f"{unknown[0]} is not a master; they are {', '.join(system.masters)}", key="options")
    with context.stage("boundary"), precision(64):
        free = [system.masters[index] for index in soft_expansion(system, 64).free_masters()]
    given = {}
    for name in filter(texts.__contains__, free):
        with located(f"the boundary value of {name}"):
            given[name] = Constant.at(texts[name], symbols)
    if not (missing := [name for name in free if name not in {*given, *constant_values(system)}]):
        return Completed(rule.with_boundary(system, given, ()), given)
    with context.stage("boundary", f"{len(missing)} values"):
        proof = enclose(missing, _boundary_context(context))
    if proof is None or any(value.width is None for value in proof.values):
        raise InputError(f"the bootstrap cannot bound the boundary values of {', '.join(missing)}; give them")
    return Completed(rule.with_boundary(system, given, proof.values), given, (proof,))
