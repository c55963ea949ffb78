"""Holds a certificate against the problem that it should be about."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from stieltjes_core.algebra import RationalFunction, Ring
from stieltjes_core.certificate import Certificate
from stieltjes_core.certificate.certificate import verify_with
from stieltjes_core.errors import CertificateError, located
from stieltjes_core.framework import Context, Settings
from stieltjes_core.proof import Proof
from stieltjes_core.proof.helpers import Helpers
from stieltjes_core.proof.rules.assume import SystemResults
from stieltjes_core.proof.rules.transport.approximation import Approximation
from stieltjes_core.proof.rules.transport.expansion import Expansion
from stieltjes_core.proof.rules.transport.reading import Scan
from stieltjes_core.results import Enclosure, Result, Value
from stieltjes_core.system import BoundaryRequest, System

from ..problem.coefficients import CoefficientPoleError
from ..problem.point import moved
from ..problem.statements import statements_of, sums_of, targets_as_sums
from ..problem.types import FamilyProblem, Problem, SumProblem, SystemProblem
from ..problem.variables import varying_of
from ..processes.forks import has_spare_core
from ..search.bootstrap.boundary import with_assumed_ray
from ..search.helpers import Providers
from .conventions import as_typed
from .hypotheses import build_system


def verify(
    source: Certificate | Path | str,
    problem: Problem | None = None,
    *,
    workers: int = 1,
    plugins: bool = True,
) -> Result:
    """Derive a certificate's bounds again. Raises CertificateError if they fail, or if they are not bounds on the
    results of `problem`. `result.trusted` lists what they still rest on.

    With `plugins`, an installed kernel guesses the flows, and a reducer finds the identities that are missing.
    """
    certificate = source if isinstance(source, Certificate) else Certificate.load(source)
    with located(file=None if isinstance(source, Certificate) else source):
        if problem and (missing := _confirm_subject(certificate, problem)):
            raise CertificateError(f"it is not about this problem: it does not bound {', '.join(missing)}")
        helpers = Helpers(workers)
        if plugins:
            helpers = Providers(workers, context=Context(Settings(workers=workers, cache=False)))
        result = verify_with(certificate, helpers)
    return as_typed(result, problem) if problem else result


def checked_afresh(certificate: Certificate, context: Context) -> Result:
    """From a copy that no provider has had in its hands."""
    workers = context.workers if has_spare_core(context) else 1
    helpers = Providers(workers, context=replace(context.updated(executor="processes"), providers={}))
    return verify_with(Certificate.from_json(certificate.to_json()), helpers)


def confirmed(result: Result, problem: Problem, context: Context) -> Result:
    """The result with only those bounds that a fresh copy of its certificate proves for this problem."""
    if result.certificate is None:
        nothing = tuple(
            Value(each.name, Enclosure(None, None), None, each.eps_power) for each in result.values
        )
        return replace(
            result, values=nothing, status="stalled" if nothing and result.reached else result.status
        )
    checked = checked_afresh(result.certificate, context)
    certificate = checked.certificate
    assert certificate is not None
    missing = _confirm_subject(certificate, problem)
    unbounded = [Value(name, Enclosure(None, None), None, problem.settings.eps_order) for name in missing]
    assert isinstance(problem, FamilyProblem | SumProblem | SystemProblem)
    values = sorted([*checked.values, *unbounded], key=lambda each: list(problem.targets).index(each.name))
    result = replace(
        result,
        values=tuple(values),
        order=checked.order,
        assumptions=checked.assumptions,
        certificate=certificate,
        asked_digits=problem.settings.digits,
        status="stalled" if missing and result.reached else result.status,
    )
    return as_typed(result, problem)


def confirmed_study(certificate: Certificate, problem: Problem, context: Context) -> Proof:
    """The proof of a fresh copy."""
    fresh = checked_afresh(certificate, context).certificate
    assert fresh and isinstance(fresh.proofs[0], Proof)
    _confirm_subject(fresh, replace(problem, settings=context.settings))
    return fresh.proofs[0]


@contextmanager
def blaming(context: Context) -> Iterator[None]:
    try:
        yield
    except CertificateError as error:
        raise CertificateError(
            f"{' or '.join(context.outsiders_used())} gave false data or changed its input. "
            f"The result fails a fresh check: {error.message}"
        ) from None


def _confirm_subject(certificate: Certificate, problem: Problem) -> list[str]:
    """Raises CertificateError if it is about anything else. Gives the results that it leaves out."""
    if isinstance(last := next(iter(certificate.proofs), None), Proof) and isinstance(last.rule, Scan):
        for point, proof in zip(last.rule.points, last.uses, strict=True):
            _confirm_subject(Certificate.of(proof), moved(problem, point))
        return []
    if isinstance(last, Proof) and isinstance(last.rule, Approximation | Expansion):
        stated = last.rule.subject
        variables = {name: Ring(stated.variables).convert(each) for name, each in stated.origin.items()}
        is_limit = isinstance(last.rule, Expansion) and last.rule.form == "limit"
        if is_limit:
            _confirm_limit(problem, variables)
        if isinstance(last.rule, Approximation) and variables != {
            name: Ring(stated.variables).symbol(name) for name in stated.variables
        }:
            raise CertificateError(
                "it is not about this problem: its variables are not the symbols themselves"
            )
        last_power = problem.settings.eps_order if is_limit else stated.last_power
        if not variables or varying_of(problem, variables, last_power)[0] != stated:
            raise CertificateError("it is not about this problem: the integrals or their coefficients differ")
        return []
    if isinstance(problem, SystemProblem):
        first, *others = certificate.about() or [None]
        if others or not isinstance(first, SystemResults) or problem.settings.eps_order is not None:
            raise CertificateError("it is not about this problem: it does not hold one system at one eps")
        _confirm_system(first.system, build_system(problem))
        return []
    if isinstance(problem, SumProblem) or (isinstance(problem, FamilyProblem) and certificate.sums):
        if len(certificate.sums) != 1 or len(certificate.proofs) != 1:
            raise CertificateError("it is not about this problem: it does not hold one statement of sums")
        with located(file=problem.file):
            order = problem.settings.eps_order
            wanted = (
                sums_of(problem, order)
                if isinstance(problem, SumProblem)
                else targets_as_sums(problem, order)
            )
        if difference := certificate.sums[0].difference(wanted):
            raise CertificateError(f"it is not about this problem: {difference}")
        return []
    assert isinstance(problem, FamilyProblem)
    if any(each.weights for each in certificate.statements):
        raise CertificateError("it is not about this problem: it bounds sums, and not single integrals")
    if len(certificate.statements) != len(certificate.proofs):
        raise CertificateError(
            "it states no family, as with a [system] or format 1, so it cannot be tied to this problem; run again"
        )
    asked = statements_of(problem, problem.settings.eps_order)
    for statement in certificate.statements:
        statement.check()
        if difference := statement.difference(
            next((x for x in asked if x.targets == statement.targets), asked[0])
        ):
            raise CertificateError(f"it is not about this problem: {difference}")
    return [
        name for name in problem.targets if all(name not in each.targets for each in certificate.statements)
    ]


def _confirm_limit(problem: Problem, variables: Mapping[str, RationalFunction]) -> None:
    """A limit depends on its direction, and may differ from the value where there is one."""
    x = Ring(("x",)).symbol("x")
    if not any(variables == {name: x + value} for name, value in problem.point.items()):
        raise CertificateError("it is not about this problem: it has the limit at another point")
    try:
        if isinstance(problem, SumProblem):
            sums_of(problem, problem.settings.eps_order)
    except CoefficientPoleError:
        return
    raise CertificateError("it is not about this problem: it has a limit, and no coefficient has a pole")


def _confirm_system(proved: System, asked: System) -> None:
    """Boundary values are among the certificate's assumptions, unless a step about the same equations proves them."""
    if proved.boundary and len(proved.charts) == 1 and len(proved.charts[0].rays) == 1:
        origin, (ray,) = asked.charts[0].origin, proved.charts[0].rays
        moves = {name: origin.get(name, 0) + proved.boundary.offset * x for name, x in ray.velocity.items()}
        asked, _ = with_assumed_ray(asked, BoundaryRequest({name: str(x) for name, x in moves.items()}, {}))
        proved = replace(proved, boundary=replace(proved.boundary, values={}, lemma=None))
    if proved != asked:
        raise CertificateError(
            "it is not about this problem: the equations, the hypotheses or the point differ"
        )
