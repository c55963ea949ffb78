"""What a route gives back."""

from dataclasses import dataclass

from ..proof import Proof
from ..results import Attempt, Value
from ..results.result import Status


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """The `values` of a statement's targets, which are those that the `proof` claims.

    A series starts at or below its true first power.
    Without a proof, no value has a bound. `order` is that of the bootstrap, and `history` the orders that it tried.
    `message` says why the `status` falls short of "converged".
    """

    proof: Proof | None
    values: tuple[Value, ...]
    status: Status
    order: int = 0
    message: str = ""
    history: tuple[Attempt, ...] = ()
