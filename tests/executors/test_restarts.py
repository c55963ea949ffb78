import hashlib
import re

import pytest
from graphs import EYE, two_point
from proofs import rules_of

from benchmarks.second_values import conflicts
from stieltjes import evaluate, load_problem, verify
from stieltjes.search import sealed
from stieltjes.search.bootstrap import resume
from stieltjes.search.regions import memory
from stieltjes_core.regions import forward
from stieltjes_core.regions.growth import Growth
from stieltjes_core.regions.infinity import Infinity
from stieltjes_core.regions.openings import Openings
from stieltjes_core.regions.problem import Expansion
from stieltjes_core.regions.residuals import Residuals
from stieltjes_core.regions.zero import Forms, NearEquations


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


@pytest.fixture
def all_pieces_kept(empty_cache, monkeypatch):
    monkeypatch.setattr(sealed, "_LONG_SECONDS", 0)
    monkeypatch.setattr(memory, "_WORTH_KEEPING", 0)
    monkeypatch.setattr(forward, "_LEGS_BETWEEN_STOPS", 1)


def calls_of(monkeypatch, owner, name, stop_at=None):
    calls, own = [], getattr(owner, name)

    def counted(*arguments):
        calls.append(arguments)
        if len(calls) == stop_at:
            raise KeyboardInterrupt
        return own(*arguments)

    monkeypatch.setattr(owner, name, counted)
    return calls


@pytest.mark.usefixtures("all_pieces_kept")
def test_a_run_stopped_on_its_last_leg_repeats_no_other_piece(empty_cache, monkeypatch):
    problem = two_point(EYE, (1, 2, 0, 1), 20, route="regions", eps_order=1)
    with monkeypatch.context() as patch:
        legs = calls_of(patch, Residuals, "largest")
        whole = evaluate(problem, workers=1)
    kinds = (
        (Openings, "solve"),
        (NearEquations, "limit"),
        (Growth, "_on"),
        (Forms, "of"),
        (Infinity, "at"),
    )
    pieces = [calls_of(monkeypatch, *each) for each in kinds]
    again = calls_of(monkeypatch, Residuals, "largest", stop_at=len(legs))
    with pytest.raises(KeyboardInterrupt):
        evaluate(problem, workers=1)
    before = list(map(len, pieces))
    result = evaluate(problem, workers=1)
    assert min(before) > 0 and list(map(len, pieces)) == before and len(again) == len(legs) + 1
    assert list(empty_cache.glob("steps/*")) == []
    assert conflicts(verify(result.certificate).values, whole.values) == []
    assert result.values[-1].digits > 16


@pytest.mark.slow
@pytest.mark.usefixtures("all_pieces_kept")
@pytest.mark.parametrize("change", [{"digits": 30}, {"eps_order": 3}, {"s": 21}, {"dimension": 6}])
def test_the_pieces_of_a_stopped_run_serve_no_other(monkeypatch, change):
    def problem(s=20, eps_order=1, **keys):
        return two_point(EYE, (1, 2, 0, 1), s, route="regions", eps_order=eps_order, **keys)

    with monkeypatch.context() as patch:
        legs = calls_of(patch, Residuals, "largest")
        evaluate(problem(), workers=1)
    calls_of(monkeypatch, Residuals, "largest", stop_at=len(legs))
    with pytest.raises(KeyboardInterrupt):
        evaluate(problem(), workers=1)
    result = evaluate(problem(**change), workers=1)
    assert verify(result.certificate).values[-1].digits > change.get("digits", 16)
