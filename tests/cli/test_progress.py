"""A run names the stage that is at work, counts what is left, and estimates its time."""

import re
import threading
import time

import pytest
from graphs import banana
from stieltjes_ibp_laporta import selection

from stieltjes import evaluate
from stieltjes.cli.progress import progress_display
from stieltjes.search.costs import kinematic_seconds
from stieltjes.search.families import admitted_statements
from stieltjes.studies import diagnose
from stieltjes_core.framework import Context


def messages_of(problem, **settings):
    messages = []
    evaluate(problem, progress=messages.append, workers=1, digits=5, **settings)
    return "\n".join(messages)


def test_a_flow_is_counted_and_estimated(empty_cache):
    problem = banana((1, 0), 3, eps_order=0)
    messages = messages_of(problem, route="mass")
    for pattern in (
        r"reduce: \d+ of \d+ sectors",
        r"estimate: about \d+ s for 3 masters",
        r"series: 1 of \d+ values of eps done, \d+ to go; flow: 2 of \d+ stretches done, \d+ to go, about",
    ):
        assert re.search(pattern, messages)
    found = diagnose(problem, route="mass")
    assert found.seconds > 0
    assert "3 masters" in found.sentences()[0]


def test_a_bootstrap_is_counted_and_estimated():
    problem = banana((1, 2, 3), -1, "1/5")
    messages = messages_of(problem, route="bootstrap")
    for pattern in (
        r"estimate: about \d+ s for 7 masters",
        r"moments: 1 of \d+ blocks along \S+ to order 8 done, \d+ to go",
        r"inequalities at order 8 done, 1 to go.*\nsolve: order 8\n",
    ):
        assert re.search(pattern, messages)
    value, series = (
        diagnose(each, route="bootstrap").to_json()["expected_run_seconds"]
        for each in (problem, banana((1, 2, 3), -1, eps_order=2))
    )
    assert 0 < value < series


def test_scales_beyond_all_floats_are_estimated():
    (statement,) = admitted_statements(banana((1, 1), "-10^400", "1/5"), Context())
    assert 1 < kinematic_seconds(statement, 2, 1, Context(), 1, transported=False) < float("inf")


def test_only_the_whole_run_is_estimated():
    """The vacuum integrals have a plan of their own."""
    assert len(re.findall("estimate: about", messages_of(banana((1, 2, 0), 5, "1/5"), route="mass"))) == 1


def test_the_choice_of_a_route_is_counted():
    assert re.search(
        r"routes: 1 of \d+ counts of sectors done, \d+ to go", messages_of(banana((1, 1), -1, "1/5"))
    )


def test_transport_is_named():
    assert re.search(
        r"transport: 1 of \d+ steps done", messages_of(banana((1, 1), 6, "1/5"), route="transport")
    )


def test_the_estimate_stays_on_the_line(capsys):
    with progress_display(delay=0.01) as report:
        report("estimate: about 9 s")
        report("flow: 3 masters")
        time.sleep(0.3)
    assert "flow: 3 masters (estimate: about 9 s)" in capsys.readouterr().err


def test_an_outlived_estimate_is_withdrawn(capsys, monkeypatch):
    with progress_display(delay=0.01) as report:
        report("estimate: very roughly 6 s of one core")
        report("reduce")
        now = time.monotonic
        monkeypatch.setattr(time, "monotonic", lambda: now() + 60)
        time.sleep(0.3)
    assert "reduce (far longer than the 6 s that were estimated)" in capsys.readouterr().err


def test_a_slow_sector_shows_its_seeds(monkeypatch):
    seen, begin = threading.Event(), selection._Selection._begin

    def stuck(*arguments):
        begin(*arguments)
        seen.wait(60)

    def listen(message):
        if re.search(r"sectors of 2 lines done, .*; seeds with \d dots and \d numerators", message):
            seen.set()

    monkeypatch.setattr(selection, "_REPORT_SECONDS", 0.01)
    monkeypatch.setattr(selection._Selection, "_begin", stuck)
    evaluate(banana((1, 2), -1, "1/5"), progress=listen, cache=False, digits=5)
    assert seen.is_set()


@pytest.mark.parametrize("quiet", [False, True])
def test_a_family_that_may_not_fit_gets_a_line_of_its_own(quiet, capsys):
    with progress_display(quiet) as report:
        report("estimate: about 5 s for 3 masters")
        report(
            "estimate: about 90000 s for 900 masters. This family will hardly fit: it needs roughly 25 hours"
        )
    assert capsys.readouterr().err == "warning: This family will hardly fit: it needs roughly 25 hours\n" * (
        not quiet
    )
