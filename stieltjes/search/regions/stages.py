"""Plans the recursion: one stage for the statement, and one for each family of simpler integrals."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from flint import fmpq

from stieltjes_core.auxiliary.family import MASS, MassFamily
from stieltjes_core.certificate import Statement
from stieltjes_core.errors import InputError, LimitError, PoleError
from stieltjes_core.family import Indices, Sector, dotted, sector_of
from stieltjes_core.family.products import completed
from stieltjes_core.framework import Context
from stieltjes_core.proof import Proof
from stieltjes_core.proof.rules.derive import Form, Table
from stieltjes_core.proof.rules.mass import mass_family, mass_requests
from stieltjes_core.proof.rules.regions import Choice, recursion_of
from stieltjes_core.proof.statement import StoredFamily
from stieltjes_core.regions.basis import MissedRelationError
from stieltjes_core.regions.boundary import Leading, Part
from stieltjes_core.regions.openings import FreeConstantError
from stieltjes_core.regions.problem import Recursion, with_one_line

from ...formats.rounds import Rounds
from ..costs import announce, regions_seconds
from ..equations.rows import RowSource
from ..heavy_line import lines_by_sectors
from ..helpers import Providers
from .masters import better_masters
from .memory import SealedMemory

_MOST_FAILURES = 3
_MOST_ROUNDS = 6
# One for better masters, and one for integrals with other dots.
_LATER_JOBS = 2


@dataclass(frozen=True)
class Stage:
    """Its `rows` are not yet checked. It `gives` its targets, by their signatures, to the stages before it."""

    statement: Statement
    choice: Choice
    rows: Proof
    recursion: Recursion
    gives: Sequence[object] = ()


def plan(statement: Statement, context: Context) -> Iterator[Stage]:
    """Each stage needs only what later ones give. Raises PoleError if the eps is special."""
    with context.kept(Rounds).followed_by(_LATER_JOBS):
        stage = _stage(statement, None, context)
    yield stage
    pending = dict[object, Part]()
    while pending := {part.signature: part for part in stage.recursion.parts} | pending:
        top = max(pending.values(), key=_size)
        group = [
            part
            for part in pending.values()
            if part.family == top.family and part.integral.sector <= top.integral.sector
        ]
        pending = {key: part for key, part in pending.items() if part not in group}
        with context.kept(Rounds).by_products():
            stage = _stage(_statement_of(group, statement), pending, context)
        yield replace(stage, gives=[part.signature for part in group])


def _size(part: Part) -> tuple[int, int]:
    return part.family.loops, len(part.integral.sector)


def _statement_of(parts: Sequence[Part], asked: Statement) -> Statement:
    family = completed(parts[0].family)
    zeros = (0,) * (len(family.denominators) - family.lines)
    integrals = [replace(part.integral, indices=part.integral.indices + zeros) for part in parts]
    real, imaginary = (dict.fromkeys(family.ring.names, fmpq(each)) for each in (0, 1))
    return Statement(
        StoredFamily.of(family),
        real,
        imaginary,
        {each.name: each for each in integrals},
        asked.eps,
        asked.last_power,
        False,
    )


def _stage(statement: Statement, pending: dict[object, Part] | None, context: Context) -> Stage:
    """With the mass on the first line that serves. The first stage has nothing `pending`, and shows the estimate."""

    def cost(_: object, leading: Leading) -> float:
        return sum(
            8 ** _size(part)[0] * _size(part)[1]
            for part in leading.parts
            if part.signature not in (pending or ())
        )

    failures = list[PoleError | InputError]()
    for _, line in lines_by_sectors(mass_family(statement)):
        try:
            return _on_line(statement, line, cost, context, is_first=pending is None)
        except LimitError:
            raise
        except (PoleError, InputError) as error:
            failures.append(error)
        if sum(not isinstance(each, MissedRelationError) for each in failures) == _MOST_FAILURES:
            break
    raise next(iter(failures), InputError("the integrals have no line"))


def _reduced(statement: Statement, line: int, context: Context) -> tuple[MassFamily, RowSource]:
    family = with_one_line(mass_family(statement), line)
    (targets,) = mass_requests(family, (), None)
    return family, RowSource.of(family.family, targets.forms, targets.dimension, [MASS], context)


def _seconds(statement: Statement, family: MassFamily, source: RowSource, context: Context) -> float:
    return regions_seconds(statement, source.needs(mass_requests(family, source.masters, None)[0]), context)


def first_sizes(statement: Statement, context: Context) -> tuple[int, float]:
    """The masters of the first stage, and the seconds that a run should take."""
    lines = lines_by_sectors(mass_family(statement))
    if statement.linear_lines or not lines:
        raise InputError("the mass on one line needs quadratic lines", key="family.propagators")
    family, source = _reduced(statement, lines[0][1], context)
    return len(source.masters), _seconds(statement, family, source, context)


def _on_line(
    statement: Statement,
    line: int,
    cost: Callable[[object, Leading], float],
    context: Context,
    *,
    is_first: bool,
) -> Stage:
    """Where the leading terms leave a constant free, those of integrals with other dots are added."""
    family, source = _reduced(statement, line, context)
    masters, choice, tables = source.masters, Choice(line), list[Table]()
    if any(min(each) < 0 for each in masters):
        raise InputError(
            "a master has a numerator; have the reducer prefer masters with dots", key="run.reducer"
        )
    if is_first:
        announce(_seconds(statement, family, source, context), len(masters), context)
    detail = f"{len(masters)} masters"
    with context.stage("equations", detail):
        targets = [Form.of(integral) for _, integral in family.targets.values()]
        if statement.last_power is not None:
            search = partial(better_masters, source, targets, family.dimension, statement.eps, context)
            memory = SealedMemory(context, (), (statement, line, masters))
            if (others := memory.done({"masters": search}, map)["masters"]) != masters:
                choice = Choice(line, others, tuple(each for each in masters if each not in others))
    for _ in range(_MOST_ROUNDS):
        requests = choice.requests(statement, masters)[1]
        if choice != Choice(line):
            forms = [form for each in requests for form in (*each.forms, *(each.members or ()))]
            source = RowSource.of(family.family, forms, family.dimension, [MASS], context)
            if source.masters != masters:
                raise InputError("the reducer's masters change with the integrals that it is asked for")
        with context.stage("equations", detail):
            known = [(table.request, table) for table in tables]
            tables = [
                next((table for own, table in known if own == each), None)
                or source.table(each, common=each.leading)
                for each in requests
            ]
        rows, spread = source.rows(tables, context), Providers(context.workers, context=context).map
        memory = SealedMemory(context, (rows,), (statement, choice))
        try:
            with context.stage("regions", detail):
                recursion = recursion_of(statement, choice, rows.about, cost, spread, memory)
            return Stage(statement, choice, rows, recursion)
        except FreeConstantError as error:
            present = [*(choice.masters or masters), *choice.further]
            sectors = {sector_of(present[j % len(masters)]) for j in error.masters}
            choice = replace(
                choice,
                further=(
                    *choice.further,
                    *(each for sector in sorted(sectors, key=sorted) for each in _next_dots(sector, present)),
                ),
            )
    raise FreeConstantError


def _next_dots(sector: Sector, present: Sequence[Indices]) -> list[Indices]:
    """The sector's integrals with the fewest dots of which some are not yet there."""
    levels = (
        [each for each in dotted(sector, count, len(present[0])) if each not in present]
        for count in itertools.count()
    )
    return next(filter(None, levels))
