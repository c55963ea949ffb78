"""The proof of the routes `bootstrap` and `transport`. Its systems are built from the plan and checked rows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from typing import Literal

from ..algebra import Constant, Matrix, precision
from ..algebra.stored import Bits, Rational
from ..checker import Witness, check
from ..checker.majorants import Disc, Passage
from ..checker.pade import constant_values
from ..checker.positivity import displaced
from ..checker.transport import check_path
from ..errors import CertificateError
from ..proof.helpers import Helpers
from ..proof.rules.bootstrap import ANALYTIC
from ..proof.rules.derive import Request
from ..proof.rules.interpolate import laurent_series
from ..proof.rules.positivity import Plan
from ..proof.rules.systems import PASSAGE_RING, Systems
from ..proof.statement import Statement, same_integrands
from ..quoting import shown
from ..results import Value
from ..system import System
from .laurent import no_poles, select, target_majorants
from .origin import Origin
from .tables import BackedRows, Backing, StoredAnswer


@dataclass(frozen=True)
class Run:
    """One bootstrap: the reducer's answers in the order in which the system asks for them, and the witness.

    At a point of expansion, the values in `given` are the user's, and `lemma` proves others.
    """

    eps: Rational
    answers: tuple[StoredAnswer, ...]
    witness: Witness
    given: Mapping[str, Constant] = field(default_factory=dict)
    lemma: KinematicProof | None = None


@dataclass(frozen=True)
class SeriesBound:
    """A bound on the targets in the disc of that `radius`. `ends` enclose convergent integrals at its real ends.

    `answers` are for any eps. Along a leg, `powers` and `path` are those of a Passage.
    """

    radius: Rational
    answers: tuple[StoredAnswer, ...]
    ends: tuple[Run, Run]
    precision: Bits
    powers: tuple[int, ...] = ()
    path: tuple[tuple[Rational, Rational], ...] = ()


@dataclass(frozen=True)
class KinematicProof:
    """`backings` has one entry for each basis of the plan. Without a `series`, one run is at the statement's eps."""

    plan: Plan
    backings: tuple[Backing, ...]
    runs: tuple[Run, ...]
    series: SeriesBound | None = None
    kind: Literal["kinematic"] = "kinematic"

    @property
    def statement(self) -> Statement:
        return self.plan.statement

    @property
    def origin(self) -> Origin:
        plan, statement = self.plan, self.statement
        return Origin(
            plan.start.stored, plan.start.point, plan.eps_range, plan.integrals, plan.rays, plan.floors, plan.facts,
            statement.targets, statement.msbar, "", (),
        )  # fmt: skip

    @property
    def order(self) -> int:
        return max(run.witness.order for run in self.runs)

    def values(self, helpers: Helpers) -> tuple[Value, ...]:
        self.plan.check()
        statement, replay = self.statement, Replay(self.plan, self.backings)
        if self.series is None:
            (run,) = self.runs
            if run.eps != statement.eps or statement.last_power is not None:
                raise CertificateError("the bootstrap is not at the eps of the statement")
            return replay.values(run)
        disc, ends = Disc(statement.eps, self.series.radius), self.series.ends
        if disc.radius <= 0 or [run.eps for run in ends] != [
            disc.centre - disc.radius,
            disc.centre + disc.radius,
        ]:
            raise CertificateError("the bounds in eps are not taken at the ends of the disc")
        systems, passage = replay.systems(self.series.answers), None
        decomposition = systems.decomposition()
        if self.plan.leg:
            check_path(self.series.path, self.plan.leg.end)
            passage = Passage(
                PASSAGE_RING, *systems.leg_equations(None), self.series.powers, self.series.path
            )
        jobs = [(run, True) for run in ends] + [(run, False) for run in self.runs]
        low, high, *found = helpers.map(partial(_values_of, replay), jobs)
        majorants = target_majorants(self.origin, disc, decomposition, passage, (low, high))
        nodes = [run.eps for run in self.runs]
        series = laurent_series(
            disc, statement.last_power or 0, self.series.precision, majorants, nodes, found
        )
        return select(series, statement.last_power)

    def assumptions(self) -> list[str]:
        sentences = [backing.sentence() for backing in self.backings]
        plan = self.plan
        if plan.expansion_offset is not None:
            sentences.append(f"{ANALYTIC}, which has the {plan.boundary_in_words()}.")
        loops = plan.start.family.loops
        sentences += [
            f"{shown(name)} has at most {loops} poles in eps, though no gap is proved for its massive lines."
            for name, each in self.statement.targets.items()
            if self.series and self.origin.most_poles(each, loops + 1) < plan.most_poles(each, loops + 1)
        ]
        for run in self.runs:
            sentences += [
                f"Boundary value: {shown(name)} = {value}, at eps = {run.eps}."
                for name, value in run.given.items()
            ]
            sentences += run.lemma.assumptions() if run.lemma else []
        # A convergent integral has no pole, nor has its continuation along a leg.
        names = [name for name, each in self.statement.targets.items() if each not in self.plan.integrals]
        if names and self.series and self.statement.last_power is None:
            sentences += no_poles(names)
        return sentences


def _values_of(replay: Replay, job: tuple[Run, bool]) -> tuple[Value, ...]:
    return replay.values(job[0], convergent=job[1])


class Replay:
    """Builds a plan's systems from stored answers, and checks each of those."""

    def __init__(self, plan: Plan, backings: Sequence[Backing]) -> None:
        self._plan = plan
        self.rows = [
            BackedRows(basis.family, basis.indices, each)
            for basis, each in zip(plan.bases, backings, strict=True)
        ]

    def systems(self, answers: Sequence[StoredAnswer]) -> Systems:
        waiting = list(answers)

        def answer(place: int, request: Request) -> Matrix:
            question = request.question(self._plan.bases[place].family)
            matrix = waiting.pop(0).matrix(question.ring, len(self._plan.bases[place].indices))
            self.rows[place].confirm(question, matrix)
            return matrix

        return Systems(self._plan, answer)

    def values(self, run: Run, *, convergent: bool = False) -> tuple[Value, ...]:
        if not self._plan.eps_range[0] <= run.eps <= self._plan.eps_range[1]:
            raise CertificateError("the integrals are not proved to converge at an eps that is used")
        systems = self.systems(run.answers)
        system = systems.convergent_system(run.eps) if convergent else systems.system(run.eps)
        if system.boundary:
            system = with_boundary(
                self._plan,
                system,
                run.eps,
                run.given,
                run.lemma,
                run.lemma.values(Helpers()) if run.lemma else (),
            )
        return check(system, run.witness)


def with_boundary(
    plan: Plan,
    system: System,
    eps: Rational,
    given: Mapping[str, Constant],
    lemma: KinematicProof | None,
    proved: Sequence[Value],
) -> System:
    """The system with the values at its point of expansion: constant closed forms, the lemma's and the user's."""
    assert system.boundary
    start, values = plan.start, constant_values(system)
    if lemma:
        there = displaced(start.point, plan.rays[-1].velocity, system.boundary.offset)
        about, masters = lemma.statement, {master.name: master for master in start.masters}
        if (
            not same_integrands((about.family, about.point, about.imaginary), (start.family, there, {}))
            or (about.eps, about.last_power, about.msbar) != (eps, None, False)
            or not about.targets.items() <= masters.items()
        ):
            raise CertificateError("the boundary values are proved for other integrals than the masters")
        with precision(64):
            values |= {value.name: Constant(_hull(value)) for value in proved}
    return replace(system, boundary=replace(system.boundary, values={**values, **given}))


def _hull(value: Value) -> str:
    """With the margin of these formats."""
    lower, upper = value.real.widened((value.real.width or Fraction(0)) / 2**26).decimals()
    return f"hull({lower}, {upper})"
