"""Rules, and the proofs that are made of them. A search and `verify` apply a rule through the same function."""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar, Generic, Self, TypeVar, cast

from ..errors import CertificateError
from ..keeping import Keeper
from ..results import Value
from .claims import Claim, confirm_claims
from .helpers import Helpers
from .statement import Statement

About = TypeVar("About")
T = TypeVar("T")


@dataclass(frozen=True)
class Premise(Generic[About]):
    """What an earlier step is about, and the bounds that it claims."""

    about: About
    values: tuple[Value, ...]

    def series(self, name: str) -> dict[int, Value]:
        """One result by the power of eps. Those below the least vanish, and a plain value is the power 0."""
        if found := {value.eps_power or 0: value for value in self.values if value.name == name}:
            return found
        raise CertificateError(f"a step needs {name!r}, which its premise does not bound")


class Premises:
    """The steps that a step uses. Its rule takes them in their order, and must take all."""

    def __init__(self, uses: Sequence[Proof]) -> None:
        self.left = list(uses)

    def has(self, kind: type) -> bool:
        return bool(self.left) and isinstance(self.left[0].about, kind)

    def take(self, kind: type[About]) -> Premise[About]:
        if not self.has(kind):
            raise CertificateError(f"a step lacks a premise of the kind {kind.__name__}")
        proof = self.left.pop(0)
        return Premise(proof.about, proof.values)

    def take_all(self, kind: type[About]) -> list[Premise[About]]:
        return [self.take(kind) for _ in iter(lambda: self.has(kind), False)]


@dataclass(frozen=True)
class Conclusion:
    """What a step is `about`. It holds once `derive` has returned, which does the long work and gives any bounds.

    It rests on the sentences in `trusted` and on the published `theorems`. `order` is that of a bootstrap.
    `room` is how far another check, with other guesses or many other roundings, may move a value's bounds.
    """

    about: object
    derive: Callable[[Helpers], Sequence[Value] | None] = lambda helpers: None
    trusted: Sequence[str] = ()
    theorems: Sequence[str] = ()
    order: int = 0
    room: Callable[[Value], Fraction] = lambda value: (value.width or Fraction(0)) / 2**12


class _Known(list[Any]):
    """An input, and what the checker has made of it."""


class Rule(Keeper, ABC):
    """A frozen record, whose fields are the witness."""

    name: ClassVar[str]
    knows_marks: ClassVar[bool] = False
    """Whether it may conclude a statement with cuts, or with powers that are no integers."""

    @abstractmethod
    def apply(self, premises: Premises) -> Conclusion:
        """Raises CertificateError unless the premises are the ones that it needs."""

    def knowing(self, key: object, outcome: object) -> Self:
        """Spares `recalled` the work that the search has had the checker do already. No copy remembers it."""
        self.kept(_Known)[:] = key, outcome
        return self

    def recalled(self, key: object, work: Callable[[], T]) -> T:
        known = self.kept(_Known)
        return cast(T, known[1]) if known and known[0] == key else work()


@dataclass(frozen=True)
class Step:
    """One entry of a proof's list. `uses` are the places of earlier ones."""

    rule: Rule
    uses: tuple[int, ...]
    claim: tuple[Claim, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Proof:
    """A step with all those that it rests on.

    `about` is what it proves, such as a `Statement`, and `values` are the bounds that it claims. A plugin gets proofs
    from `stieltjes.search.ask` and from the functions of this package. The fields are not public.
    """

    rule: Rule
    uses: tuple[Proof, ...] = ()
    claim: tuple[Claim, ...] = ()

    @classmethod
    def by(cls, rule: Rule, *uses: Proof, helpers: Helpers | None = None) -> Proof:
        """Applies the rule, and claims what it derives."""
        conclusion = cls(rule, uses).conclusion
        found = conclusion.derive(helpers or Helpers()) or ()
        proof = cls(rule, uses, tuple(Claim.of(value, conclusion.room(value)) for value in found))
        vars(proof)["conclusion"] = conclusion
        return proof

    def check(self, helpers: Helpers | None = None) -> None:
        """Raises CertificateError unless the claim of this one step follows from those of its premises."""
        confirm_claims(self.claim, self.conclusion.derive(helpers or Helpers()) or ())

    @cached_property
    def conclusion(self) -> Conclusion:
        conclusion = self.rule.apply(premises := Premises(self.uses))
        if premises.left:
            raise CertificateError(f"the rule {self.rule.name} has no use for one of its premises")
        if (
            isinstance(conclusion.about, Statement)
            and conclusion.about.stored.marks
            and not self.rule.knows_marks
        ):
            raise CertificateError(f"the rule {self.rule.name} serves no cuts, and only integer powers")
        return conclusion

    @property
    def about(self) -> Any:
        return self.conclusion.about

    @cached_property
    def values(self) -> tuple[Value, ...]:
        return tuple(claim.value() for claim in self.claim)

    @property
    def order(self) -> int:
        return max(each.conclusion.order for each in self.parts())

    def assumptions(self) -> list[str]:
        """An earlier step's results may have the names of ours, and still be other integrals."""
        return [
            "For an intermediate result: " * (each is not self and bool(each.claim)) + sentence
            for each in self.parts()
            for sentence in each.conclusion.trusted
        ]

    def theorems(self) -> list[str]:
        return [name for each in self.parts() for name in each.conclusion.theorems]

    def parts(self, given: Sequence[Proof] = ()) -> list[Proof]:
        """The `given` proofs, and then each other step once, after its premises."""
        found = dict.fromkeys(given)

        def visit(proof: Proof) -> None:
            if proof not in found:
                for premise in proof.uses:
                    visit(premise)
                found[proof] = None

        visit(self)
        return list(found)

    def steps(self, given: Sequence[Proof] = ()) -> list[Step]:
        """As a list, for a file or another process. The `given` proofs have the first places, and are left out."""
        places = {each: place for place, each in enumerate(self.parts(given))}
        return [
            Step(copy.copy(each.rule), tuple(places[premise] for premise in each.uses), each.claim)
            for each in list(places)[len(given) :]
        ]

    @classmethod
    def of_steps(cls, steps: Sequence[Step], given: Sequence[Proof] = ()) -> Proof:
        """The last of them. Nothing is derived."""
        proofs = list(given)
        for step in steps:
            if not all(0 <= place < len(proofs) for place in step.uses):
                raise CertificateError("a step uses one that does not stand before it")
            proofs.append(cls(step.rule, tuple(proofs[place] for place in step.uses), step.claim))
        if not steps or len(proofs[-1].parts(given)) != len(proofs):
            raise CertificateError("a proof has no step, or one that its last does not rest on")
        return proofs[-1]

    def __getstate__(self) -> dict[str, Any]:
        return {"rule": self.rule, "uses": self.uses, "claim": self.claim}


def check_steps(proofs: Sequence[Proof], helpers: Helpers) -> None:
    """Each step needs only the claims of its premises, so all are checked side by side."""
    parts = [each for proof in proofs for each in proof.parts() if each.conclusion]
    is_busy = sum(bool(each.claim) for each in parts) > 4 * helpers.workers
    within = replace(helpers, workers=1) if is_busy else helpers
    list(helpers.map(lambda part: part.check(within), parts))
