"""Random graphs."""

from __future__ import annotations

import contextlib
import os
import re
import signal
import statistics
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial

from stieltjes import InputError, StieltjesError, evaluate
from stieltjes.problem import FamilyProblem
from stieltjes_core.results import Value

from .drawing import DIGITS, THREE_LOOPS, draw, draw_four_point
from .harness import Table, scratch_folder
from .second_values import conflicts, second_values

_SECOND_SECONDS = 20


@dataclass(frozen=True)
class _Set:
    name: str
    draw: Callable[[int], FamilyProblem]
    count: int
    slow: int
    cap: int
    workers: int = 1


_SETS = (
    _Set("one and two loops", draw, 900, 10, 60),
    _Set("three loops", partial(draw, graphs=THREE_LOOPS), 80, 10, 60),
    _Set("two loops, four legs", draw_four_point, 20, 60, 120, workers=2),
)


@dataclass(frozen=True)
class _Trial:
    seed: int
    outcome: str
    seconds: float
    estimate: int | None
    message: str = ""
    values: tuple[Value, ...] = ()
    second: str = "none"
    conflict: bool = False


def tables() -> Iterator[Table]:
    trials = {each: _trials(each) for each in _SETS}
    yield Table(
        "Served, refused and slow",
        "Seeded graphs by the route `regions`, from an empty cache, without start-up. In the first two sets, masses "
        "are zero, equal or on shell, and the invariants lie on thresholds, on pseudo-thresholds or on either side. "
        f"Those get {DIGITS} digits on one worker. The boxes of the third have five to seven lines and up to six "
        "scales, and get 16 digits through eps^0 on two workers. The last column counts the estimates, made once the "
        "masters are known, of the served runs over 5 s. The cost model was fitted to other seeds.",
        [_summary(each, own) for each, own in trials.items()],
    )
    yield Table(
        "Against a second value",
        f"The second value is a closed form, or else that of another route, if that takes under {_SECOND_SECONDS} s. "
        "Seeds are listed for values that do not overlap.",
        [
            {"graphs": each.name, "second value": method, "count": count}
            | {"in conflict": [trial.seed for trial in own if trial.second == method and trial.conflict] or 0}
            for each, own in trials.items()
            for method, count in Counter(trial.second for trial in own if trial.values).most_common()
        ],
    )
    rows = [
        {"graphs": each.name, "seed": trial.seed, "outcome": trial.outcome, "message": trial.message}
        for each, own in trials.items()
        for trial in own
        if not trial.values
    ]
    yield from [Table("Those not served", "", rows)] * bool(rows)


def _summary(graphs: _Set, trials: Sequence[_Trial]) -> dict[str, object]:
    seconds, outcomes = [trial.seconds for trial in trials], Counter(trial.outcome for trial in trials)
    ratios = [
        each.seconds / each.estimate for each in trials if each.values and each.estimate and each.seconds > 5
    ]
    return (
        {"graphs": graphs.name, "count": graphs.count}
        | {outcome: outcomes[outcome] for outcome in ("served", "refused", "stalled", "failed")}
        | {"stopped": f"{outcomes['stopped']} at {graphs.cap} s"}
        | {"slow": f"{sum(each > graphs.slow for each in seconds)} over {graphs.slow} s"}
        | {"median (s)": statistics.median(seconds)}
        | {"estimates within a factor of 3": f"{sum(1 / 3 <= each <= 3 for each in ratios)} of {len(ratios)}"}
    )


def _trials(graphs: _Set) -> list[_Trial]:
    with ProcessPoolExecutor(max((os.cpu_count() or 1) // graphs.workers, 1)) as pool:
        first = list(pool.map(partial(_first, graphs), range(graphs.count)))
    with ProcessPoolExecutor() as pool:
        return list(pool.map(partial(_with_second, graphs), first))


class _Stopped(BaseException):
    pass


@contextlib.contextmanager
def _cold(seconds: int) -> Iterator[None]:
    """With an empty cache. Leaves the block silently after so many seconds."""

    def stop(*_: object) -> None:
        raise _Stopped

    with scratch_folder() as cache, contextlib.suppress(_Stopped):
        os.environ["STIELTJES_CACHE"] = str(cache)
        signal.signal(signal.SIGALRM, stop)
        signal.alarm(seconds)
        try:
            yield
        finally:
            signal.alarm(0)


def _first(graphs: _Set, seed: int) -> _Trial:
    problem, lines, start = graphs.draw(seed), list[str](), time.perf_counter()
    outcome, message, values = "stopped", "", tuple[Value, ...]()
    with _cold(graphs.cap):
        try:
            result = evaluate(problem, route="regions", workers=graphs.workers, progress=lines.append)
            is_served = result.status == "converged"
            outcome, message, values = (
                "served" if is_served else "stalled",
                result.message,
                result.values * is_served,
            )
        except StieltjesError as error:
            outcome, message = "refused" if isinstance(error, InputError) else "failed", error.message
    estimate = re.search(r"about (\d+) s for (\d+ masters)", "\n".join(lines))
    if estimate and outcome == "stopped":
        message = estimate[0]
    return _Trial(seed, outcome, time.perf_counter() - start, estimate and int(estimate[1]), message, values)


def _with_second(graphs: _Set, trial: _Trial) -> _Trial:
    if trial.values:
        with _cold(_SECOND_SECONDS), contextlib.suppress(InputError):
            second = next(second_values(graphs.draw(trial.seed), besides="regions"))
            return replace(trial, second=second.method, conflict=bool(conflicts(trial.values, second.values)))
    return trial
