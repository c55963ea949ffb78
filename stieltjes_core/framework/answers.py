"""The type and shape that each kind of provider must answer with. Whether an answer is true is not tested here.

A check takes the guard, the answer and the call's arguments, and returns the answer to pass on.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, get_args, get_type_hints

from flint import acb_poly, arb_mat, fmpq, fmpq_mat, fmpq_mpoly, fmpz, fmpz_poly

from ..algebra import RationalFunction, Ring
from ..certificate import Outcome, Statement
from ..checker import Dual, MomentWitness, PadeWitness, Slabs, Squares, WeightedSquare
from ..positivity import Pencil, Positivity, ReachProposal, Square
from ..proof import Proof
from ..reduction import Reduction, ReductionRequest
from ..results.result import Status
from ..sdp import Sdp, SdpSolution
from ..system import EquationRequest, Equations, Line, System, TransportPath
from .guard import Contract, Guard, WrongAnswerError

_INTEGER = (int, fmpz)
_RATIONAL = (fmpq, *_INTEGER)
_STATUSES = get_args(get_type_hints(SdpSolution)["status"])


def expect(value: Any, what: str, *types: type) -> None:
    """Refuse a value that has none of the types. `what` says which part of the answer it is."""
    if not isinstance(value, types):
        wanted = " or ".join(each.__name__ for each in types)
        raise WrongAnswerError(f"{type(value).__name__} as {what}, not {wanted}".replace("NoneType", "None"))


def instance_of(*types: type) -> Callable[..., Any]:
    """The check for an answer of which only the type matters."""

    def check(guard: Guard, answer: Any, *arguments: Any, **keywords: Any) -> Any:
        expect(answer, "its answer", *types)
        return answer

    return check


def _listed(values: Any, what: str, *types: type, count: int | None = None) -> list[Any]:
    """The items of a list of `what`, each of one of the types."""
    if not isinstance(values, Iterable):
        expect(values, f"the {what}", list, tuple)
    items = list(values)
    if count is not None and len(items) != count:
        raise WrongAnswerError(f"{len(items)} {what}, not {count}")
    for item in items:
        expect(item, f"one of the {what}", *types)
    return items


def _table(rows: Any, height: int, width: int, *types: type) -> None:
    expect(rows, "a matrix", list, tuple)
    for row in _listed(rows, "rows", list, tuple, count=height):
        _listed(row, "entries in a row", *types, count=width)


def _within(index: Any, what: str, count: int) -> None:
    expect(index, f"the {what}", *_INTEGER)
    if not 0 <= index < count:
        raise WrongAnswerError(f"the {what} {index}, which must be at least 0 and below {count}")


def reduction(guard: Guard, answer: Any, request: ReductionRequest, context: object) -> Any:
    expect(answer, "its answer", Reduction)
    expect(getattr(answer, "trust", None), "`trust`", str)
    expect(getattr(answer, "masters", None), "`masters`", tuple, list)
    for master in _listed(answer.masters, "masters", tuple):
        _listed(master, "indices of a master", *_INTEGER, count=len(request.family.denominators))
    return _GuardedReduction(answer, guard)


@Reduction.register
class _GuardedReduction:
    """Forwards to a reduction, with a guard on every method. A ZeroDivisionError reports a pole."""

    def __init__(self, inner: Reduction, guard: Guard) -> None:
        self._inner, self._guard = inner, guard

    def __reduce__(self) -> tuple[Any, ...]:
        return _GuardedReduction, (self._inner, self._guard)

    def __getattr__(self, name: str) -> Any:
        member = getattr(self._inner, name)
        if not callable(member):
            return member
        checks = {
            "sample": self._check_sample,
            "express": self._check_express,
            "express_rows": self._check_rows,
        }
        contract = Contract(checks.get(name), signals=(ZeroDivisionError,))
        return replace(self._guard, function=name, contract=contract).around(member)

    def _check_sample(self, guard: Guard, answer: Any, forms: Sequence[object], seed: int = 0) -> Any:
        prime, rows = _listed(answer, "parts of (prime, rows)", object, count=2)
        expect(prime, "the prime", *_INTEGER)
        _table(rows, len(forms), len(self._inner.masters), *_INTEGER)
        return prime, rows

    def _check_express(
        self, guard: Guard, answer: Any, forms: Sequence[object], *rest: object, **keywords: object
    ) -> Any:
        _table(answer, len(forms), len(self._inner.masters), RationalFunction)
        return answer

    def _check_rows(
        self, guard: Guard, answer: Any, forms: Sequence[object], *rest: object, **keywords: object
    ) -> Any:
        for below, above in (rows := _listed(answer, "rows", tuple, count=len(forms))):
            expect(above, "the numerators", Mapping)
            _listed([below, *above.values()], "polynomials", fmpq_mpoly)
            for place in above:
                _within(place, "place of a master", len(self._inner.masters))
        return rows


def equations(guard: Guard, answer: Any, request: EquationRequest, context: object) -> Any:
    expect(answer, "its answer", Equations)
    expect(answer.ring, "the ring", Ring)
    size = len(_listed(answer.masters, "masters", str, count=len(request.masters) or None))
    for matrix in answer.matrices.values():
        _table(matrix, size, size, RationalFunction)
    return answer


def proposal(guard: Guard, answer: Any, pencil: Pencil, context: object) -> Any:
    expect(answer, "its answer", ReachProposal, type(None))
    if answer is not None:
        expect(answer.reach, "the reach", *_RATIONAL)
        expect(answer.proof, "the proof", Positivity)
        expect(answer.proof.power, "the power", *_INTEGER)
        for square in _listed(answer.proof.squares, "squares", Square):
            expect(square.weight, "a square's weight", *_RATIONAL)
            _listed([value for _, value in square.root], "coefficients of a square", *_RATIONAL)
            for powers in (square.monomial, *(powers for powers, _ in square.root)):
                _listed(powers, "powers in a monomial", *_INTEGER, count=len(pencil.family.denominators))
    return answer


def expansions(guard: Guard, answer: Any, line: Line, order: int, context: object) -> Any:
    if isinstance(answer, arb_mat):
        expect(answer, "its answer", list, tuple)
    matrices = _listed(answer, "matrices", arb_mat, count=len(line.integrals))
    for matrix in matrices:
        if (matrix.nrows(), matrix.ncols()) != (order + 1, len(line.equations)):
            raise WrongAnswerError(
                f"a matrix of {matrix.nrows()} by {matrix.ncols()}, not {order + 1} by {len(line.equations)}: "
                "it needs a row for each order from 0, and a column for each master"
            )
    return matrices


def solutions(guard: Guard, answer: Any, sdp: Sdp, context: object) -> Any:
    found = _listed(answer, "solutions", SdpSolution, count=len(sdp.objectives))
    for solution in found:
        if solution.status not in _STATUSES:
            raise WrongAnswerError(f"the status {solution.status!r}, not one of {', '.join(_STATUSES)}")
        _listed(solution.point, "coordinates", *_RATIONAL, float)
        if not all(isinstance(dual, fmpq_mat) for dual in solution.duals):
            raise WrongAnswerError("duals that are not exact; use SdpSolution.from_floats")
    return found


def witness(guard: Guard, answer: Any, system: System, goal: object, context: object) -> Any:
    expect(answer, "its answer", MomentWitness, PadeWitness)
    expect(answer.order, "the order", int)
    expect(answer.precision, "the precision", int)
    if isinstance(answer, MomentWitness):
        _moment_witness(answer, system)
    else:
        expect(answer.squares, "the squares", Mapping)
        for squares in answer.squares.values():
            _listed(squares, "squares", WeightedSquare)
        _listed(answer.combinations, "combinations", Mapping, count=len(system.targets))
    return answer


def _moment_witness(found: MomentWitness, system: System) -> None:
    sequences = sum(len(ray.reach) for chart in system.charts for ray in chart.rays)
    slabs = found.slabs
    expect(found.route, "the path", TransportPath, type(None))
    expect(slabs, "the slabs", Slabs)
    for name in ("columns", "rows", "pairs", "anchors"):
        if part := getattr(slabs, name):
            expect(part, f"the slabs' {name}", tuple)
    for column in slabs.columns:
        _within(column, "master", len(system.masters))
    for rows, what, count in (
        (slabs.rows, "sequence", sequences),
        (slabs.anchors, "anchor", len(system.anchors)),
    ):
        for row in _listed(rows, "slabs", tuple):
            index, degree, _ = _listed(row, "numbers in a slab", *_INTEGER, count=3)
            _within(index, what, count)
            _within(degree, "degree", found.order + 1)
    inequalities = [side for pair in slabs.pairs for side in _listed(pair, "sides of a pair", tuple, count=2)]
    for dual in _listed(found.duals, "duals", Dual):
        _within(dual.form, "result", len(system.result_names) * (2 if system.continuation else 1))
        inequalities.append(dual.inequality)
    for term in (term for each in inequalities for term in _listed(each, "terms", Squares)):
        _within(term.sequence, "sequence", sequences)
        for polynomial in term.polynomials:
            root = fmpz_poly(_listed(polynomial, "coefficients of a square", *_INTEGER))
            if not root.is_zero():
                _within(term.left + term.right + 2 * root.degree(), "degree", found.order + 1)


def guesser(guard: Guard, answer: Any, equations: Any, context: object) -> Any:
    def polynomials(guard: Guard, guess: Any, stretch: object) -> Any:
        return _listed(guess, "polynomials", acb_poly, count=len(equations.below))

    return replace(guard, contract=Contract(polynomials)).around(answer)


def carrier(guard: Guard, answer: Any, equations: Any, context: object) -> Any:
    count = sum(equations.lengths)

    def polynomials(guard: Guard, guess: Any, passage: object) -> Any:
        return None if guess is None else _listed(guess, "polynomials", acb_poly, count=count)

    return replace(guard, contract=Contract(polynomials)).around(answer)


def outputs(guard: Guard, answer: Any, function: object, items: Sequence[object], context: object) -> Any:
    expect(answer, "its answer", Iterable)
    return _watched(guard, iter(answer), len(items))


def _watched(guard: Guard, stream: Iterator[Any], count: int) -> Iterator[Any]:
    """The outputs as they come. Closing this closes the executor's own stream, which stops its work."""
    end = object()
    try:
        for done in range(count + 1):
            with guard.watching():
                output = next(stream, end)
                if (output is end) != (done == count):
                    amount = done if output is end else f"more than {count}"
                    raise WrongAnswerError(f"{amount} outputs for {count} items")
            if output is not end:
                yield output
    finally:
        with guard.watching():
            getattr(stream, "close", lambda: None)()


def seconds(guard: Guard, answer: Any, *arguments: Any) -> float | None:
    expect(answer, "its answer", int, float, type(None))
    if answer is not None and not answer >= 0:
        raise WrongAnswerError(f"{answer} seconds")
    return None if answer is None else float(answer)


def outcome(guard: Guard, answer: Any, statement: Statement, context: Any) -> Outcome:
    expect(answer, "its answer", Outcome)
    if answer.proof is not None and not hasattr(type(answer.proof), "about"):
        expect(answer.proof, "the proof", Proof)
    if answer.status not in get_args(Status):
        raise WrongAnswerError(f"the unknown status {answer.status!r}")
    found: Outcome = answer
    return found
