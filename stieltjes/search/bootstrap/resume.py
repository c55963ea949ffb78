"""Finished pieces in the cache, so that a run that was stopped carries on from them."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import hashlib
import itertools
import json
from collections.abc import Mapping
from importlib import metadata
from typing import Any

from pydantic import TypeAdapter, ValidationError

from stieltjes_core.certificate import Certificate
from stieltjes_core.checker import Witness, check
from stieltjes_core.errors import CertificateError, StieltjesError
from stieltjes_core.framework import Cache, Context, Settings
from stieltjes_core.quoting import printable
from stieltjes_core.results import Attempt, Result
from stieltjes_core.results.result import Status
from stieltjes_core.system import Chart, System

from ...problem import Problem
from .orders import Bootstrap, bootstrap, has_digits

# Masters times digits. Smaller systems are solved again faster than they are stored.
_WORTH_KEEPING = 600


@dataclasses.dataclass(frozen=True)
class _Stored:
    """No bound is kept: the checker derives those again from the witness, or from the certificate."""

    status: Status
    history: tuple[Attempt, ...] = ()
    witness: Witness | None = None
    certificate: dict[str, Any] | None = None
    message: str = ""


@functools.cache
def _adapter() -> TypeAdapter[_Stored]:
    return TypeAdapter(_Stored)


def _load(cache: Cache, section: str, key: Any) -> _Stored | None:
    try:
        return _adapter().validate_json(cache.get(section, key) or b"")
    except (ValidationError, StieltjesError):
        return None


def _digest(value: object, settings: Settings) -> str:
    """It changes with the release, so that a better witness is looked for."""
    choices = settings.model_dump(exclude={"workers", "executor"})
    content = [metadata.version("stieltjes-core"), _plain(choices), _plain(value)]
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


def _plain(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        # A line without a mark keeps the digest that stored caches have for it.
        names = (each.name for each in dataclasses.fields(value))
        return [
            _plain(getattr(value, name))
            for name in names
            if getattr(value, name) is not None or name != "mark"
        ]
    if isinstance(value, Mapping):
        return [[str(key), _plain(entry)] for key, entry in value.items()]
    return [_plain(entry) for entry in value] if isinstance(value, list | tuple) else str(value)


def _outline(system: System) -> object:
    """The system with the leading terms of its functions, which may be long. A witness found by it is checked."""

    def outline(chart: Chart) -> object:
        rows = itertools.chain(*chart.matrices.values(), chart.integrals.values())
        numerators = (entry.numerator for row in rows for entry in row if entry)
        return chart.origin, chart.rays, [(len(each), each.leading_coefficient()) for each in numerators]

    return dataclasses.replace(system, charts=()), list(map(outline, system.charts))


def resumable_bootstrap(system: System, context: Context, *, impatient: bool = False) -> Bootstrap:
    settings = context.settings
    if not settings.cache or len(system.masters) * (settings.digits + 10) < _WORTH_KEEPING or settings.order:
        return bootstrap(system, context, impatient=impatient)
    key = _digest(_outline(system), settings)
    if (entry := _load(context.cache, "bootstraps", key)) and entry.witness:
        with contextlib.suppress(CertificateError), context.stage("check", "a witness from the cache"):
            values = check(system, entry.witness)
            if all(has_digits(value, settings.digits, values) for value in values):
                return Bootstrap(entry.witness, values, "converged", entry.history, settings.digits)
    found = bootstrap(system, context, impatient=impatient)
    if found.status == "converged":
        context.cache.put(
            "bootstraps", key, _adapter().dump_json(_Stored(found.status, found.history, found.witness))
        )
    return found


def problem_key(problem: Problem, settings: Settings) -> str:
    """Identifies a problem, apart from its point."""
    return _digest(
        dataclasses.replace(problem, point={}, imaginary={}, file=None, settings=Settings()), settings
    )


def load_result(cache: Cache, key: Any) -> Result | None:
    """It has a certificate, which the caller must check, and no values."""
    if (entry := _load(cache, "points", key)) is None or entry.certificate is None:
        return None
    try:
        certificate, message = Certificate.from_json(entry.certificate), printable(entry.message)
        return Result(
            status=entry.status, order=0, values=(), assumptions=(), message=message, certificate=certificate
        )
    except StieltjesError:
        return None


def store_result(cache: Cache, key: Any, result: Result) -> None:
    if result.certificate and cache.folder:
        entry = _Stored(result.status, certificate=result.certificate.to_json(), message=result.message)
        cache.put("points", key, _adapter().dump_json(entry))
