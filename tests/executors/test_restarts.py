import hashlib
import re

import pytest
from graphs import EYE, two_point
from proofs import rules_of

from stieltjes import evaluate, load_problem, verify
from stieltjes.search import sealed
from stieltjes.search.bootstrap import resume
from stieltjes_core.regions.problem import Expansion


def test_an_interrupted_series_carries_on_from_its_finished_values(
    empty_cache, monkeypatch, example, check_expected
):
    problem, bootstrap, started = load_problem(example("sunrise-laurent"), workers=1), resume.bootstrap, []

    def interrupted_once(*arguments, **keys):
        started.append(arguments[0])
        if len(started) == 6:
            raise KeyboardInterrupt
        return bootstrap(*arguments, **keys)

    monkeypatch.setattr(resume, "_WORTH_KEEPING", 0)
    monkeypatch.setattr(resume, "bootstrap", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        evaluate(problem)
    result = evaluate(problem)
    check_expected(verify(result.certificate), example("sunrise-laurent"), digits=16)
    assert started[6] == started[5]
    assert not any(system in started[:5] for system in started[6:])


@pytest.fixture
def stopped_before_the_last_step(empty_cache, monkeypatch):
    """The problem, and the list of the flows that were made."""
    problem, flows, results = two_point(EYE, (1, 2, 0, 1), -1, "1/5", route="regions"), [], Expansion.results
    whole = evaluate(problem, workers=1)
    steps = len(rules_of(whole.certificate, "regions"))

    def counted(*arguments):
        flows.append(arguments[0])
        if len(flows) == steps:
            raise KeyboardInterrupt
        return results(*arguments)

    monkeypatch.setattr(sealed, "_LONG_SECONDS", 0)
    monkeypatch.setattr(Expansion, "results", counted)
    with pytest.raises(KeyboardInterrupt):
        evaluate(problem, workers=1)
    assert steps > 1
    return problem, flows, whole


def test_a_stopped_run_repeats_only_its_unfinished_step(stopped_before_the_last_step, empty_cache):
    problem, flows, whole = stopped_before_the_last_step
    before, (value,) = len(flows), verify(evaluate(problem, workers=1).certificate).values
    assert len(flows) == before + 1 + before, "one for the run, and all for `verify`"
    assert value.real.overlaps(whole.values[0].real) and value.digits > 16
    assert list(empty_cache.glob("steps/*")) == []


def test_a_step_without_its_seal_is_made_again(stopped_before_the_last_step, empty_cache):
    problem, flows, whole = stopped_before_the_last_step
    for file in empty_cache.glob("steps/*"):
        data = re.sub(rb"(\d\.)\d", rb"\g<1>77", file.read_bytes().partition(b"\n")[2])
        file.write_bytes(f"stieltjes-cache 1 {hashlib.sha256(data).hexdigest()}\n".encode() + data)
    before, (value,) = len(flows), evaluate(problem, workers=1).values
    assert len(flows) == 2 * before and value.real.overlaps(whole.values[0].real)
