import pytest

from stieltjes import evaluate, load_problem, verify
from stieltjes.search.bootstrap import resume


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
