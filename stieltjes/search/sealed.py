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
import json
import os
import secrets
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from weakref import WeakKeyDictionary

import stieltjes_core
from stieltjes_core.framework import Context
from stieltjes_core.proof import Proof
from stieltjes_core.proof.claims import Claim
from stieltjes_core.proof.file import adapter, as_json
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
    places: set[str] = field(default_factory=set)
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


@dataclass(frozen=True)
class Place:
    """Where the outcome of one step is kept. It has no `digest` if the run is too short to need one."""

    digest: str | None

    @classmethod
    def of(cls, rule: Rule, uses: Sequence[Proof], context: Context, seconds: float = 0) -> Place:
        """For a step that is about to take so long."""
        ledger = context.kept(_Ledger)
        if ledger.start is None or not (
            ledger.has_entries or time.monotonic() - ledger.start + seconds > _LONG_SECONDS
        ):
            return cls(None)
        return cls(_digest(rule, uses, ledger))

    def recall(self, kind: type[Rule], context: Context) -> Finished | None:
        if not (self.digest and (entry := context.cache.get(_SECTION, self.digest))):
            return None
        seal, _, data = entry.partition(b"\n")
        if not ((own := self._seal(data)) and hmac.compare_digest(seal, own)):
            return None
        witness, claim = json.loads(data)
        return adapter(kind).validate_python(witness), adapter(tuple[Claim, ...]).validate_python(claim)

    def keep(self, step: Finished, context: Context) -> None:
        """Only for a claim that the rule has derived."""
        if self.digest:
            data = json.dumps([as_json(step[0]), list(map(as_json, step[1]))]).encode()
            if seal := self._seal(data):
                context.cache.put(_SECTION, self.digest, seal + b"\n" + data)

    def _seal(self, data: bytes) -> bytes | None:
        key = _key()
        return (
            key
            and hmac.new(key, f"{_edition()} {self.digest} ".encode() + data, "sha256").hexdigest().encode()
        )


def _digest(rule: Rule, uses: Sequence[Proof], ledger: _Ledger) -> str:
    for each in uses:
        if each not in ledger.of_proofs:
            ledger.of_proofs[each] = _hashed(
                [_digest(each.rule, each.uses, ledger), *map(as_json, each.claim)]
            )
    ledger.places.add(found := _hashed([rule.name, as_json(rule), *map(ledger.of_proofs.get, uses)]))
    return found


def _hashed(content: object) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


@functools.cache
def _edition() -> str:
    files = sorted(Path(stieltjes_core.__file__).parent.rglob("*.py"))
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
