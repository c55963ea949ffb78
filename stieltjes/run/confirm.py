"""Holds a certificate against the problem that it should be about."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from stieltjes_core import certificate as core
from stieltjes_core.certificate import Certificate, Statement
from stieltjes_core.certificate.parts import SystemProof
from stieltjes_core.certificate.statement import same_integrands
from stieltjes_core.certificate.sums import SumStatement
from stieltjes_core.errors import CertificateError, located
from stieltjes_core.results import Enclosure, Result, Value
from stieltjes_core.system import BoundaryRequest, System

from ..problem.statements import statements_of, sums_of
from ..problem.types import FamilyProblem, Problem, SumProblem, SystemProblem
from ..search.bootstrap.boundary import with_assumed_ray
from .hypotheses import build_system


def verify(source: Certificate | Path | str, problem: Problem | None = None, *, workers: int = 1) -> Result:
    """Derive a certificate's bounds again, with no solver or plugin. Raises CertificateError if they fail, or if
    they are not bounds on the results of `problem`.
    """
    certificate = source if isinstance(source, Certificate) else Certificate.load(source)
    with located(file=None if isinstance(source, Certificate) else source):
        if problem and (missing := _confirm_subject(certificate, problem)):
            raise CertificateError(f"it is not about this problem: it does not bound {', '.join(missing)}")
        return core.verify(certificate, workers=workers)


def confirmed(result: Result, problem: Problem) -> Result:
    """The result with only those bounds that a fresh copy of its certificate proves for this problem."""
    if result.certificate is None:
        nothing = tuple(
            Value(each.name, Enclosure(None, None), None, each.eps_power) for each in result.values
        )
        return replace(
            result, values=nothing, status="stalled" if nothing and result.reached else result.status
        )
    certificate = Certificate.from_json(result.certificate.to_json())
    missing = _confirm_subject(certificate, problem)
    checked = core.verify(certificate)
    unbounded = [Value(name, Enclosure(None, None), None, problem.settings.eps_order) for name in missing]
    assert isinstance(problem, FamilyProblem | SumProblem | SystemProblem)
    values = sorted([*checked.values, *unbounded], key=lambda each: list(problem.targets).index(each.name))
    return replace(
        result,
        values=tuple(values),
        order=checked.order,
        assumptions=checked.assumptions,
        certificate=certificate,
        asked_digits=problem.settings.digits,
        status="stalled" if missing and result.reached else result.status,
    )


@contextmanager
def blaming(outsiders: Sequence[str]) -> Iterator[None]:
    try:
        yield
    except CertificateError as error:
        raise CertificateError(
            f"{' or '.join(outsiders)} gave false data or changed its input. The result fails a fresh check: "
            f"{error.message}"
        ) from None


def _confirm_subject(certificate: Certificate, problem: Problem) -> list[str]:
    """Raises CertificateError if it is about anything else. Gives the results that it leaves out."""
    if isinstance(problem, SystemProblem):
        proofs = [each for each in certificate.proofs if isinstance(each, SystemProof)]
        if len(proofs) != 1 or len(certificate.proofs) != 1 or problem.settings.eps_order is not None:
            raise CertificateError("it is not about this problem: it does not hold one system at one eps")
        _confirm_system(proofs[0].system, build_system(problem))
        return []
    if isinstance(problem, SumProblem):
        if len(certificate.sums) != 1 or len(certificate.proofs) != 1:
            raise CertificateError("it is not about this problem: it does not hold one statement of sums")
        with located(file=problem.file):
            wanted = sums_of(problem, problem.settings.eps_order)
        if difference := _difference_of_sums(certificate.sums[0], wanted):
            raise CertificateError(f"it is not about this problem: {difference}")
        return []
    assert isinstance(problem, FamilyProblem)
    if certificate.sums or any(each.weights for each in certificate.statements):
        raise CertificateError("it is not about this problem: it bounds sums, and not single integrals")
    if len(certificate.statements) != len(certificate.proofs):
        raise CertificateError(
            "it states no family, as with a [system] or format 1, so it cannot be tied to this problem; run again"
        )
    asked = statements_of(problem, problem.settings.eps_order)
    for statement in certificate.statements:
        if difference := _difference(statement, asked):
            raise CertificateError(f"it is not about this problem: {difference}")
    return [
        name for name in problem.targets if all(name not in each.targets for each in certificate.statements)
    ]


def _difference(proved: Statement, statements: Sequence[Statement]) -> str | None:
    proved.check()
    asked = next((each for each in statements if each.targets == proved.targets), None)
    if asked is None:
        return "the targets or their dimensions differ"
    if difference := _difference_in_eps(proved, asked):
        return difference
    if proved.msbar != asked.msbar:
        return "the prefactors differ"
    if not same_integrands(*((each.family, each.point, each.imaginary) for each in (proved, asked))):
        return "the propagators or the point differ"
    return None


def _difference_in_eps(proved: Statement | SumStatement, asked: Statement | SumStatement) -> str | None:
    if proved.eps != asked.eps:
        return f"its eps is {proved.eps}, not {asked.eps}"
    if proved.last_power != asked.last_power:
        its, wanted = ("not set" if each is None else each for each in (proved.last_power, asked.last_power))
        return f"its eps_order is {its}, and that of the problem is {wanted}"
    return None


def _difference_of_sums(proved: SumStatement, asked: SumStatement) -> str | None:
    """None only if the two are equal."""
    if difference := _difference_in_eps(proved, asked):
        return difference
    if proved.constants.keys() != asked.constants.keys():
        return "the names of the results differ"
    if [each.name for each in proved.families] != [each.name for each in asked.families]:
        return "the families differ"
    for its, own in zip(proved.families, asked.families, strict=True):
        if (its.dimension, its.msbar) != (own.dimension, own.msbar):
            return f"the dimensions or the prefactors of {own.name} differ"
        if replace(its, terms=own.terms) != own:
            return f"the propagators or the point of {own.name} differ"
    for name, constant in asked.constants.items():
        its_terms, own_terms = ([each.terms.get(name) for each in sums.families] for sums in (proved, asked))
        if its_terms != own_terms or proved.constants[name] != constant:
            return f"the terms of {name} or their coefficients differ"
    return None if proved == asked else "the sums differ"


def _confirm_system(proved: System, asked: System) -> None:
    """Boundary values are among the certificate's assumptions, unless a lemma about the same equations proves them."""
    if proved.boundary and len(proved.charts) == 1 and len(proved.charts[0].rays) == 1:
        origin, (ray,) = asked.charts[0].origin, proved.charts[0].rays
        moves = {name: origin.get(name, 0) + proved.boundary.offset * x for name, x in ray.velocity.items()}
        asked, _ = with_assumed_ray(asked, BoundaryRequest({name: str(x) for name, x in moves.items()}, {}))
        proved = replace(proved, boundary=replace(proved.boundary, values={}, lemma=None))
    if proved != asked:
        raise CertificateError(
            "it is not about this problem: the equations, the hypotheses or the point differ"
        )
