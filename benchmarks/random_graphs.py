"""Random graphs of one and two loops."""

from __future__ import annotations

import itertools
import os
import random
import statistics
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from flint import acb, arb

from stieltjes import InputError, StieltjesError, evaluate, family_problem
from stieltjes.problem import FamilyProblem
from stieltjes.run.evaluate import context_for
from stieltjes.search.choice import ranked_routes
from stieltjes.search.families import admitted_statements
from stieltjes_core.algebra import precision
from stieltjes_core.family import Denominator
from stieltjes_core.reduction.gamma import gamma_value
from stieltjes_core.results import Enclosure, Value

from .harness import Table, scratch_folder

DIGITS = 8
_COUNT = 1000
_SLOW_SECONDS = 10
# The edges, and the vertices that have a leg.
_GRAPHS = (
    ([(1, 2), (1, 2)], [1, 2]),
    ([(1, 2), (2, 3), (3, 1)], [1, 2, 3]),
    ([(1, 2), (2, 3), (3, 1)], [1, 2, 3]),
    ([(1, 2), (2, 3), (3, 4), (4, 1)], [1, 2, 3, 4]),
    ([(1, 2), (1, 2), (1, 2)], []),
    ([(1, 2), (1, 2), (1, 2)], [1, 2]),
    ([(1, 2), (1, 2), (2, 3), (1, 3)], [1, 3]),
    ([(1, 2), (1, 2), (2, 3), (1, 3)], [1, 2, 3]),
    ([(1, 2), (1, 3), (2, 3), (2, 4), (3, 4)], [1, 4]),
    ([(1, 2), (1, 3), (3, 4), (3, 4), (4, 2)], [1, 2]),
)


def tables() -> Iterator[Table]:
    with ProcessPoolExecutor() as pool:
        trials = list(pool.map(_trial, range(_COUNT)))
    seconds = [trial.seconds for trial in trials]
    yield Table(
        "Served, refused and slow",
        f"Seeded graphs with up to five lines. Masses are zero, equal or on shell, and the invariants lie on "
        f"thresholds, on pseudo-thresholds or on either side. Each gets {DIGITS} digits with no flag, on one worker, "
        "from an empty cache. Start-up is left out.",
        [
            {"graphs": _COUNT, "served": 0, "refused": 0, "stalled": 0, "failed": 0}
            | Counter(trial.outcome for trial in trials)
            | {f"over {_SLOW_SECONDS} s": sum(each > _SLOW_SECONDS for each in seconds)}
            | {"median (s)": statistics.median(seconds), "longest (s)": max(seconds)}
        ],
    )
    yield Table(
        "Against a second value",
        "The second value is a closed form, or else that of another route. If only the auxiliary mass serves, it "
        "flows once more with half as much of it on one line. Seeds are listed for values that do not overlap.",
        [
            {"second value": method, "graphs": count}
            | {"in conflict": [each.seed for each in trials if each.second == method and each.conflict] or 0}
            for method, count in Counter(trial.second for trial in trials if trial.second).most_common()
        ],
    )
    if others := [trial for trial in trials if trial.outcome != "served"]:
        rows = [{"seed": each.seed, "outcome": each.outcome, "message": each.message} for each in others]
        yield Table("Those not served", "", rows)


@dataclass(frozen=True)
class _Trial:
    seed: int
    outcome: str
    seconds: float
    message: str = ""
    second: str = ""
    conflict: bool = False


def _trial(seed: int) -> _Trial:
    with scratch_folder() as cache:
        os.environ["STIELTJES_CACHE"] = str(cache)
        problem, start = draw(seed), time.perf_counter()
        try:
            result = evaluate(problem)
        except StieltjesError as error:
            outcome = "refused" if isinstance(error, InputError) else "failed"
            return _Trial(seed, outcome, time.perf_counter() - start, error.message)
        seconds = time.perf_counter() - start
        if result.status != "converged":
            return _Trial(seed, "stalled", seconds, result.message)
        try:
            second = next(second_values(problem, besides=result.providers["route"]))
        except StieltjesError as error:
            return _Trial(seed, "served", seconds, second=f"none for seed {seed}: {error.message}")
        return _Trial(
            seed, "served", seconds, "", second.method, bool(conflicts(result.values, second.values))
        )


def draw(seed: int) -> FamilyProblem:
    """Invariants are zero, on a mass shell, on a threshold or a pseudo-threshold, or anywhere on either side."""
    generator = random.Random(seed)
    ends, vertices = generator.choice(_GRAPHS)
    roots = [
        Fraction(0),
        Fraction(1),
        Fraction(1),
        generator.choice([Fraction(2), Fraction(1, 2), Fraction(3)]),
    ]
    masses = [generator.choice(roots[: generator.choice([1, 3, 4, 4])]) for _ in ends]

    def invariant() -> str:
        first, second, third = (generator.choice(masses) for _ in range(3))
        special = [0, first**2, (first + second) ** 2, (first - second) ** 2, (first + second + third) ** 2]
        anywhere = Fraction(generator.randint(-12, 30), generator.choice([1, 2, 3]))
        return str(generator.choice(special) if generator.random() < 0.55 else anywhere)

    momenta = [f"p{number}" for number in range(1, len(vertices))]
    sums = ["+".join(momenta[a:b]) for a, b in itertools.combinations(range(len(vertices)), 2)]
    indices = [1] * len(ends)
    indices[generator.randrange(len(ends))] += generator.choice([0, 0, 0, 1, 1, -2])
    is_series = generator.random() < (0.3 if len(ends) < 4 else 0.1)
    eps: dict[str, Any] = (
        {"eps_order": 0} if is_series else {"point": {"eps": f"{generator.choice([-2, -1, 1, 3])}/13"}}
    )
    return family_problem(
        edges=[[a, b, str(mass**2)] for (a, b), mass in zip(ends, masses, strict=True)],
        legs=[
            [vertex, leg] for vertex, leg in zip(vertices, [*momenta, "-" + "-".join(momenta)], strict=False)
        ],
        scalar_products={f"({each})^2": invariant() for each in sums},
        dimension=generator.choice([4, 4, 4, 2, 3]),
        targets=[indices],
        digits=DIGITS,
        workers=1,
        **eps,
    )


@dataclass(frozen=True)
class SecondValue:
    method: str
    values: tuple[Value, ...]


def second_values(problem: FamilyProblem, besides: str = "mass") -> Iterator[SecondValue]:
    """A closed form, then the other routes that should be quick, then another flow, as far as each serves."""
    if value := _closed_form(problem):
        yield SecondValue("closed form", (value,))
    context = context_for(problem)
    costs = ranked_routes(admitted_statements(problem, context)[0], context)
    # At one loop even a route that is likely to refuse does so at once.
    for route in (
        each.name
        for cost, each in costs
        if each.name != besides and (cost < 3 or problem.family.loops == 1 or each.name == "mass")
    ):
        try:
            result = evaluate(problem, route=route, max_order=48)
        except InputError:
            continue
        if all((value.digits or 0) > 3 or (value.width or 1) < 1e-5 for value in result.values):
            yield SecondValue(route, result.values)
    yield SecondValue("another flow", _other_flow(problem))


def _closed_form(problem: FamilyProblem) -> Value | None:
    ((name, target),) = problem.targets.items()
    product = gamma_value(problem.family, target.indices) if "eps" in problem.point else None
    if product is None:
        return None
    with precision(200):
        d, total = target.dimension - 2 * problem.point["eps"], acb(product.sign)
        for argument, count in product.gammas:
            total *= arb(argument(d)).gamma() ** count if count > 0 else arb(argument(d)).rgamma() ** -count
        for base, exponent in product.powers:
            total *= (acb(base.as_number()) ** acb(exponent(d))).conjugate()  # base - i0
    return (
        Value(name, Enclosure.of_ball(total.real), Enclosure.of_ball(total.imag))
        if total.is_finite()
        else None
    )


def _other_flow(problem: FamilyProblem) -> tuple[Value, ...]:
    """With one denominator doubled, its auxiliary mass is half that of the others: all the equations change."""
    ((_, target),) = problem.targets.items()
    line, family = min(target.sector), problem.family
    old = family.denominators[line]
    doubled = Denominator(tuple(tuple(2 * entry for entry in row) for row in old.quadratic), old.constant * 2)
    denominators = (*family.denominators[:line], doubled, *family.denominators[line + 1 :])
    values = evaluate(
        replace(problem, family=replace(family, denominators=denominators)), route="mass"
    ).values
    factor = 2 ** target.indices[line]

    def scaled(part: Enclosure) -> Enclosure:
        assert part.lower is not None and part.upper is not None
        return Enclosure(part.lower * factor, part.upper * factor)

    return tuple(
        replace(each, real=scaled(each.real), imag=each.imag and scaled(each.imag)) for each in values
    )


def conflicts(first: tuple[Value, ...], second: tuple[Value, ...]) -> list[str]:
    """A coefficient or an imaginary part that one of them does not list is zero."""
    zero, found = Enclosure(Fraction(0), Fraction(0)), []
    tables = [
        {value.eps_power: (value.real, value.imag or zero) for value in each} for each in (first, second)
    ]
    for power in {*tables[0], *tables[1]}:
        pairs = zip(*(table.get(power, (zero, zero)) for table in tables), strict=True)
        found += [f"eps^{power}: {one} against {other}" for one, other in pairs if not one.overlaps(other)]
    return found
