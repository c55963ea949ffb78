"""Finished pieces in the cache, so that a run that was stopped carries on from them."""

from __future__ import annotations

import dataclasses
import functools
import hashlib
import json
from collections.abc import Mapping
from importlib import metadata
from typing import Any

from pydantic import TypeAdapter, ValidationError

from ..certificate.certificate import Claim
from ..checker import Witness
from ..framework import Cache, Context, Settings
from ..problem import Problem
from ..results import Attempt, Result
from ..results.result import Status
from ..system import System
from .orders import Bootstrap, bootstrap

# Masters times digits. Smaller systems are solved again faster than they are stored.
_WORTH_KEEPING = 600


@dataclasses.dataclass(frozen=True)
class _Stored:
    claims: tuple[Claim, ...]
    status: Status
    order: int
    history: tuple[Attempt, ...] = ()
    witness: Witness | None = None
    assumptions: tuple[str, ...] = ()
    message: str = ""


@functools.cache
def _adapter() -> TypeAdapter[_Stored]:
    return TypeAdapter(_Stored)


def _load(cache: Cache, section: str, key: Any) -> _Stored | None:
    try:
        return _adapter().validate_json(cache.get(section, key) or b"")
    except ValidationError:
        return None


def _digest(value: object, settings: Settings) -> str:
    """It changes with the release, so that no result outlives a correction."""
    choices = settings.model_dump(exclude={"workers", "executor"})
    content = [metadata.version("stieltjes-core"), _plain(choices), _plain(value)]
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


def _plain(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        return [_plain(getattr(value, field.name)) for field in dataclasses.fields(value)]
    if isinstance(value, Mapping):
        return [[str(key), _plain(entry)] for key, entry in value.items()]
    return [_plain(entry) for entry in value] if isinstance(value, list | tuple) else str(value)


def resumable_bootstrap(system: System, context: Context, *, impatient: bool = False) -> Bootstrap:
    settings = context.settings
    if not settings.cache or len(system.masters) * (settings.digits + 10) < _WORTH_KEEPING or settings.order:
        return bootstrap(system, context, impatient=impatient)
    key = _digest(system, settings)
    if (entry := _load(context.cache, "bootstraps", key)) and entry.witness:
        return Bootstrap(
            entry.witness, tuple(claim.value() for claim in entry.claims), entry.status, entry.history
        )
    found = bootstrap(system, context, impatient=impatient)
    if found.status == "converged":
        entry = _Stored(
            tuple(map(Claim.of, found.values)),
            found.status,
            found.witness.order,
            found.history,
            found.witness,
        )
        context.cache.put("bootstraps", key, _adapter().dump_json(entry))
    return found


def problem_key(problem: Problem, settings: Settings) -> str:
    """Identifies a problem, apart from its point."""
    return _digest(
        dataclasses.replace(problem, point={}, imaginary={}, file=None, settings=Settings()), settings
    )


def load_result(cache: Cache, key: Any) -> Result | None:
    if (entry := _load(cache, "points", key)) is None:
        return None
    values = tuple(claim.value() for claim in entry.claims)
    return Result(
        status=entry.status,
        order=entry.order,
        values=values,
        assumptions=entry.assumptions,
        message=entry.message,
    )


def store_result(cache: Cache, key: Any, result: Result) -> None:
    if result.values:
        claims = tuple(Claim.of(value, padded=False) for value in result.values)
        entry = _Stored(
            claims, result.status, result.order, assumptions=result.assumptions, message=result.message
        )
        cache.put("points", key, _adapter().dump_json(entry))
