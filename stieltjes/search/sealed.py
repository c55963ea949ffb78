"""The finished steps of a long run, which the same run takes up again after a stop.

To check a step again would cost as much as making it. So an entry has a seal: a keyed digest of the checker's code,
of the step with all that it rests on, and of the claim that the checker derived. The key is the user's own, and lies
outside the cache. An entry that anyone else has written or changed counts as absent. All go once the run is whole.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import hmac
import itertools
import json
import os
import secrets
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import stieltjes_core
from stieltjes_core.framework import Context
from stieltjes_core.proof import Proof
from stieltjes_core.proof.claims import Claim
from stieltjes_core.proof.file import adapter, as_json
from stieltjes_core.proof.rules.derive import Derive
from stieltjes_core.proof.steps import Rule

Finished = tuple[Rule, tuple[Claim, ...]]

_SECTION = "steps"
# A shorter run is simply done again.
_LONG_SECONDS = 10.0
_KEY_BYTES = 32


@dataclass
class _Ledger:
    """`start` is None outside of a run that may seal."""

    start: float | None = None
    has_entries: bool = False
    places: dict[str, None] = field(default_factory=dict)
    of_proofs: WeakKeyDictionary[Proof, str] = field(default_factory=WeakKeyDictionary)


@contextlib.contextmanager
def resumable(context: Context) -> Iterator[None]:
    """A provider from another project could reach the key, so with one installed nothing is sealed."""
    ledger, folder = context.kept(_Ledger), context.cache.folder
    if ledger.start is not None or folder is None or context.outsiders():
        yield
        return
    ledger.start, ledger.has_entries = time.monotonic(), any(folder.glob(f"{_SECTION}/*.entry"))
    try:
        yield
        for place in ledger.places:
            context.cache.discard(_SECTION, place)
    finally:
        ledger.start = None


def may_seal(context: Context, seconds: float = 0) -> bool:
    """Whether the run will be long after so many more seconds, or may carry on from one that was."""
    ledger = context.kept(_Ledger)
    return ledger.start is not None and (
        ledger.has_entries or time.monotonic() - ledger.start + seconds > _LONG_SECONDS
    )


@contextlib.contextmanager
def superseded(context: Context) -> Iterator[None]:
    """What is sealed during the block goes at its end. A fork could not report it to the run."""
    ledger = context.kept(_Ledger)
    before = len(ledger.places)
    yield
    for place in itertools.islice(reversed(ledger.places), len(ledger.places) - before):
        context.cache.discard(_SECTION, place)


@dataclass(frozen=True)
class Place:
    """Where the outcome of one step is kept. It has no `digest` if the run is too short to need one."""

    digest: str | None

    @classmethod
    def of(cls, rule: Rule, uses: Sequence[Proof], context: Context, seconds: float = 0) -> Place:
        """For a step that is about to take so long."""
        if not may_seal(context, seconds):
            return cls(None)
        return cls.named([rule.name, _content(rule)], uses, context)

    @classmethod
    def named(cls, name: object, uses: Sequence[Proof], context: Context) -> Place:
        """For what follows from the JSON value `name` and from these proofs."""
        return cls(_registered(name, uses, context.kept(_Ledger)))

    def recall(self, kind: type[Rule], context: Context) -> Finished | None:
        if (content := self.read(context)) is None:
            return None
        witness, claim = content
        return adapter(kind).validate_python(witness), adapter(tuple[Claim, ...]).validate_python(claim)

    def keep(self, step: Finished, context: Context) -> None:
        """Only for a claim that the rule has derived."""
        if self.digest:
            self.write([as_json(step[0]), list(map(as_json, step[1]))], context)

    def read(self, context: Context) -> Any:
        if not (self.digest and (entry := context.cache.get(_SECTION, self.digest))):
            return None
        seal, _, data = entry.partition(b"\n")
        return json.loads(data) if (own := self._seal(data)) and hmac.compare_digest(seal, own) else None

    def write(self, content: object, context: Context) -> None:
        if self.digest and (seal := self._seal(data := json.dumps(content).encode())):
            context.cache.put(_SECTION, self.digest, seal + b"\n" + data)

    def _seal(self, data: bytes) -> bytes | None:
        key = _key()
        return (
            key
            and hmac.new(key, f"{_edition()} {self.digest} ".encode() + data, "sha256").hexdigest().encode()
        )


def _registered(name: object, uses: Sequence[Proof], ledger: _Ledger) -> str:
    ledger.places.setdefault(digest := _hashed([name, *(_digest(each, ledger) for each in uses)]))
    return digest


def _digest(proof: Proof, ledger: _Ledger) -> str:
    if proof not in ledger.of_proofs:
        own = _registered([proof.rule.name, _content(proof.rule)], proof.uses, ledger)
        ledger.of_proofs[proof] = _hashed([own, *map(as_json, proof.claim)])
    return ledger.of_proofs[proof]


def _content(rule: Rule) -> object:
    """FLINT writes long tables much faster than the file format does."""
    if isinstance(rule, Derive):
        return [[as_json(table.request), repr(table.rows)] for table in rule.tables]
    return as_json(rule)


def _hashed(content: object) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


@functools.cache
def _edition() -> str:
    """The search names and writes the entries, so its code counts too."""
    folders = Path(stieltjes_core.__file__).parent, Path(__file__).parent
    files = [file for folder in folders for file in sorted(folder.rglob("*.py"))]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def _key() -> bytes | None:
    """Made on first use. None if there is no place for it."""
    import platformdirs

    path = platformdirs.user_state_path("stieltjes") / "seal.key"
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
            file.write(secrets.token_bytes(_KEY_BYTES))
    with contextlib.suppress(OSError):
        return key if len(key := path.read_bytes()) == _KEY_BYTES else None
    return None
