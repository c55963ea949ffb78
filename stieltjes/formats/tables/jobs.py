"""Reduces with the user's tables, or with a job for an outside program, which may be run between two runs."""

from __future__ import annotations

import contextlib
import hashlib
import os
import re
import shlex
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Literal, get_args

from pydantic import Field, field_validator

from stieltjes_core.algebra.matrices import left_kernel
from stieltjes_core.errors import BackendError, InputError, LimitError, located
from stieltjes_core.family import Family, Indices, sector_of, sectors_of
from stieltjes_core.family.products import product_matrix
from stieltjes_core.framework import Context, Options, find_program, run_program, write_atomically
from stieltjes_core.framework.letter_case import as_listed
from stieltjes_core.reduction import Reduction, ReductionRequest

from ..forecast import Forecast, solving_reducer
from ..rounds import DependenceError, PendingJobsError, Rounds
from .conventions import Conventions, Signs
from .lookup import MissingIntegralsError
from .reduction import reduce_by_tables
from .rule import complexity
from .symmetry import orbits
from .table import Table

# If a table lacks no more integrals than this, we offer to fill them in.
_FEW = 50


class ProgramOptions(Options):
    """The options that Kira and FIRE share. The first five describe the user's own tables."""

    tables: list[Path] = Field(default_factory=list)
    signs: Signs | list[Literal[1, -1]] | None = None
    dimension: str = "d"
    unit: str | None = None
    symbols: dict[str, Any] = Field(default_factory=dict)
    effort: int = Field(default=1, ge=1, le=10_000, strict=True)
    fill: bool = False
    jobs: Path | None = None
    executable: str
    threads: int | None = Field(default=None, ge=1, le=4096, strict=True)
    seconds: float = Field(default=86_400, gt=0, allow_inf_nan=False)

    @field_validator("tables", mode="before")
    @classmethod
    def _as_list(cls, value: object) -> object:
        return [value] if isinstance(value, str | Path) else value

    @field_validator("signs", mode="before")
    @classmethod
    def _known_signs(cls, value: object) -> object:
        value = as_listed(value, get_args(Signs))
        is_list = isinstance(value, list) and all(each in (1, -1) for each in value)
        if not is_list and value not in (None, "as written", "q^2-m^2", "m^2-q^2"):
            raise ValueError('should be "as written", "q^2-m^2", "m^2-q^2" or a list of 1 and -1')
        return value

    def programs(self) -> tuple[str, ...]:
        """The names under which to look for the program."""
        return (self.executable,)

    def conventions(self, default: Conventions) -> Conventions:
        """Those of the user's tables: `default`, where the options are silent."""
        return Conventions(
            self.signs or default.signs, self.dimension, self.unit or default.unit, self.symbols
        )


@dataclass(frozen=True)
class Job:
    """The files of a job by their paths in its folder, in which the program runs with `arguments`.

    It leaves the file `output`, which `table` opens from the folder, in these `conventions`.
    `preferring` gives the files that change if the program is to choose certain masters.
    With `by_real_path`, it must be called by its full path without links. `remark` says what else it needs.
    """

    files: Mapping[str, str]
    arguments: tuple[str, ...]
    output: str
    table: Callable[[Path], Table]
    conventions: Conventions
    preferring: Callable[[Sequence[Indices]], Mapping[str, str]] = lambda masters: {}
    by_real_path: bool = False
    remark: str = ""


def safe_names(symbols: Sequence[str]) -> dict[str, str]:
    """A name for each symbol that no program misreads: small letters and digits, unlike d, k1 or p1."""
    fresh = (f"x{number}" for number in range(1, 2 * len(symbols) + 1) if f"x{number}" not in symbols)
    is_safe = re.compile(r"[stu]|[stuxyz]\d{1,4}|m[a-z]?\d{0,4}").fullmatch
    return {name: name if is_safe(name) else next(fresh) for name in symbols}


def reduce_outside(
    name: str,
    request: ReductionRequest,
    context: Context,
    options: ProgramOptions,
    tables: Sequence[Table],
    conventions: Conventions,
    write_job: Callable[[Family, Sequence[Indices]], Job],
    *,
    merge: bool = False,
    edition: str = "",
) -> Reduction:
    """The reducer `name`: the user's tables if they hold all integrals, or else the output of a job.

    `merge` is for a program that knows no symmetries: its job also asks for the images of the integrals.
    `edition` names the settings that change a job's answer; the output of another edition is not used.
    """
    family, reasons = request.family, []

    reduce = partial(reduce_by_tables, context=context, effort=options.effort, merge=merge, fill=options.fill)

    def job_for(integrals: Iterable[Indices]) -> tuple[Job, int]:
        wanted = {each for each in integrals if not sectors_of(family).vanishes(sector_of(each))}
        wanted.update(image for images in (orbits(family, wanted) if merge else ()) for image in images)
        with located("family"):
            _refuse_dependence(name, request)
            return write_job(family, sorted(wanted, key=lambda each: (complexity(each), each))), len(wanted)

    def answer(job: Job, folder: Path) -> Reduction:
        return reduce(replace(request, origin={}), [job.table(folder)], job.conventions, is_ours=True)

    if all(sectors_of(family).vanishes(sector_of(each)) for each in request.integrals):
        return reduce(request, [])
    if context.kept(Rounds).is_by_product and (helper := solving_reducer(context)):
        with contextlib.suppress(LimitError):
            return helper.reduce(request, context)
    if tables:
        try:
            return reduce(request, tables, conventions)
        except MissingIntegralsError as error:
            reasons.append(error.message + _offer_to_fill(name, error, context))
        except InputError as error:
            # Without an origin, the symbols may be finer than the user's, and then no table of theirs can fit.
            if request.origin or not family.ring.names:
                raise
            reasons.append(f"The tables do not serve the family in {', '.join(family.ring.names)}: {error}")
    job, _ = job_for(request.integrals)
    base, prefix = context.folder / (options.jobs or f"{name}-jobs"), _digest(family.key + edition)
    shortfalls = []
    for folder in sorted(base.glob(f"{prefix}-*")):
        if (folder / job.output).is_file():
            with _blaming(folder):
                try:
                    return answer(job, folder)
                except MissingIntegralsError as error:
                    shortfalls.append(error)
    if shortfalls:
        least = min(shortfalls, key=lambda error: len(error.integrals))
        reasons.append(
            f"Earlier jobs lack {len(least.integrals)} integrals{_offer_to_fill(name, least, context)}"
        )
    needs = context.kept(Forecast).needs(context)
    job, count = job_for({*request.integrals, *needs.integrals})
    job = replace(job, files={**job.files, **(job.preferring(needs.masters) if needs.masters else {})})
    folder = base / f"{prefix}-{_digest(repr(job.files))}"
    if not (folder / job.output).is_file():
        _write(job, folder)
        _run(name, job, folder, options, context, [*reasons, f"A job for {count} integrals is written"])
    with _blaming(folder):
        return answer(job, folder)


def _refuse_dependence(name: str, request: ReductionRequest) -> None:
    """A family without an origin is a route's own, whose lines are scaled and may be fewer than the user's."""
    family = request.family
    for relation in left_kernel(product_matrix(family, family.denominators)):
        relation = [-c for c in relation] if next(filter(None, relation)) < 0 else relation
        *others, last = (str(line) for line, weight in enumerate(relation, 1) if weight != 0)
        terms = (f"{'-+'[c > 0]} {abs(c)}*D{line}" for line, c in enumerate(relation, 1) if c != 0)
        how = f"{' '.join(terms).replace(' 1*', ' ').removeprefix('+ ')} holds no loop momentum"
        if family.ring.names and not request.origin:
            how = "counting each line of the targets once"
        raise DependenceError(
            f"the propagators {', '.join(others)} and {last} are linearly dependent ({how}), which a job for "
            f"{name} cannot take; use the reducer laporta, or split the integrals by partial fractions"
        )


def _offer_to_fill(name: str, error: MissingIntegralsError, context: Context) -> str:
    helper = solving_reducer(context)
    if helper is None or len(error.integrals) > _FEW:
        return ""
    return f". With options.{name}.fill = true, the reducer {helper.name} fills them in and no job is needed"


@contextlib.contextmanager
def _blaming(folder: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        advice = f"This is the output of the job in {folder}; remove that folder to start it afresh"
        raise BackendError(f"{error.message}. {advice}", file=error.file) from None


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:10]


def _write(job: Job, folder: Path) -> None:
    for name, text in job.files.items():
        try:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise BackendError(
                f"cannot make the job's folder: {error.strerror}; set the option jobs", file=folder
            ) from None
        write_atomically(folder / name, text)


def _run(
    name: str, job: Job, folder: Path, options: ProgramOptions, context: Context, reasons: list[str]
) -> None:
    found = (find_program(each, context.folder) for each in options.programs())
    program, remark = next(filter(None, found), None), job.remark and f". {job.remark}"
    if program is None:
        command = f"{_in_shell(options.programs(), job, context.folder)} {shlex.join(job.arguments)}"
        raise PendingJobsError(
            f"{'. '.join(reasons)}, but {options.executable} is not installed (see options.{name}.executable). "
            f"Run\n    cd {shlex.quote(str(folder.absolute()))} && {command}\n"
            f"and then repeat this command, which carries on from {job.output}{remark}",
            later=context.kept(Rounds).later if solving_reducer(context) else None,
        )
    program = program.resolve() if job.by_real_path else program
    context.progress(f"running {program.name} in {folder}")
    try:
        run = run_program(
            [program, *job.arguments], folder, options.seconds, limit_key=f"options.{name}.seconds"
        )
        if run.status or not (folder / job.output).is_file():
            raise BackendError(f"{run}; it has not finished {job.output}{remark}", file=folder)
    except BaseException:
        (folder / job.output).unlink(missing_ok=True)  # half a table must not pass for a whole one
        raise


def _in_shell(programs: Sequence[str], job: Job, folder: Path) -> str:
    """The word with which a shell on another machine calls the program from the job's folder."""
    words = [
        shlex.quote(str((folder / os.path.expanduser(each)).absolute()) if os.sep in each else each)
        for each in programs
    ]
    if not job.by_real_path:
        return words[0]
    search = " || ".join(f"command -v {word}" for word in words)
    return f'"$(realpath "$({search})")"'
