"""Values of a problem by other means, and where they conflict with a first one."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

from flint import acb, arb

from stieltjes import InputError, evaluate
from stieltjes.problem import FamilyProblem
from stieltjes.run.evaluate import context_for
from stieltjes.search.choice import ranked_routes
from stieltjes.search.families import admitted_statements
from stieltjes_core.algebra import precision
from stieltjes_core.family import Denominator
from stieltjes_core.reduction.gamma import gamma_value
from stieltjes_core.results import Enclosure, Value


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
