"""A plan that is run at many values of eps pays for a search for its least work."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from stieltjes_core.errors import PoleError
from stieltjes_core.proof.rules.positivity import Plan

from ..bootstrap.orders import Bootstrap
from .search import PlanTrial, Trial

# So many digits may be lost at the trial's order.
_MOST_LOSS = 0.7


def thinned(tried: PlanTrial, trial: Trial) -> PlanTrial:
    """With most integrals on one ray alone, if the trial then does as well."""
    plan, before = tried.reduced.plan, tried.found
    if not (before and before.status == "converged" and before.lessons and before.lessons.idle):
        return tried
    if plan.shifted or plan.expansion_offset is not None:
        return tried
    reduced = replace(tried.reduced, plan=_on_one_ray(plan, Counter(ray for ray, _ in before.lessons.idle)))
    try:
        planned, found = trial(reduced)
    except PoleError:
        return tried
    return PlanTrial(reduced, planned, found) if found and _does_as_well(found, before) else tried


def _on_one_ray(plan: Plan, idle: Counter[str]) -> Plan:
    """The other rays keep the integrals that do not vary along the one that was of most use."""
    main = max(plan.rays, key=lambda ray: len(ray.reach) - idle[ray.name])
    rays = (
        ray
        if ray is main
        else replace(ray, reach={name: w for name, w in ray.reach.items() if name not in main.reach})
        for ray in plan.rays
    )
    return replace(plan, rays=tuple(ray for ray in rays if ray.reach), by_axes=True)


def _does_as_well(found: Bootstrap, before: Bootstrap) -> bool:
    new, old = found.history[-1], before.history[-1]
    if not (found.status == "converged" and new.digits and old.digits):
        return False
    return new.digits * old.order / new.order > old.digits - _MOST_LOSS
